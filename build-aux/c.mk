# How our own C is compiled and linked.  A folder's rules.mk calls
#
#   $(eval $(call library,NAME,SOURCES))         for $(BUILD)/lib/libNAME.a
#   $(eval $(call program,NAME,SOURCES,LIBRARIES[,LDLIBS]))  for $(BUILD)/bin

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Werror -Wshadow -Wstrict-prototypes \
    -Wmissing-prototypes -Wformat-security
CSRS_CPPFLAGS = -std=gnu11 -DCSRS_VERSION='"$(VERSION)"' -iquote . \
    $(OVS_CPPFLAGS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
archives = $(patsubst %,$(BUILD)/lib/lib%.a,$(1))

define compile
@mkdir -p $(@D)
@echo "  CC  $<"
@$(CC) $(CSRS_CPPFLAGS) $(WARNINGS) $(CFLAGS) -MD -MP -c -o $@ $<
endef

$(BUILD)/obj/%.o: %.c $(OVS_CONFIGURED) | $(OVS_LIB)
	$(compile)

# The program arrives by rename, since the old one may be about to run.
link = $(CC) $(CFLAGS) $(LDFLAGS) -o $@.new $(filter %.o,$^) -Wl,--as-needed \
    -Wl,--start-group $(filter %.a,$^) $(1) -lyaml $(OVS_LDLIBS) \
    -Wl,--end-group && mv -f $@.new $@

LIBRARIES :=

define library
LIBRARIES += $(1)
$(call archives,$(1)): $(call objects,$(2))
	@mkdir -p $$(@D)
	@rm -f $$@ && $(AR) rcs $$@ $$^
-include $(patsubst %.o,%.d,$(call objects,$(2)))
endef

define program
all: $(BUILD)/bin/$(1)
$(BUILD)/bin/$(1): $(call objects,$(2)) $(call archives,$(3)) $(OVS_LIB)
	@mkdir -p $$(@D)
	@echo "  LD  $$@"
	@$$(call link,$(4))
-include $(patsubst %.o,%.d,$(call objects,$(2)))
endef
