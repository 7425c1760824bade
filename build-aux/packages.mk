# The Debian packages that each kind of work needs.

PACKAGES_build := build-essential autoconf automake libtool pkg-config ccache \
    git python3 openvswitch-source libssl-dev libcap-ng-dev libnuma-dev \
    libpcap-dev libyaml-dev libigraph-dev libxml2-dev libmicrohttpd-dev
ifeq ($(DPDK),yes)
PACKAGES_build += libdpdk-dev dpdk-dev librte-mempool-ring23 \
    librte-net-memif23 librte-net-null23 librte-net-pcap23 \
    librte-net-vhost23 librte-net-virtio23
endif
PACKAGES_lab := iproute2 iputils-ping iperf3 openvswitch-switch graphviz
PACKAGES_bench := gnuplot-nox iproute2
PACKAGES_rivals := openvswitch-testcontroller python3-os-ken
PACKAGES_test := $(PACKAGES_lab) $(PACKAGES_bench) $(PACKAGES_rivals) \
    libcmocka-dev python3-pytest python3-pytest-xdist python3-scapy \
    python3-yaml mininet \
    tshark traceroute ethtool openssl procps lldpd dnsmasq-base busybox \
    prometheus curl
PACKAGES_deb := debhelper dh-python
PACKAGES_package := debootstrap lintian qemu-user systemd-container
PACKAGES_sanitize := clang libclang-rt-dev llvm
PACKAGES_check := iproute2 openssl procps
PACKAGES_lint := clang-format clang-tidy shellcheck flake8 mypy libcmocka-dev \
    mandoc

# Use as an order-only prerequisite: "demo: | packages-lab".
packages-%: FORCE
	@build-aux/install-packages $(PACKAGES_$*)

.PHONY: FORCE
