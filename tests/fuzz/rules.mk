# Each tests/fuzz/fuzz-NAME.c is a libFuzzer target.  Its corpus grows in
# $(BUILD)/sanitized/fuzz/NAME.corpus from tests/fuzz/NAME.seeds, if there is
# one: a file with an input a line, in hex, or a folder with an input a file.

FUZZ_SECONDS ?= 600
FUZZERS ?= $(patsubst tests/fuzz/fuzz-%.c,%,$(wildcard tests/fuzz/fuzz-*.c))

ifndef SANITIZED
.PHONY: fuzz
fuzz: $(OVS_LIB) | packages-sanitize ## run each fuzzer for FUZZ_SECONDS
	@$(make_sanitized) $(FUZZERS:%=run-fuzzer-%)
else
FUZZ_OBJECTS := $(call objects,$(FUZZERS:%=tests/fuzz/fuzz-%.c))

$(FUZZERS:%=$(BUILD)/fuzz/%): $(BUILD)/fuzz/%: \
    $(BUILD)/obj/tests/fuzz/fuzz-%.o $(INSTRUMENTED) \
    $(call archives,$(LIBRARIES))
	@mkdir -p $(@D)
	@echo "  LD  $@"
	@$(call link,$(OVS_LIB) -lcmocka -lpcap -fsanitize=fuzzer)
-include $(FUZZ_OBJECTS:.o=.d)

NETWORK := $(call objects,tests/fuzz/network.c)
TEXT_MUTATOR := $(call objects,tests/fuzz/mutate-text.c)
$(addprefix $(BUILD)/fuzz/,lldp packet-in peer): $(NETWORK)
$(addprefix $(BUILD)/fuzz/,config peer): $(TEXT_MUTATOR)
$(FUZZ_OBJECTS) $(NETWORK) $(TEXT_MUTATOR): | packages-test
-include $(NETWORK:.o=.d) $(TEXT_MUTATOR:.o=.d)

# The vector parser needs flags of its own; the fuzzer asks the CPU first.
ifeq ($(shell uname -m),x86_64)
VECTOR_PARSER := $(call objects,datapath-ext/lsrr-extract-avx512.c)
$(VECTOR_PARSER): override CFLAGS += -mavx512bw -mavx512vl
$(BUILD)/fuzz/option: $(VECTOR_PARSER)
-include $(VECTOR_PARSER:.o=.d)
endif

run-fuzzer-%: $(BUILD)/fuzz/% FORCE
	@tests/fuzz/run-fuzzer $< $(FUZZ_SECONDS) $(FUZZ_SEED)
endif
