# libsim.a runs the controller's routing on a lab file, with no switch.
SIM_SOURCES := $(filter-out %/main.c,$(wildcard tools/csrs-sim/*.c))

$(eval $(call library,sim,$(SIM_SOURCES)))
$(eval $(call program,csrs-sim,tools/csrs-sim/main.c,\
    sim sketch labfile tools controller config))
