# A second build of our own code, with AddressSanitizer and UBSan, under
# $(BUILD)/sanitized.  It borrows the ordinary build's OVS, and replaces in its
# library datapath-ext/ and the files of OVS that parse and run the actions.

# fuzzer-no-link lets the fuzzers share these objects.
SANITIZE := -fsanitize=address,undefined,fuzzer-no-link \
    -fno-sanitize-recover=all

# Warnings are the ordinary build's business.  This make has its own -j, and
# gets the command line's variables from the environment.
make_sanitized = MAKEFLAGS= $(MAKE) --no-print-directory SANITIZED=yes \
    BUILD='$(BUILD)/sanitized' \
    OVS_TREE='$(OVS_TREE)' OVS_OBJ='$(OVS_OBJ)' -o '$(OVS_LIB)' \
    CC=clang WARNINGS=-w

ifndef SANITIZED
.PHONY: test-sanitized
test-sanitized: $(OVS_LIB) | packages-sanitize ## run the unit tests under ASan and UBSan
	@$(make_sanitized) test-unit
else
override CFLAGS := -O1 -g -fno-omit-frame-pointer $(SANITIZE)

# Objects on the command line keep the linker from taking the library's.
in_ovs_lib := $(addprefix datapath-ext/,$(patsubst %.o,%.c, \
    $(shell $(AR) t $(OVS_LIB))))
INSTRUMENTED := $(call objects, \
    $(filter $(in_ovs_lib),$(wildcard datapath-ext/*.c)) \
    $(patsubst %,ovs/%.c,dp-packet flow odp-execute odp-util ofp-actions))

$(BUILD)/obj/ovs/%.o: $(OVS_TREE)/lib/%.c $(OVS_CONFIGURED)
	$(compile)

$(UNIT_TESTS): $(INSTRUMENTED)
-include $(INSTRUMENTED:.o=.d)
endif
