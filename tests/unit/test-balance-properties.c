/* What holds for the balancing algorithms on any problem. */

#include <math.h>
#include "controller-lite/balancing/weighed.h"
#include "tests/unit/support/problems.h"
#include "tests/unit/support/testing.h"

#define N_SEEDS 1500
#define SLACK 1e-6

static bool
reaches_anybody(const struct balance *b, const struct balance_switch *s)
{
    for (size_t i = 0; i < s->n_reach; i++) {
        if (!b->controllers[s->reach[i]].absent) {
            return true;
        }
    }
    return false;
}

static void
check_sound(const struct balance *b)
{
    for (size_t i = 0; i < b->n_switches; i++) {
        const struct balance_switch *s = &b->switches[i];

        if (reaches_anybody(b, s)) {
            assert_true(problem_reaches(s, s->master));
            assert_false(b->controllers[s->master].absent);
        } else {
            assert_int_equal(s->master, BALANCE_NOBODY);
        }
    }
    for (size_t i = 0; i < b->n_controllers; i++) {
        const struct balance_controller *c = &b->controllers[i];
        size_t n = 0;
        double load = 0;

        for (size_t k = 0; k < b->n_switches; k++) {
            if (b->switches[k].master == (int) i) {
                load += b->switches[k].weight;
                n++;
            }
        }
        assert_true(fabs(c->load - load) < SLACK);
        assert_int_equal(c->n_switches, n);
        for (size_t k = 0; k < n; k++) {
            assert_int_equal(b->switches[c->switches[k]].master, i);
        }
    }
}

TEST(a_switch_goes_only_where_it_reaches_and_weight_is_conserved)
{
    for (size_t a = 0; a < BALANCE_N_ALGORITHMS; a++) {
        size_t moves = 0;

        for (uint64_t seed = 0; seed < N_SEEDS; seed++) {
            struct balance *b = random_problem(seed);
            uint64_t drift = seed;

            for (int round = 0; round < 3; round++) {
                balance_round(b, balance_algorithms[a]);
                check_sound(b);
                assert_true(isfinite(balance_sigma(b, balance_algorithms[a])));
                moves += round ? balance_moves(b) : 0;
                for (size_t i = 0; i < b->n_switches; i++) {
                    b->switches[i].weight *= draw(&drift, 4);
                }
                b->controllers[0].absent = !draw(&drift, 4);
            }
            balance_destroy(b);
        }
        assert_true(moves > N_SEEDS);
    }
}

TEST(gain_never_overloads_a_receiver_nor_raises_sigma)
{
    for (uint64_t seed = 0; seed < N_SEEDS; seed++) {
        struct balance *before = random_problem(seed);
        struct balance *b = random_problem(seed);

        balance_place(before);
        balance_round(b, &balance_gain);
        assert_true(balance_sigma(b, &balance_gain)
                    <= balance_sigma(before, &balance_gain));
        for (size_t i = 0; i < b->n_switches; i++) {
            int master = b->switches[i].master;

            if (master != before->switches[i].master) {
                const struct balance_controller *c = &b->controllers[master];

                assert_true(c->load <= 1.2 * c->share + SLACK);
            }
        }
        balance_destroy(before);
        balance_destroy(b);
    }
}

TEST(gain_moves_nothing_under_a_steady_load)
{
    for (uint64_t seed = 0; seed < N_SEEDS; seed++) {
        struct balance *b = random_problem(seed);

        balance_round(b, &balance_gain);
        for (int round = 0; round < 3; round++) {
            balance_round(b, &balance_gain);
            assert_int_equal(balance_moves(b), 0);
        }
        balance_destroy(b);
    }
}

