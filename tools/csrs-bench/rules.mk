# Each suite has a folder.  What several share is here, or else in arena/: real
# controllers with emulated switches.
BENCH_SOURCES := $(wildcard tools/csrs-bench/*.c tools/csrs-bench/*/*.c)
$(eval $(call program,csrs-bench,$(BENCH_SOURCES),\
    sim sketch labfile tools controller config,-lpcap))

all: $(BUILD)/share/csrs/learning_switch.py
$(BUILD)/share/csrs/learning_switch.py: tools/csrs-bench/arena/learning_switch.py
	@install -D -m 644 $< $@

# The folder is made first, so that it is the user's and not root's.
define run_suite
@mkdir -p $(BUILD)/bench
$(as_root) $(BUILD)/bin/csrs-bench --output $(BUILD)/bench $(1)
endef

.PHONY: bench bench-balance bench-controller bench-failover \
    bench-mobility bench-packet-ins bench-scale

bench: all ovs-unpatched | packages-bench ## measure the datapath; results go to build/bench
	$(call run_suite,datapath)

bench-failover: all | packages-bench packages-lab ## time repairs; results go to build/bench
	$(call run_suite,failover)

bench-mobility: all | packages-bench packages-lab ## move hosts; results go to build/bench
	$(call run_suite,mobility)

bench-scale: all | packages-bench ## time a controller among thousands of domains; results go to build/bench
	$(BUILD)/bin/csrs-bench --output $(BUILD)/bench scale

bench-balance: all | packages-bench ## compare the balancing algorithms, and time set-ups; results go to build/bench
	$(call run_suite,balance)

bench-packet-ins: all | packages-bench packages-lab ## count what controllers hear; results go to build/bench
	$(call run_suite,packet-ins)

bench-controller: all | packages-bench packages-rivals ## time flow set-ups beside other controllers; results go to build/bench
	$(call run_suite,controller)
