$(eval $(call program,csrsctl,$(wildcard tools/csrsctl/*.c),tools config))
