# liblabfile.a reads lab files, and needs nothing but libconfig.a.
LAB_FILE_SOURCES := $(wildcard tools/csrs-lab/file/*.c)
# libsketch.a makes networks up, and writes lab files.
SKETCH_SOURCES := $(wildcard tools/csrs-lab/sketch/*.c)
LAB_SOURCES := $(wildcard tools/csrs-lab/*.c tools/csrs-lab/draw/*.c)

$(eval $(call library,labfile,$(LAB_FILE_SOURCES)))
$(eval $(call library,sketch,$(SKETCH_SOURCES)))
$(eval $(call program,csrs-lab,$(LAB_SOURCES),\
    sim sketch labfile tools controller config,-lpcap))
