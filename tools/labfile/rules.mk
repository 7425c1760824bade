# liblabfile.a reads lab files, and needs nothing but libconfig.a.
$(eval $(call library,labfile,$(wildcard tools/labfile/*.c)))
