# Installs CSRS as a user would, in containers that boot a bare Debian.

PACKAGE_ROOT := $(BUILD)/package-root

$(PACKAGE_ROOT): | packages-package
	@echo "  BOOT    $@"
	@$(as_root) rm -rf $@.new
	@$(as_root) debootstrap --variant=minbase \
	    --include=systemd,systemd-sysv,dbus,procps bookworm $@.new >/dev/null
	@$(as_root) mv $@.new $@

.PHONY: test-package
test-package: deb $(PACKAGE_ROOT) | packages-test packages-package ## install from the packages and from a clone, and run the demo
	@$(as_root) $(pytest) tests/package

# Root owns that folder.
clean: clean-package-root
.PHONY: clean-package-root
clean-package-root:
	@$(if $(wildcard $(PACKAGE_ROOT)*),$(as_root) rm -rf $(PACKAGE_ROOT)*)
