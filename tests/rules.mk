# Unit tests are cmocka programs and system tests are pytest modules.  pytest
# runs both kinds (see tests/conftest.py), so that one line sums them up.

UNIT_SOURCES := $(wildcard tests/unit/test-*.c)
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(UNIT_SOURCES))

SUPPORT_SOURCES := $(wildcard tests/unit/support/*.c)
$(eval $(call library,support,$(SUPPORT_SOURCES)))

# A test that needs more sets, say, "$(BUILD)/tests/test-x: LDLIBS += -lpcap".
$(UNIT_TESTS): $(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o \
    $(call archives,$(LIBRARIES)) $(OVS_LIB)
	@mkdir -p $(@D)
	@echo "  LD  $@"
	@$(call link,$(LDLIBS) -lcmocka -lpcap)
$(call objects,$(UNIT_SOURCES) $(SUPPORT_SOURCES)): | packages-test
-include $(patsubst %.o,%.d,$(call objects,$(UNIT_SOURCES)))

# These stand in for parts of the controller, so no other test may have them.
MASTERS_OBJECTS := $(call objects,$(wildcard tests/unit/masters/*.c))
$(BUILD)/tests/test-masters: $(MASTERS_OBJECTS)
$(BUILD)/tests/test-masters: private LDLIBS += -Xlinker --wrap=time_wall_msec
$(MASTERS_OBJECTS): | packages-test
-include $(MASTERS_OBJECTS:.o=.d)

# A switch that takes its datapath for the kernel's, which few machines that
# run the tests have.  The name is what ovs-appctl looks for.
KERNEL_SWITCH := $(BUILD)/tests/kernel/ovs-vswitchd
$(KERNEL_SWITCH): $(call objects,tests/system/kernel-datapath.c) $(OVS_LIB) \
    $(wildcard $(OVS_OBJ)/vswitchd/ovs-vswitchd)
	@mkdir -p $(@D)
	@echo "  LD  $@"
	@$(call link,-Xlinker --wrap=dpif_is_netdev $(OVS_OBJ)/vswitchd/*.o \
	    $(OVS_OBJ)/ofproto/.libs/libofproto.a $(OVS_OBJ)/lib/.libs/libsflow.a)

BARE_MEMBER := $(BUILD)/tests/bare-member
$(BARE_MEMBER): $(call objects,tests/system/bare-member.c) \
    $(call archives,controller config) $(OVS_LIB)
	@mkdir -p $(@D)
	@echo "  LD  $@"
	@$(call link)
-include $(BUILD)/obj/tests/system/bare-member.d

SYSTEM_PROGRAMS := $(KERNEL_SWITCH) $(BARE_MEMBER)

as_root = $(if $(filter 0,$(shell id -u)),,sudo)

# Nothing is written into the checkout, where root would own it.
pytest = env CSRS_BUILD='$(abspath $(BUILD))' PYTHONDONTWRITEBYTECODE=1 \
    /usr/bin/python3 -m pytest \
    $(PYTEST_ARGS)

# Labs spend most of their time waiting.  A module's tests share theirs.
TEST_JOBS ?= 3
in_parallel = $(if $(filter 1,$(TEST_JOBS)),,-n $(TEST_JOBS) --dist loadfile)

.PHONY: test test-unit test-system test-large

test: all $(UNIT_TESTS) $(SYSTEM_PROGRAMS) | packages-test ## run all tests (as root, or by sudo)
	@$(as_root) $(pytest) $(in_parallel) tests/unit tests/system tests/chaos

test-unit: $(UNIT_TESTS) | packages-test ## run the unit tests
	@$(pytest) tests/unit

test-system: all $(SYSTEM_PROGRAMS) | packages-test ## run the system tests
	@$(as_root) $(pytest) $(in_parallel) tests/system

# Its name keeps the module out of the other targets.
test-large: all | packages-test ## bring up large labs, and ping all their pairs
	@$(as_root) $(pytest) --capture=no tests/system/large_labs.py

include tests/sanitize.mk tests/chaos/rules.mk tests/fuzz/rules.mk \
    tests/ovs-suite/rules.mk tests/package/rules.mk
