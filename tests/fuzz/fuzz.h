/* What every fuzzer has in common. */

#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H 1

#include "openvswitch/ofpbuf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
                               unsigned int seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

/* Takes the next byte of 'input', or 0 if there is none. */
static inline uint8_t
take_byte(struct ofpbuf *input)
{
    const uint8_t *byte = ofpbuf_try_pull(input, 1);

    return byte ? *byte : 0;
}

#endif /* tests/fuzz/fuzz.h */
