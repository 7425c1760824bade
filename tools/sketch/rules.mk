# libsketch.a makes networks up, and writes lab files.
$(eval $(call library,sketch,$(wildcard tools/sketch/*.c)))
