# Unpacks, patches and builds Open vSwitch under $(BUILD)/ovs.

OVS_SRC ?= /usr/src/openvswitch/openvswitch.tar.gz

# DPDK needs these instructions anyway, and without them OVS leaves out its
# CRC32 hash and its AVX-512 paths.
ovs_isa := $(if $(filter yes-x86_64,$(DPDK)-$(shell uname -m)),-msse4.2 -mpopcnt)
OVS_CFLAGS ?= $(strip -O2 -g $(ovs_isa))

OVS_TREE := $(BUILD)/ovs/src
OVS_OBJ := $(BUILD)/ovs/obj

ifneq ($(DPDK),$(filter yes no,$(firstword $(DPDK) yes)))
$(error DPDK is "$(DPDK)"; it must be yes or no)
endif

# Whatever runs a program is expanded in recipes only, by which time the
# packages are installed.
dpdk_flags = $(if $(filter yes,$(DPDK)),$(shell pkg-config $(1) libdpdk))
ovs_cc = $(if $(findstring ccache,$(CC)),,$(if \
    $(shell command -v ccache),ccache ))$(CC)
ovs_configure_args = CC='$(ovs_cc)' CFLAGS='$(OVS_CFLAGS)' \
    $(addprefix PYTHON3=,$(wildcard /usr/bin/python3)) --disable-afxdp \
    --localstatedir=/var --sysconfdir=/etc \
    $(if $(filter yes,$(DPDK)),--with-dpdk=shared)

# What the rest of the build uses.  OVS_CONFIGURED is newer than every header.
OVS_CONFIGURED := $(OVS_OBJ)/headers
OVS_LIB := $(OVS_OBJ)/lib/.libs/libopenvswitch.a
OVS_CPPFLAGS = $(addprefix -isystem ,$(OVS_OBJ) $(OVS_OBJ)/include \
    $(OVS_OBJ)/lib $(OVS_TREE)/include $(OVS_TREE)/lib $(OVS_TREE)) \
    -include config.h $(patsubst -I%,-isystem %,$(call dpdk_flags,--cflags))
ovs_libtool_libs = $(shell sed -n "s/^dependency_libs='\(.*\)'/\1/p" \
    $(OVS_OBJ)/lib/libopenvswitch.la)
OVS_LDLIBS = $(foreach lib,$(ovs_libtool_libs),$(if $(filter %.la,$(lib)), \
    $(dir $(lib)).libs/$(notdir $(lib:.la=.a)),$(lib))) \
    $(call dpdk_flags,--libs) -lm

.PHONY: ovs ovs-unpatched refresh-patches ovs-edits-saved
.PRECIOUS: $(OVS_LIB)

all: ovs
ovs: $(OVS_LIB) ## build only the patched switch

# The script knows what is out of date; make then goes by the files' times.
$(OVS_LIB): FORCE | packages-build
	@build-aux/build-ovs '$(BUILD)' '$(OVS_SRC)' $(JOBS) $(ovs_configure_args)
$(OVS_CONFIGURED): $(OVS_LIB)
	@:

ovs-unpatched: | packages-build ## build a switch with no patches, to compare
	@build-aux/build-ovs --unpatched '$(BUILD)/unpatched' '$(OVS_SRC)' \
	    $(JOBS) $(ovs_configure_args)

refresh-patches: ## save edits made in build/ovs/src into ovs-patches
	@build-aux/ovs-tree refresh '$(BUILD)/ovs' ovs-patches '$(PATCH)'

clean: ovs-edits-saved
ovs-edits-saved:
	@build-aux/ovs-tree check '$(BUILD)/ovs'
