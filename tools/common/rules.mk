# libtools.a is what the programs under tools/ share.
$(eval $(call library,tools,$(wildcard tools/common/*.c)))
