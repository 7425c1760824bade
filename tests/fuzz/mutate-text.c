/* A mutator for fuzzers whose input is JSON or YAML.  Changing bytes mostly
 * breaks the syntax, so half the time this changes a whole word instead: into
 * another from the same input, or into a value at the edge of some range. */

#include <ctype.h>
#include "tests/fuzz/fuzz.h"
#include "tests/unit/support/testing.h"

/* clang-format off */
static const char *const edge_values[] = {
    "0", "1", "-1", "2", "575", "576", "65535", "65536", "7200000", "1e99",
    "2147483647", "4294967295", "4294967296", "9007199254740991",
    "9223372036854775807", "true", "false", "null", "[]", "{}", "",
    "0.0.0.0", "0.0.0.0/0", "10.0.0.0/8", "10.1.1.0/24", "10.1.1.1/32",
    "100.64.0.0/10", "100.64.1.1", "255.255.255.255", "ffffffffffffffff",
};
/* clang-format on */

static bool
is_in_word(uint8_t c)
{
    return isalnum(c) || c == '.' || c == '/' || c == '-' || c == '_';
}

/* Returns the start of a word, which may be empty, and stores its length. */
static size_t
pick_word(const uint8_t *data, size_t size, uint64_t *seed, size_t *length)
{
    size_t start = draw(seed, size), end;

    while (start < size && !is_in_word(data[start])) {
        start++;
    }
    for (end = start; end < size && is_in_word(data[end]);) {
        end++;
    }
    while (start && is_in_word(data[start - 1])) {
        start--;
    }
    *length = end - start;
    return start;
}

size_t
LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
                        unsigned int first_seed)
{
    uint64_t seed = first_seed;

    if (!size || draw(&seed, 2)) {
        return LLVMFuzzerMutate(data, size, max_size);
    }

    size_t n_old, n_new;
    size_t at = pick_word(data, size, &seed, &n_old);
    const void *word = data + pick_word(data, size, &seed, &n_new);
    if (draw(&seed, 2)) {
        word = edge_values[draw(&seed, ARRAY_SIZE(edge_values))];
        n_new = strlen(word);
    }
    if (size - n_old + n_new > max_size) {
        return LLVMFuzzerMutate(data, size, max_size);
    }

    char *copy = xmemdup0(word, n_new);
    memmove(data + at + n_new, data + at + n_old, size - at - n_old);
    memcpy(data + at, copy, n_new);
    free(copy);
    return size - n_old + n_new;
}