/* Tries every move of controller 'from', and makes the best, if any helps. */
static bool
make_best_move(struct balance *b, int from)
{
    struct balance_controller *c = &b->controllers[from];
    struct balance_switch *best = NULL;
    double most = SLACK;
    int best_to = 0;

    for (size_t to = 0; to < b->n_controllers; to++) {
        const struct balance_controller *d = &b->controllers[to];
        double x = c->load - c->share, y = d->load - d->share;

        for (size_t i = 0; i < b->n_switches; i++) {
            struct balance_switch *s = &b->switches[i];
            double w = s->weight;
            double fall = x * x + y * y - pow(x - w, 2) - pow(y + w, 2);

            if (s->master == from && problem_reaches(s, to) && !d->absent
                && d->load + w <= d->limit && fall > most) {
                best = s;
                best_to = to;
                most = fall;
            }
        }
    }
    if (best) {
        best->master = best_to;
        c->load -= best->weight;
        b->controllers[best_to].load += best->weight;
    }
    return best;
}

static bool
relieve_the_fullest(struct balance *b)
{
    for (unsigned int tried = 0;;) {
        double highest = 1.10;
        int from = BALANCE_NOBODY;

        for (size_t i = 0; i < b->n_controllers; i++) {
            const struct balance_controller *c = &b->controllers[i];

            if (!(tried & 1u << i) && c->load > highest * c->share) {
                highest = c->load / c->share;
                from = i;
            }
        }
        if (from == BALANCE_NOBODY || make_best_move(b, from)) {
            return from != BALANCE_NOBODY;
        }
        tried |= 1u << from;
    }
}

/* Rounding could break a tie either way, so this has none.  Some have more
 * switches on a controller than a lane has bits in a word. */
static struct balance *
untied_problem(uint64_t seed)
{
    struct balance *b = random_problem(seed);

    for (size_t i = 0, n = seed % 5 ? 0 : 12 * b->n_switches; i < n; i++) {
        const struct balance_switch s = b->switches[i];

        balance_add_switch(b, s.id + ((i + 1) << 10), s.weight, s.master,
                           s.reach, s.values, s.n_reach);
    }
    for (size_t i = 0; i < b->n_switches; i++) {
        b->switches[i].weight += 0.1 + draw(&seed, 1 << 30) * 1e-9;
    }
    for (size_t i = 0; i < b->n_controllers; i++) {
        b->controllers[i].capacity += draw(&seed, 1 << 30) * 1e-10;
    }
    return b;
}

TEST(gain_agrees_with_a_search_through_every_move)
{
    for (uint64_t seed = 0; seed < N_SEEDS; seed++) {
        struct balance *plain = untied_problem(seed);
        struct balance *b = untied_problem(seed);
        bool going = false;

        balance_begin(plain, &balance_gain);
        for (size_t i = 0; i < plain->n_controllers; i++) {
            going |= plain->controllers[i].load > plain->controllers[i].limit;
        }
        while (going) {
            going = relieve_the_fullest(plain);
        }
        balance_round(b, &balance_gain);
        for (size_t i = 0; i < b->n_switches; i++) {
            assert_int_equal(b->switches[i].master, plain->switches[i].master);
        }
        balance_destroy(plain);
        balance_destroy(b);
    }
}

TEST(weights_are_sorted_however_near_or_far_apart)
{
    enum {
        N = 3000
    };
    static struct weighed items[N], copy[N];
    static int order[N];
    uint64_t seed = 1;

    for (int i = 0; i < N; i++) {
        double weight = draw(&seed, 50) * (1 + draw(&seed, 3) * 1e-12);

        items[i].weight = ldexp(weight, 100 * ((int) draw(&seed, 5) - 2));
        items[i].tie = draw(&seed, 2);
        items[i].sw = i;
    }
    memcpy(copy, items, sizeof copy);
    weighed_sort(copy, N, order);
    for (int i = 1; i < N; i++) {
        const struct weighed *a = &items[order[i - 1]], *b = &items[order[i]];

        assert_true(a->weight <= b->weight);
        assert_true(a->weight < b->weight
                    || a->tie * N + a->sw > b->tie * N + b->sw);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            a_switch_goes_only_where_it_reaches_and_weight_is_conserved),
        cmocka_unit_test(gain_never_overloads_a_receiver_nor_raises_sigma),
        cmocka_unit_test(gain_moves_nothing_under_a_steady_load),
        cmocka_unit_test(gain_agrees_with_a_search_through_every_move),
        cmocka_unit_test(weights_are_sorted_however_near_or_far_apart),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
