.PHONY: demo

demo: all | packages-lab ## send traffic across four domains (as root, or by sudo)
	@$(as_root) examples/demo.sh '$(BUILD)/bin'
