# libconfig.a reads files and values, and is all that some tools need.
# libcontroller.a is the rest of the controller but for main().
CONFIG_SOURCES := $(wildcard controller-lite/config/*.c)
CONTROLLER_SOURCES := $(BUILD)/gen/cluster-schema.c \
    $(filter-out $(CONFIG_SOURCES),$(wildcard controller-lite/*/*.c))

$(eval $(call library,config,$(CONFIG_SOURCES)))
$(eval $(call library,controller,$(CONTROLLER_SOURCES)))
$(eval $(call program,controller-lite,controller-lite/main.c,controller config, \
    -lmicrohttpd))

# The schemas of a cluster's database, and of its servers' own settings.
CLUSTER_SCHEMA := controller-lite/cluster/cluster.ovsschema

all: $(addprefix $(BUILD)/share/csrs/,cluster.ovsschema local-config.ovsschema)

$(BUILD)/share/csrs/cluster.ovsschema: $(CLUSTER_SCHEMA)
	@install -D -m 644 $< $@

$(BUILD)/share/csrs/local-config.ovsschema: $(OVS_CONFIGURED)
	@install -D -m 644 $(OVS_TREE)/ovsdb/local-config.ovsschema $@

$(BUILD)/gen/cluster-schema.c: $(CLUSTER_SCHEMA)
	@mkdir -p $(@D)
	@{ echo 'const char store_schema_text[] ='; \
	   sed 's/["\\]/\\&/g; s/.*/"&"/' $<; echo ';'; } > $@
