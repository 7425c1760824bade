# Seeded random faults under traffic.  "make test" has a short run of the same.

CHAOS_FAULTS ?= 500
CHAOS_SEED ?= $(shell date +%s)

.PHONY: chaos
chaos: all | packages-test ## break a lab CHAOS_FAULTS times, from CHAOS_SEED
	@$(as_root) env CHAOS_FAULTS='$(CHAOS_FAULTS)' CHAOS_SEED='$(CHAOS_SEED)' \
	    $(pytest) --capture=no tests/chaos
