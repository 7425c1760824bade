SIM_SOURCES := $(wildcard tools/csrs-sim/*.c)

$(eval $(call program,csrs-sim,$(SIM_SOURCES),labfile tools controller config))
