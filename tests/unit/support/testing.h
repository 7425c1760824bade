/* cmocka, with the headers that it needs before it. */

#ifndef TESTS_TESTING_H
#define TESTS_TESTING_H 1

#include <arpa/inet.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>
#include "util.h"

/* The analyzer does not know that a failed assertion ends the test. */
#define REQUIRE(CONDITION)                                                    \
    do {                                                                      \
        if (!(CONDITION)) {                                                   \
            fail_msg("%s", #CONDITION);                                       \
            abort();                                                          \
        }                                                                     \
    } while (0)

#define TEST(NAME) static void NAME(void **state OVS_UNUSED)

/* A number below 'n', from a sequence that '*seed' fixes. */
static inline uint32_t
draw(uint64_t *seed, uint32_t n)
{
    *seed = *seed * UINT64_C(6364136223846793005) + 1442695040888963407;
    return (*seed >> 33) % n;
}

#endif /* tests/unit/support/testing.h */
