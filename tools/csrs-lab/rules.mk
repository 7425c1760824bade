LAB_SOURCES := $(wildcard tools/csrs-lab/*.c tools/csrs-lab/draw/*.c)

$(eval $(call program,csrs-lab,$(LAB_SOURCES),\
    sim sketch labfile tools controller config,-lpcap))
