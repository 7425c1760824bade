# Unpacks, patches and builds Open vSwitch under $(BUILD)/ovs.

OVS_TARBALL := /usr/src/openvswitch/openvswitch.tar.gz
OVS_TREE := $(BUILD)/ovs/src
OVS_OBJ := $(BUILD)/ovs/obj
OVS_CFLAGS ?= -O2 -g
OVS_PROGRAMS := vswitchd/ovs-vswitchd ovsdb/ovsdb-server ovsdb/ovsdb-tool \
    utilities/ovs-vsctl utilities/ovs-ofctl utilities/ovs-appctl

# What the rest of the build uses.
OVS_CONFIGURED := $(OVS_OBJ)/config.status
OVS_LIB := $(OVS_OBJ)/lib/.libs/libopenvswitch.a
dpdk_flags = $(if $(filter yes,$(DPDK)),$(shell pkg-config $(1) libdpdk))
OVS_CPPFLAGS = $(addprefix -isystem ,$(OVS_OBJ) $(OVS_OBJ)/include \
    $(OVS_OBJ)/lib $(OVS_TREE)/include $(OVS_TREE)/lib $(OVS_TREE)) \
    -include config.h $(patsubst -I%,-isystem %,$(call dpdk_flags,--cflags))
OVS_LDLIBS = $(shell sed -n "s/^dependency_libs='\(.*\)'/\1/p" \
    $(OVS_OBJ)/lib/libopenvswitch.la) $(call dpdk_flags,--libs) -lm

# Inside a git checkout OVS would lint its own generated files.
export GIT_CEILING_DIRECTORIES := $(abspath $(BUILD))
export CCACHE_BASEDIR := $(abspath $(BUILD))
export CCACHE_NOHASHDIR := 1

$(OVS_TREE)/configure: | packages-build
	mkdir -p $(OVS_TREE)
	tar -C $(OVS_TREE) --no-same-owner --strip-components=1 -xzf $(OVS_TARBALL)
	cd $(OVS_TREE) && ./boot.sh

$(OVS_CONFIGURED): | $(OVS_TREE)/configure
	mkdir -p $(OVS_OBJ)
	cd $(OVS_OBJ) && ../src/configure -q CC='ccache $(CC)' \
	    CFLAGS='$(OVS_CFLAGS)' PYTHON3=/usr/bin/python3 --disable-afxdp \
	    --localstatedir=/var --sysconfdir=/etc \
	    $(if $(filter yes,$(DPDK)),--with-dpdk=shared)

$(OVS_LIB): $(OVS_CONFIGURED)
	$(MAKE) -s -C $(OVS_OBJ) -f Makefile -f - built-sources <$(BUILD)/bs.mk
	$(MAKE) -s -C $(OVS_OBJ) $(OVS_PROGRAMS)
	mkdir -p $(BUILD)/bin $(BUILD)/share/openvswitch
	cp $(addprefix $(OVS_OBJ)/,$(OVS_PROGRAMS)) $(BUILD)/bin
	cp $(OVS_TREE)/vswitchd/vswitch.ovsschema $(BUILD)/share/openvswitch

all: $(OVS_LIB)
