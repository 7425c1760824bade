# Each folder's rules are in its own rules.mk.  "make help" lists the targets.

VERSION := 0.1.0
BUILD ?= build
DPDK ?= yes
JOBS ?= $(shell nproc)

MAKEFLAGS += --no-builtin-rules --no-print-directory -j$(JOBS)
.DELETE_ON_ERROR:
.PHONY: all clean help

all: ## build the patched switch and the programs into build/bin

include build-aux/packages.mk
include ovs-patches/rules.mk
include build-aux/c.mk
include controller-lite/rules.mk
include $(sort $(wildcard tools/*/rules.mk))
include build-aux/install.mk
include $(wildcard tests/rules.mk examples/rules.mk build-aux/lint.mk)

clean: ## remove everything that was built
	rm -rf $(BUILD)

help: ## list these targets
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) \
	    | sort | expand -t 18
