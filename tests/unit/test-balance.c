/* Each rule of each balancing algorithm, on cases worked by hand. */

#include <math.h>
#include "tests/unit/support/problems.h"
#include "tests/unit/support/testing.h"

#define assert_near(A, B) assert_true(fabs((A) - (B)) < 1e-9)

/* Runs a round, checks the masters, and frees the problem. */
static void
check(struct balance *b, const struct balance_algorithm *algorithm,
      const char *masters)
{
    balance_round(b, algorithm);
    assert_masters(b, masters);
    balance_destroy(b);
}

static struct balance *
with_capacities(struct balance *b, const char *digits)
{
    for (size_t i = 0; digits[i]; i++) {
        b->controllers[i].capacity = digits[i] - '0';
    }
    return b;
}

/* Each controller's neighbours are the one before and the one after. */
static struct balance *
in_a_row(struct balance *b)
{
    for (int i = 0; i < (int) b->n_controllers; i++) {
        int ends[] = { MAX(i - 1, 0), MIN(i + 1, (int) b->n_controllers - 1) };

        balance_set_neighbours(b, i, ends, 2);
    }
    return b;
}

/* Shares, thresholds and scores. */

TEST(capacities_1_2_4_get_sevenths_and_end_within_their_limits)
{
    const char *names[] = { "lcm", "SPCM", "gain" };
    const double shares[] = { 6.0 / 7, 12.0 / 7, 24.0 / 7 };

    for (size_t a = 0; a < ARRAY_SIZE(names); a++) {
        struct balance *b = with_capacities(problem(3, "600x0.01@0"), "124");

        balance_round(b, balance_find_algorithm(names[a]));
        for (int i = 0; i < 3; i++) {
            assert_near(b->controllers[i].share, shares[i]);
            assert_near(b->controllers[i].limit, 1.2 * shares[i]);
            assert_true(b->controllers[i].load <= 1.2 * shares[i]);
            assert_true(b->controllers[i].load >= shares[i] / 1.2);
        }
        balance_destroy(b);
    }
}

TEST(a_threshold_remembers_the_last_threshold_or_for_lcm_the_last_share)
{
    const struct {
        const struct balance_algorithm *algorithm;
        double third;
    } cases[] = {
        { &balance_ncm, 19.6 }, { &balance_dm, 19.6 }, { &balance_gain, 19.6 },
        { &balance_lcm, 20 },   { &balance_spcm, 20 },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct balance *b = problem(2, "10@0 10@1");

        balance_round(b, cases[i].algorithm);
        assert_near(b->controllers[0].threshold, 10);
        problem_restate(b, "20@0 20@1");
        balance_place(b); /* Not a round. */
        balance_round(b, cases[i].algorithm);
        assert_near(b->controllers[0].threshold, 18);
        assert_near(b->controllers[0].limit, 21.6);
        balance_round(b, cases[i].algorithm);
        assert_near(b->controllers[0].threshold, cases[i].third);
        balance_destroy(b);
    }
}

TEST(a_controller_that_returns_starts_with_no_memory)
{
    struct balance *b = problem(2, "10@0 10@1");

    b->controllers[1].absent = true;
    balance_round(b, &balance_gain);
    assert_near(b->controllers[0].share, 20);
    assert_near(b->controllers[1].limit, 0);

    b->controllers[1].absent = false;
    balance_round(b, &balance_gain);
    assert_near(b->controllers[0].threshold, 12);
    assert_near(b->controllers[1].threshold, 10);
    balance_destroy(b);
}

TEST(dm_shares_are_local_and_its_sigma_is_not)
{
    struct balance *b = in_a_row(problem(3, "9@0:0 3@1:1 0@2:2"));

    balance_round(b, &balance_dm);
    assert_near(b->controllers[0].share, 6);
    assert_near(b->controllers[1].share, 4);
    assert_near(b->controllers[2].share, 1.5);
    assert_near(balance_sigma(b, &balance_dm), sqrt((25 + 1 + 16) / 3.0));
    balance_destroy(b);
}

TEST(sigma_is_against_each_algorithms_own_share)
{
    struct balance *b = with_capacities(problem(3, "2@0 6@1"), "139");

    b->controllers[2].absent = true;
    balance_place(b);
    assert_near(balance_sigma(b, &balance_ncm), 2);
    assert_near(balance_sigma(b, &balance_lcm), 0);
    balance_destroy(b);
}

TEST(placing_a_switch_is_no_move_and_a_value_is_1_unless_given)
{
    struct balance *b = problem(2, "3@- 2@0:10=75 1@1:0");

    balance_place(b);
    assert_masters(b, "100");
    assert_int_equal(balance_moves(b), 1);
    assert_near(balance_value(b), 1 + 5 + 1);
    balance_destroy(b);
}

/* What a live cluster brings. */

TEST(new_switches_are_placed_without_disturbing_the_others)
{
    struct balance *b = problem(3, "9@0 9@0 1@1 2@- 5@-");

    balance_place(b);
    assert_masters(b, "00112");
    balance_destroy(b);
}

