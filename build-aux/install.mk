# Installing, and the Debian packages.

PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system

# Where Debian's Python looks, under /usr and under /usr/local.
python_name = $(if $(filter /usr /usr/,$(PREFIX)),python3,$(notdir \
    $(or $(realpath /usr/bin/python3),python3)))
PYTHONDIR ?= $(PREFIX)/lib/$(python_name)/dist-packages

install_files = BUILD='$(BUILD)' DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' \
    UNITDIR='$(UNITDIR)' PYTHONDIR='$(PYTHONDIR)' build-aux/install-files

.PHONY: install uninstall deb

install: all ## install under PREFIX (/usr/local), within DESTDIR if that is set
	@$(install_files) install

uninstall: ## remove what "make install" put there
	@$(install_files) uninstall

deb: | packages-build packages-deb ## build the Debian packages into build/deb
	@build-aux/build-deb '$(BUILD)/deb' $(VERSION) $(DPDK) JOBS=$(JOBS)
	@ls '$(BUILD)'/deb/*.deb
