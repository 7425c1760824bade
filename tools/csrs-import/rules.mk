# "csrs-lab import" runs this.  It is a program of its own because igraph is
# under the GPL, so nothing else may link with it.
IMPORT_OBJECTS := $(call objects,$(wildcard tools/csrs-import/*.c))
IMPORT_PROGRAM := $(BUILD)/libexec/csrs/csrs-import

CSRS_CPPFLAGS += -isystem /usr/include/libxml2

all: $(IMPORT_PROGRAM)
$(IMPORT_PROGRAM): $(IMPORT_OBJECTS) \
    $(call archives,sketch labfile tools config) $(OVS_LIB)
	@mkdir -p $(@D)
	@echo "  LD  $@"
	@$(call link,-ligraph -lxml2)
-include $(IMPORT_OBJECTS:.o=.d)
