# libconfig.a reads files and values, and is all that some tools need.
# libcontroller.a is the rest of the controller but for main().
CONFIG_SOURCES := $(wildcard controller-lite/config/*.c)
CONTROLLER_SOURCES := \
    $(filter-out $(CONFIG_SOURCES),$(wildcard controller-lite/*/*.c))

$(eval $(call library,config,$(CONFIG_SOURCES)))
$(eval $(call library,controller,$(CONTROLLER_SOURCES)))
$(eval $(call program,controller-lite,controller-lite/main.c,controller config))

CLUSTER_SCHEMA := controller-lite/cluster/cluster.ovsschema

all: $(BUILD)/share/csrs/cluster.ovsschema
$(BUILD)/share/csrs/cluster.ovsschema: $(CLUSTER_SCHEMA)
	@install -D -m 644 $< $@
