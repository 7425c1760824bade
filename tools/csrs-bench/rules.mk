BENCH_SOURCES := $(wildcard tools/csrs-bench/*.c)
$(eval $(call program,csrs-bench,$(BENCH_SOURCES),\
    sim sketch labfile tools controller config,-lpcap))

.PHONY: bench bench-failover bench-mobility
bench: all ovs-unpatched | packages-bench ## measure the datapath; results go to build/bench
	@mkdir -p $(BUILD)/bench
	$(as_root) $(BUILD)/bin/csrs-bench \
	    --output $(BUILD)/bench datapath

bench-failover: all | packages-bench packages-lab ## time repairs; results go to build/bench
	@mkdir -p $(BUILD)/bench
	$(as_root) $(BUILD)/bin/csrs-bench \
	    --output $(BUILD)/bench failover

bench-mobility: all | packages-bench packages-lab ## move hosts; results go to build/bench
	@mkdir -p $(BUILD)/bench
	$(as_root) $(BUILD)/bin/csrs-bench \
	    --output $(BUILD)/bench mobility

.PHONY: bench-scale
bench-scale: all | packages-bench ## time a controller among thousands of domains; results go to build/bench
	$(BUILD)/bin/csrs-bench --output $(BUILD)/bench scale

.PHONY: bench-balance
bench-balance: all | packages-bench ## compare the balancing algorithms, and time set-ups; results go to build/bench
	@mkdir -p $(BUILD)/bench
	$(as_root) $(BUILD)/bin/csrs-bench \
	    --output $(BUILD)/bench balance

.PHONY: bench-packet-ins
bench-packet-ins: all | packages-bench packages-lab ## count what controllers hear; results go to build/bench
	@mkdir -p $(BUILD)/bench
	$(as_root) $(BUILD)/bin/csrs-bench \
	    --output $(BUILD)/bench packet-ins

all: $(BUILD)/share/csrs/learning_switch.py
$(BUILD)/share/csrs/learning_switch.py: tools/csrs-bench/learning_switch.py
	@install -D -m 644 $< $@

.PHONY: bench-controller
bench-controller: all | packages-bench packages-rivals ## time flow set-ups beside other controllers; results go to build/bench
	@mkdir -p $(BUILD)/bench
	$(as_root) $(BUILD)/bin/csrs-bench \
	    --output $(BUILD)/bench controller
