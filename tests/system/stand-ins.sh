#!/bin/bash
# For test_deployment.py: what takes the place of the programs that need a
# real machine.  Each refuses a use that it does not know.

# The files of "make install" are in place already.
apt() {
    local package

    [ "$1" = install ]
    for package in "${@:2}"; do
        case $package in
        './csrs_*.deb') mkdir /etc/csrs ;;
        './csrs-dpdk_*.deb' | driverctl) ;;
        ethtool | openvswitch-common) ;; # "make test" has installed these.
        *) return 2 ;;
        esac
    done
}

# Prints the values of key $2 in unit $1.
unit_values() {
    sed -n "s/%i/${1#*@}/g; s/^$2=//p" \
        "/usr/lib/systemd/system/${1/@*/@}.service"
}

# Runs the line $2 of unit $1, with the privileges that the unit allows.
unit_run() {
    local command capability limit=()

    command=$(unit_values "$1" "$2")
    capability=$(unit_values "$1" CapabilityBoundingSet)
    [ -n "$command" ]
    if [ -n "$capability" ]; then
        limit=(setpriv "--bounding-set=-all,+${capability#CAP_}")
    fi
    mkdir -p "/run/$(unit_values "$1" RuntimeDirectory)"
    xargs env -i -C / PATH="$PATH" "${limit[@],,}" <<<"$command"
}

unit_start() {
    local wanted

    for wanted in $(unit_values "$1" Wants); do
        [[ $wanted = *.target ]] || unit_start "${wanted%.service}"
    done
    unit_run "$1" ExecStart
}

systemctl() {
    case ${*:1:$#-1} in
    'enable --now') unit_start "$3" ;;
    reload) unit_run "$2" ExecReload ;;
    restart)
        unit_run "$2" ExecStop
        unit_start "$2"
        ;;
    *) return 2 ;;
    esac
}

# Machines' home folders lie side by side.
scp() {
    [ "$1 $3" = '-r 192.0.2.2:' ]
    cp -r "$2" ../m2
}

# DPDK does without hugepages.
sysctl() {
    [ "$1" = -p ]
    grep -qx 'vm\.nr_hugepages=[0-9]*' "$2"
    csrs-switch vsctl --no-wait set open_vswitch . \
        other_config:dpdk-extra='"--no-huge --legacy-mem -m 512 --no-pci"' \
        other_config:per-port-memory=true other_config:pmd-maxsleep=500
}

# Takes the NIC's name from the kernel, as vfio does, and leaves it to DPDK as
# "pciN", by the last digit of its address.
driverctl() {
    local function=${2#0000:01:00.}
    local nic=eth$((function + 1))

    [ "$1 $3" = 'set-override vfio-pci' ]
    ip link set "$nic" down
    ip link set "$nic" name "pci$function" up
}
