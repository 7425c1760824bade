# The linters, on all our code.  OVS's own files are left as they are.

find_files = $(sort $(shell find controller-lite datapath-ext tools tests \
    examples mininet build-aux debian ovs-patches .ci -type f $(1)))
LINT_C = $(call find_files,-name '*.[ch]')
LINT_SHELL = $(call find_files,-exec grep -IlE '^$(hash)!/bin/(ba)?sh' {} +)
LINT_PYTHON = $(call find_files,-name '*.py')
hash := \#

.PHONY: lint lint-deep lint-format lint-tidy lint-shell lint-python \
    lint-types lint-man format

lint: lint-format lint-shell lint-python lint-types lint-man lint-tidy ## run the linters

format: | packages-lint ## reformat our C
	@clang-format -i $(LINT_C)

lint-format: | packages-lint
	@clang-format --dry-run -Werror $(LINT_C)

lint-shell: | packages-lint
	@shellcheck $(LINT_SHELL) completion/csrs.bash

# From inside the folder, mandoc finds the pages that they refer to.
lint-man: | packages-lint
	@cd man && mandoc -Tlint *.[1-8]

lint-python: | packages-lint
	@/usr/bin/python3 -m flake8 $(LINT_PYTHON)

lint-types: | packages-lint
	@/usr/bin/python3 -m mypy --cache-dir=$(BUILD)/mypy --no-error-summary \
	    --disallow-untyped-defs --ignore-missing-imports \
	    $(filter-out tests/%,$(LINT_PYTHON))

# How far the analyzer follows each function.  Its own default takes over four
# times as long, nearly all of it on loops over intrusive lists.
TIDY_NODES ?= 40000

lint-deep: TIDY_NODES = 225000
lint-deep: lint-tidy ## run clang-tidy with its analyzer at full depth

# One run a file: clang-tidy 14 carries state from one file into the next.
lint-tidy: $(OVS_LIB) | packages-lint
	@printf '%s\n' $(filter %.c,$(LINT_C)) | xargs -P $(JOBS) -I FILE \
	    clang-tidy --quiet --header-filter='^(\./)?(controller-lite|tools|tests)/' \
	    FILE -- $(CSRS_CPPFLAGS) -fno-caret-diagnostics \
	    -Xclang -analyzer-config -Xclang max-nodes=$(TIDY_NODES)
