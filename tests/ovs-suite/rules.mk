# Many of OVS's tests spend part of their time waiting.
OVS_TEST_JOBS ?= $(shell echo $$((4 * $(JOBS))))

.PHONY: check-ovs
check-ovs: | packages-build packages-check ## run Open vSwitch's own test suite
	@tests/ovs-suite/check-ovs '$(BUILD)/check-ovs' '$(OVS_SRC)' $(JOBS) \
	    $(OVS_TEST_JOBS) '$(OVS_TESTS)' $(ovs_configure_args)