TEST(an_absent_controller_loses_its_switches_and_gets_none)
{
    for (size_t a = 0; a < BALANCE_N_ALGORITHMS; a++) {
        struct balance *b = problem(3, "4@0:01 4@2:20 7@0:0");

        b->controllers[0].absent = true;
        check(b, balance_algorithms[a], "12-");
    }
}

TEST(a_pinned_switch_goes_to_its_place_and_stays)
{
    for (size_t a = 0; a < BALANCE_N_ALGORITHMS; a++) {
        check(problem(2, "5@1:0 5@0:0"), balance_algorithms[a], "00");
    }
}

TEST(with_no_load_nothing_moves_and_new_switches_are_spread)
{
    for (size_t a = 0; a < BALANCE_N_ALGORITHMS; a++) {
        if (!balance_algorithms[a]->afresh) {
            check(problem(3, "3x0@0 4x0@-"), balance_algorithms[a], "0001212");
        }
    }
}

TEST(a_load_within_its_limit_is_left_alone)
{
    for (size_t a = 0; a < BALANCE_N_ALGORITHMS; a++) {
        if (!balance_algorithms[a]->afresh) {
            check(problem(2, "10.9@0 1@0 8.1@1"), balance_algorithms[a],
                  "001");
        }
    }
}

/* ci and di. */

TEST(ci_gives_the_heaviest_first_to_the_lightest)
{
    check(problem(2, "3@1 5@1 4@1 2@1"), &balance_ci, "1010");
}

TEST(ci_takes_first_the_switch_with_fewest_choices)
{
    check(problem(2, "1@- 1@-:0"), &balance_ci, "10");
}

TEST(ci_prefers_among_equals_the_controller_with_fewest_switches)
{
    check(problem(2, "2x2@-:0 4@-:1 1@-"), &balance_ci, "0011");
}

TEST(di_gives_a_switch_to_the_first_that_asks)
{
    check(problem(3, "1@0:210 9@0:21 1@-:102"), &balance_di, "221");
}

/* ncm, lcm and spcm. */

TEST(ncm_sheds_heaviest_to_lightest_down_to_its_threshold)
{
    /* Threshold 10, limit 12.  It goes on at 11. */
    check(problem(3, "6@0 5@0 4@0 3@0 4@0:0 5@1 3@2"), &balance_ncm,
          "2120012");
}

TEST(ncm_lets_the_heaviest_controller_shed_first)
{
    /* Threshold 10: one switch fills the only receiver. */
    check(problem(3, "11@0:0 2@0:02 12@1:1 2@1:12 0@2 3@2:2"), &balance_ncm,
          "021222");
    check(problem(3, "6@0:0 7@0:02 7@1:1 7@1:12 3@2:2"), &balance_ncm,
          "00122");
}

TEST(ncm_sheds_only_to_neighbours_under_their_threshold)
{
    /* Threshold 10.  13 is within 1.5 times the local mean. */
    check(in_a_row(problem(3, "12@0:0 1@0 10@1 7@2")), &balance_ncm, "0012");
}

TEST(ncm_repeats_while_that_helps)
{
    /* Threshold 10.  The first pass leaves 11, 13 and 6. */
    check(in_a_row(problem(3, "11@0:0 4@0:01 7@1:1 2@1 6@2")), &balance_ncm,
          "01122");
}

TEST(ncm_does_not_pass_a_giant_around)
{
    check(problem(3, "10@0 1@1 1@2"), &balance_ncm, "012");
}

TEST(ncm_levels_a_region_to_gamma_times_its_mean)
{
    /* Threshold 10, which 1 is at.  The local mean is 25, so 37.5 may stay. */
    check(in_a_row(problem(5, "35@0:0 2@0 2@0 1@0 10@1:1")), &balance_ncm,
          "01101");
}

TEST(ncm_joins_connected_controllers_in_one_region)
{
    /* 0 and 1 are over the limit of 12.  Alone with 1, 0 would have a mean of
     * 25 and keep its 36.  With 2 the mean is 20, and 2 may take. */
    check(in_a_row(problem(6, "29@0:0 4@0 3@0 14@1:1 10@2:2")), &balance_ncm,
          "02112");
}

TEST(lcm_compares_load_over_capacity_and_ncm_does_not)
{
    const char *switches = "8@0:0 1@0 2@1:1 3@2:2";

    check(with_capacities(problem(3, switches), "114"), &balance_lcm, "0212");
    check(with_capacities(problem(3, switches), "114"), &balance_ncm, "0112");
}

TEST(spcm_sheds_by_value_to_the_receiver_and_then_by_weight)
{
    const char *switches = "4@0:01=31 2@0:01=12 3@0:01=12 1@0:01=13 2@1";

    check(problem(2, switches), &balance_spcm, "00111");
    check(problem(2, switches), &balance_lcm, "10001");
}

