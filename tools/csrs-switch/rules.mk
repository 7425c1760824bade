all: $(BUILD)/bin/csrs-switch
$(BUILD)/bin/csrs-switch: tools/csrs-switch/csrs-switch.in Makefile
	@mkdir -p $(@D)
	@sed 's/@VERSION@/$(VERSION)/' $< >$@.new && chmod 755 $@.new \
	    && mv -f $@.new $@
