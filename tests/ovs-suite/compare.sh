#!/bin/bash
# Decides whether the patches break a test of OVS's.  Whoever sources this
# supplies "build SIDE" and "suite SIDE OPTION...", where SIDE is patched or
# unpatched.  No patch touches the suite, so both sides number it alike.

FAILED='(FAILED|UNEXPECTED PASS)( \(.*)?'

# Prints the numbers of the tests in output $1 whose verdict matches $2.
tests_with() {
    sed -nE "s/^ *([0-9]+): .* $2\$/\1/p" "$1" | sort -n
}

count() {
    tests_with "$@" | wc -l
}

# Runs "suite" with the arguments after $1, and keeps its output in file $1.
# A suite that breaks off, or runs nothing, ends everything.
round() {
    suite "${@:2}" 2>&1 | tee "$1" || true
    if ! grep -q '^## Test results\. ##' "$1" \
        || [ "$(count "$1" "(ok|$FAILED)")" = 0 ]; then
        echo "The $2 suite did not finish, or ran no test; see $1" >&2
        exit 1
    fi
}

# compare DIR JOBS [OPTION]...
compare() {
    local first=$1/patched.out again=$1/again.out control=$1/unpatched.out
    local failed=() still=() stock=() ours=()

    rm -f "$first" "$again" "$control"
    build patched
    round "$first" patched "-j$2" "${@:3}"
    mapfile -t failed < <(tests_with "$first" "$FAILED")

    # One at a time, since most flaky tests are so under load.
    if [ ${#failed[@]} != 0 ]; then
        round "$again" patched -j1 "${failed[@]}"
        mapfile -t still < <(tests_with "$again" "$FAILED")
    fi
    if [ ${#still[@]} != 0 ]; then
        build unpatched
        round "$control" unpatched -j1 "${still[@]}"
        mapfile -t stock < <(tests_with "$control" "$FAILED")
        mapfile -t ours < <(printf '%s\n' "${still[@]}" "${stock[@]}" \
            | sort -n | uniq -u)
    fi

    echo
    echo "passed: $(count "$first" ok)"
    echo "skipped or expected to fail:" \
        "$(count "$first" '(skipped|expected failure) \(.*')"
    echo "passed when run again: $((${#failed[@]} - ${#still[@]}))"
    echo "failed, unpatched too: ${#stock[@]}${stock:+ (${stock[*]})}"
    echo "failed only when patched: ${#ours[@]}${ours:+ (${ours[*]})}"
    [ ${#ours[@]} = 0 ]
}
