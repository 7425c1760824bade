# liblabfile.a reads lab files, and needs nothing but libconfig.a.
LAB_FILE_SOURCES := $(wildcard tools/csrs-lab/file/*.c)
LAB_SOURCES := $(wildcard tools/csrs-lab/*.c)

$(eval $(call library,labfile,$(LAB_FILE_SOURCES)))
$(eval $(call program,csrs-lab,$(LAB_SOURCES),labfile tools config,-lpcap))
