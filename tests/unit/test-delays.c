/* The histogram of set-up delays. */

#include "controller-lite/core/delays.h"
#include "tests/unit/support/testing.h"

static uint64_t
count_at(const struct delays *delays, int bound_us)
{
    size_t i = 0;

    while (i < N_DELAY_BOUNDS && delay_bounds_us[i] != bound_us) {
        i++;
    }
    return delays->buckets[i];
}

TEST(a_delay_runs_from_its_first_turn_to_the_end_of_its_last)
{
    struct delays delays = { 0 };

    delays_begin_turn(&delays, 1000);
    long long int waiting = delays.turn_began_us;
    delays_add(&delays, delays.turn_began_us);
    delays_add(&delays, delays.turn_began_us);
    delays_end_turn(&delays, 1050);

    delays_begin_turn(&delays, 1600);
    delays_add(&delays, waiting);
    delays_add(&delays, delays.turn_began_us);
    delays_end_turn(&delays, 1651);

    assert_int_equal(count_at(&delays, 50), 2);
    assert_int_equal(count_at(&delays, 100), 1);
    assert_int_equal(count_at(&delays, 1000), 1);
    assert_int_equal(delays.sum_us, 50 + 50 + 651 + 51);
    delays_destroy(&delays);
}

TEST(a_delay_past_every_bound_counts_once)
{
    struct delays delays = { 0 };

    delays_add(&delays, 0);
    delays_end_turn(&delays, 60000000);
    delays_end_turn(&delays, 70000000);
    assert_int_equal(delays.buckets[N_DELAY_BOUNDS], 1);
    assert_int_equal(delays.sum_us, 60000000);
    delays_destroy(&delays);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            a_delay_runs_from_its_first_turn_to_the_end_of_its_last),
        cmocka_unit_test(a_delay_past_every_bound_counts_once),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