/* dm.  test-dm.c has its messages. */

TEST(dm_stops_once_it_is_within_its_limit)
{
    /* Threshold 5, limit 6. */
    check(problem(2, "10x1@0"), &balance_dm, "1111000000");
}

TEST(dm_passes_over_a_switch_that_fits_nowhere)
{
    /* Threshold 10: 8 would fit under the limit, but 1 is receiving. */
    check(problem(2, "8@0 5@0 4@0 3@1"), &balance_dm, "0101");
}

TEST(dm_fills_an_idle_neighbour_up_to_its_limit)
{
    /* Threshold 10, limit 12. */
    check(problem(3, "15@0:0 2@0:01 1@0:01 11@1:1 1@2"), &balance_dm, "00112");
}

/* gain. */

TEST(gain_makes_the_move_that_lowers_sigma_most)
{
    /* Not the heaviest, which would fit too. */
    check(problem(2, "6@0 5@0 3@0 1@0 5@1"), &balance_gain, "01001");
}

TEST(gain_stops_once_all_are_within_a_tenth_of_their_share)
{
    check(problem(2, "9@0:0 4x1@0 7@1"), &balance_gain, "011001");
}

TEST(gain_then_relieves_also_those_within_their_limit)
{
    check(problem(3, "10@0:0 3@0 10@1:1 1.5@1 5.5@2"), &balance_gain, "02122");
}

TEST(gain_passes_over_a_controller_that_cannot_shed)
{
    check(problem(3, "16@0 10@1:1 3@1 1@2"), &balance_gain, "0122");
}

TEST(gain_would_rather_stay_than_overload_a_receiver)
{
    /* Limit 12.  22 and 0 are worse than 9 and 13. */
    check(problem(3, "9@0:0 13@0:01 8@2:2"), &balance_gain, "002");
}

TEST(gain_passes_load_on_through_a_receiver)
{
    check(problem(3, "11@0:0 2@0:01 8@1:1 2@1:12 7@2"), &balance_gain,
          "01122");
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            capacities_1_2_4_get_sevenths_and_end_within_their_limits),
        cmocka_unit_test(
            a_threshold_remembers_the_last_threshold_or_for_lcm_the_last_share),
        cmocka_unit_test(a_controller_that_returns_starts_with_no_memory),
        cmocka_unit_test(dm_shares_are_local_and_its_sigma_is_not),
        cmocka_unit_test(sigma_is_against_each_algorithms_own_share),
        cmocka_unit_test(
            placing_a_switch_is_no_move_and_a_value_is_1_unless_given),
        cmocka_unit_test(
            new_switches_are_placed_without_disturbing_the_others),
        cmocka_unit_test(
            an_absent_controller_loses_its_switches_and_gets_none),
        cmocka_unit_test(a_pinned_switch_goes_to_its_place_and_stays),
        cmocka_unit_test(
            with_no_load_nothing_moves_and_new_switches_are_spread),
        cmocka_unit_test(a_load_within_its_limit_is_left_alone),
        cmocka_unit_test(ci_gives_the_heaviest_first_to_the_lightest),
        cmocka_unit_test(ci_takes_first_the_switch_with_fewest_choices),
        cmocka_unit_test(
            ci_prefers_among_equals_the_controller_with_fewest_switches),
        cmocka_unit_test(di_gives_a_switch_to_the_first_that_asks),
        cmocka_unit_test(ncm_sheds_heaviest_to_lightest_down_to_its_threshold),
        cmocka_unit_test(ncm_lets_the_heaviest_controller_shed_first),
        cmocka_unit_test(ncm_sheds_only_to_neighbours_under_their_threshold),
        cmocka_unit_test(ncm_repeats_while_that_helps),
        cmocka_unit_test(ncm_does_not_pass_a_giant_around),
        cmocka_unit_test(ncm_levels_a_region_to_gamma_times_its_mean),
        cmocka_unit_test(ncm_joins_connected_controllers_in_one_region),
        cmocka_unit_test(lcm_compares_load_over_capacity_and_ncm_does_not),
        cmocka_unit_test(
            spcm_sheds_by_value_to_the_receiver_and_then_by_weight),
        cmocka_unit_test(dm_stops_once_it_is_within_its_limit),
        cmocka_unit_test(dm_passes_over_a_switch_that_fits_nowhere),
        cmocka_unit_test(dm_fills_an_idle_neighbour_up_to_its_limit),
        cmocka_unit_test(gain_makes_the_move_that_lowers_sigma_most),
        cmocka_unit_test(
            gain_stops_once_all_are_within_a_tenth_of_their_share),
        cmocka_unit_test(gain_then_relieves_also_those_within_their_limit),
        cmocka_unit_test(gain_passes_over_a_controller_that_cannot_shed),
        cmocka_unit_test(gain_would_rather_stay_than_overload_a_receiver),
        cmocka_unit_test(gain_passes_load_on_through_a_receiver),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
