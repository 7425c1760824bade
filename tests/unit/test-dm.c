/* The messages of "dm", over a network that loses, repeats and reorders. */

#include "controller-lite/balancing/dm.h"
#include <limits.h>
#include <math.h>
#include "tests/unit/support/problems.h"
#include "tests/unit/support/testing.h"

#define MAX_NODES 8
#define MAX_LETTERS 256

struct letter {
    int from;
    struct dm_message message;
};

struct node {
    struct world *world;
    struct dm *dm;
    int index;

    bool migrating;
    uint64_t sw;
    int to;
};

struct world {
    struct balance *b;
    struct node nodes[MAX_NODES];
    struct letter letters[MAX_LETTERS]; /* On their way. */
    size_t n_letters;
    long long int now;
};

static void
post(const struct dm_message *message, void *node_)
{
    const struct node *node = node_;
    struct world *w = node->world;

    REQUIRE(w->n_letters < MAX_LETTERS);
    w->letters[w->n_letters++] = (struct letter){ node->index, *message };
}

static void
start_migration(uint64_t sw, int to, void *node_)
{
    struct node *node = node_;

    assert_false(node->migrating);
    node->migrating = true;
    node->sw = sw;
    node->to = to;
}

static void
world_init(struct world *w, struct balance *b)
{
    static const struct dm_hooks hooks = { post, start_migration };

    *w = (struct world){ .b = b };
    for (size_t i = 0; i < b->n_controllers; i++) {
        w->nodes[i] = (struct node){ .world = w,
                                     .dm = dm_create(i, &hooks, &w->nodes[i]),
                                     .index = i };
    }
}

static void
world_destroy(struct world *w)
{
    for (size_t i = 0; i < w->b->n_controllers; i++) {
        dm_destroy(w->nodes[i].dm);
    }
    balance_destroy(w->b);
}

static void
begin_round(struct world *w)
{
    balance_begin(w->b, &balance_dm);
    for (size_t i = 0; i < w->b->n_controllers; i++) {
        dm_begin(w->nodes[i].dm, w->b, w->now);
    }
}

static struct letter
take(struct world *w, size_t i)
{
    struct letter letter = w->letters[i];

    memmove(&w->letters[i], &w->letters[i + 1],
            (--w->n_letters - i) * sizeof letter);
    return letter;
}

static void
deliver(struct world *w, struct letter letter)
{
    struct dm *dm = w->nodes[letter.message.peer].dm;

    letter.message.peer = letter.from;
    dm_receive(dm, &letter.message, w->now);
}

/* Takes the oldest letter, which must be of this kind. */
static struct letter
expect(struct world *w, enum dm_type type, int from, int to)
{
    REQUIRE(w->n_letters);

    struct letter letter = take(w, 0);
    assert_int_equal(letter.message.type, type);
    assert_int_equal(letter.from, from);
    assert_int_equal(letter.message.peer, to);
    return letter;
}

static void
pass(struct world *w, enum dm_type type, int from, int to)
{
    deliver(w, expect(w, type, from, to));
}

static void
wait_ms(struct world *w, int ms)
{
    w->now += ms;
    for (size_t i = 0; i < w->b->n_controllers; i++) {
        dm_run(w->nodes[i].dm, w->now);
    }
}

static void
end_migration(struct world *w, int from, bool moved)
{
    struct node *node = &w->nodes[from];

    REQUIRE(node->migrating);
    node->migrating = false;
    if (moved) {
        struct balance_switch *s = &w->b->switches[node->sw - 100];

        assert_int_equal(s->master, from);
        assert_true(problem_reaches(s, node->to));
        s->master = node->to;
    }
    dm_migrated(node->dm, node->sw, moved, w->now);
}

static void
assert_quiet(const struct world *w)
{
    assert_int_equal(w->n_letters, 0);
    for (size_t i = 0; i < w->b->n_controllers; i++) {
        assert_int_equal(dm_deadline(w->nodes[i].dm), LLONG_MAX);
    }
}

static void
start(struct world *w, size_t n_controllers, const char *switches)
{
    world_init(w, problem(n_controllers, switches));
    begin_round(w);
}

/* A receiver.  Controller 1 has 4 of its threshold of 10, and nobody sends
 * but the test. */

#define ROOM_FOR_6 "16@0:0 4@1:1"

static struct letter
offer(enum dm_type type, uint32_t number, double weight)
{
    return (struct letter){ 0,
                            { type, 1, number, 500 + number, weight, false } };
}

static void
ask(struct world *w, uint32_t number, double weight, enum dm_type answer)
{
    deliver(w, offer(DM_MOVE, number, weight));
    assert_int_equal(expect(w, answer, 1, 0).message.offer, number);
}

static void
complete(struct world *w, uint32_t number, bool moved)
{
    struct letter letter = offer(DM_COMPLETE, number, 0);

    letter.message.moved = moved;
    deliver(w, letter);
}

TEST(open_offers_share_the_room_and_a_repeated_one_counts_once)
{
    struct world w;

    start(&w, 2, ROOM_FOR_6);
    ask(&w, 1, 4, DM_YES);
    ask(&w, 1, 4, DM_YES);
    ask(&w, 2, 3, DM_NO);
    ask(&w, 3, 2, DM_YES);
    ask(&w, 4, 0.1, DM_NO);
    world_destroy(&w);
}

TEST(complete_frees_the_room_once_and_only_if_the_switch_stayed)
{
    struct world w;

    start(&w, 2, ROOM_FOR_6);
    ask(&w, 1, 3, DM_YES);
    ask(&w, 2, 3, DM_YES);
    complete(&w, 1, true);
    complete(&w, 2, false);
    complete(&w, 2, false);
    ask(&w, 3, 3.1, DM_NO);
    ask(&w, 4, 3, DM_YES);
    world_destroy(&w);
}

TEST(without_complete_the_room_is_held_into_later_rounds_but_not_for_ever)
{
    struct world w;

    start(&w, 2, ROOM_FOR_6);
    ask(&w, 1, 6, DM_YES);
    wait_ms(&w, DM_HOLD_MS);
    begin_round(&w);
    ask(&w, 2, 1, DM_NO);
    wait_ms(&w, 1);
    ask(&w, 3, 1, DM_NO); /* It may have come since the round began. */
    begin_round(&w);
    ask(&w, 4, 6, DM_YES);
    world_destroy(&w);
}

TEST(a_switch_that_came_without_complete_counts_once)
{
    struct world w;

    start(&w, 2, ROOM_FOR_6);
    ask(&w, 1, 3, DM_YES);
    problem_restate(w.b, "13@0:0 4@1:1");
    balance_add_switch(w.b, 501, 3, 1, (int[]){ 1 }, NULL, 1);
    begin_round(&w);
    ask(&w, 2, 3, DM_YES);
    world_destroy(&w);
}

TEST(a_controller_that_is_new_absent_or_sending_says_no)
{
    struct world w;

    world_init(&w, problem(2, "4@0:0 16@1:1"));
    ask(&w, 1, 0, DM_NO);
    begin_round(&w);
    ask(&w, 2, 0, DM_NO);
    w.b->controllers[1].absent = true;
    begin_round(&w);
    ask(&w, 3, 0, DM_NO);
    world_destroy(&w);
}

TEST(a_weight_that_is_none_makes_no_room)
{
    struct world w;

    start(&w, 2, ROOM_FOR_6);
    ask(&w, 1, -5, DM_NO);
    ask(&w, 2, NAN, DM_NO);
    ask(&w, 3, -INFINITY, DM_NO);
    ask(&w, 4, 7, DM_NO);
    world_destroy(&w);
}

/* A sender.  With thresholds of 10, controller 0 must shed switch 101, for
 * which 2 has most room. */

#define ONE_TO_SHED "11@0:0 3@0 7@1 4@2 15@3:3"

TEST(a_move_is_move_yes_and_complete)
{
    struct world w;

    start(&w, 4, ONE_TO_SHED);
    pass(&w, DM_MOVE, 0, 2);

    struct letter yes = expect(&w, DM_YES, 2, 0);
    deliver(&w, yes);
    deliver(&w, yes);
    assert_int_equal(w.n_letters, 0);
    end_migration(&w, 0, true);
    assert_true(expect(&w, DM_COMPLETE, 0, 2).message.moved);
    deliver(&w, yes);
    assert_quiet(&w);
    assert_masters(w.b, "02123");
    world_destroy(&w);
}

TEST(after_no_the_next_is_asked_and_receiving_comes_before_idle)
{
    struct world w;

    /* 1 and 2 are receiving.  3 is lighter than 2, but has only 4 to compare
     * itself with, and is idle. */
    world_init(&w, problem(5, "30@0:0 20@0 8@1:1 9@2:2 8.5@3:3 7@4:4"));
    problem_neighbours(w.b, 0, "123");
    problem_neighbours(w.b, 3, "4");
    begin_round(&w);
    for (int to = 1; to <= 3; to++) {
        pass(&w, DM_MOVE, 0, to);
        pass(&w, DM_NO, to, 0);
    }
    assert_quiet(&w);
    world_destroy(&w);
}

TEST(a_lost_move_is_repeated)
{
    struct world w;

    start(&w, 4, ONE_TO_SHED);
    expect(&w, DM_MOVE, 0, 2);
    assert_int_equal(dm_deadline(w.nodes[0].dm), DM_ANSWER_MS);
    wait_ms(&w, DM_ANSWER_MS - 1);
    assert_int_equal(w.n_letters, 0);
    wait_ms(&w, 1);
    pass(&w, DM_MOVE, 0, 2);
    pass(&w, DM_YES, 2, 0);
    assert_true(w.nodes[0].migrating);
    world_destroy(&w);
}

TEST(a_silent_neighbour_is_passed_over_and_its_late_yes_moves_nothing)
{
    struct letter yes;
    struct world w;

    start(&w, 4, "12@0:0 2x1@0 7@1 4@2 15@3:3");
    for (int i = 0; i < DM_TRIES; i++) {
        pass(&w, DM_MOVE, 0, 2);
        yes = expect(&w, DM_YES, 2, 0);
        wait_ms(&w, DM_ANSWER_MS);
    }
    assert_false(expect(&w, DM_COMPLETE, 0, 2).message.moved);
    deliver(&w, yes);
    for (int i = 0; i < 2; i++) {
        pass(&w, DM_MOVE, 0, 1);
        pass(&w, DM_YES, 1, 0);
        end_migration(&w, 0, true);
        pass(&w, DM_COMPLETE, 0, 1);
    }
    assert_quiet(&w);
    assert_masters(w.b, "011123");
    world_destroy(&w);
}

TEST(a_migration_that_fails_frees_the_room_and_the_next_is_asked)
{
    struct world w;

    start(&w, 4, ONE_TO_SHED);
    pass(&w, DM_MOVE, 0, 2);
    pass(&w, DM_YES, 2, 0);
    end_migration(&w, 0, false);
    assert_false(expect(&w, DM_COMPLETE, 0, 2).message.moved);
    expect(&w, DM_MOVE, 0, 1);
    world_destroy(&w);
}

TEST(a_migration_that_never_ends_counts_as_done)
{
    struct world w;

    start(&w, 4, ONE_TO_SHED);
    pass(&w, DM_MOVE, 0, 2);
    pass(&w, DM_YES, 2, 0);
    wait_ms(&w, DM_MOVE_MS);
    assert_true(expect(&w, DM_COMPLETE, 0, 2).message.moved);
    assert_quiet(&w);
    world_destroy(&w);
}

TEST(a_new_round_withdraws_an_offer_but_lets_a_migration_end)
{
    struct world w;

    start(&w, 4, "10@0:0 3@0 1@0 7@1 4@2 15@3:3");
    expect(&w, DM_MOVE, 0, 2);
    begin_round(&w);
    assert_false(expect(&w, DM_COMPLETE, 0, 2).message.moved);
    pass(&w, DM_MOVE, 0, 2);
    pass(&w, DM_YES, 2, 0);
    begin_round(&w);
    end_migration(&w, 0, true);
    pass(&w, DM_COMPLETE, 0, 2);
    assert_quiet(&w);
    world_destroy(&w);
}

/* Any problem, on a bad network. */

static bool
is_busy(const struct world *w)
{
    for (size_t i = 0; i < w->b->n_controllers; i++) {
        if (dm_deadline(w->nodes[i].dm) != LLONG_MAX) {
            return true;
        }
    }
    return w->n_letters;
}

static void
stumble(struct world *w, int dead, uint64_t *seed)
{
    int node = draw(seed, w->b->n_controllers);

    if (w->nodes[node].migrating) {
        end_migration(w, node, draw(seed, 5));
    }
    if (w->n_letters) {
        size_t i = draw(seed, w->n_letters);
        struct letter letter = draw(seed, 4) ? take(w, i) : w->letters[i];

        if (draw(seed, 4) && letter.from != dead
            && letter.message.peer != dead) {
            deliver(w, letter);
        }
    }
    wait_ms(w, draw(seed, 40));
}

/* Receivers must be within their thresholds, and the others that took a
 * switch within their limits.  Returns how many switches moved. */
static int
check_receivers(const struct balance *b, const struct balance *before,
                int dead)
{
    int moves = 0;

    for (size_t i = 0; i < b->n_switches; i++) {
        int master = b->switches[i].master;

        if (master != before->switches[i].master) {
            const struct balance_controller *c = &before->controllers[master];
            double most = c->load <= c->threshold ? c->threshold : c->limit;

            assert_int_not_equal(master, dead);
            assert_true(b->controllers[master].load <= most + 1e-6);
            moves++;
        }
    }
    return moves;
}

TEST(every_round_ends_and_overfills_nobody_whatever_is_lost)
{
    int moves = 0;

    for (uint64_t i = 0; i < 1500; i++) {
        struct balance *before = random_problem(i);
        uint64_t seed = i;
        int dead = draw(&seed, 2 * MAX_NODES);
        struct world w;

        balance_begin(before, &balance_dm);
        world_init(&w, random_problem(i));
        begin_round(&w);
        for (int steps = 0; is_busy(&w); steps++) {
            REQUIRE(steps < 100000);
            stumble(&w, dead, &seed);
        }
        balance_place(w.b);
        moves += check_receivers(w.b, before, dead);
        world_destroy(&w);
        balance_destroy(before);
    }
    assert_true(moves > 1500);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            open_offers_share_the_room_and_a_repeated_one_counts_once),
        cmocka_unit_test(
            complete_frees_the_room_once_and_only_if_the_switch_stayed),
        cmocka_unit_test(
            without_complete_the_room_is_held_into_later_rounds_but_not_for_ever),
        cmocka_unit_test(a_switch_that_came_without_complete_counts_once),
        cmocka_unit_test(a_controller_that_is_new_absent_or_sending_says_no),
        cmocka_unit_test(a_weight_that_is_none_makes_no_room),
        cmocka_unit_test(a_move_is_move_yes_and_complete),
        cmocka_unit_test(
            after_no_the_next_is_asked_and_receiving_comes_before_idle),
        cmocka_unit_test(a_lost_move_is_repeated),
        cmocka_unit_test(
            a_silent_neighbour_is_passed_over_and_its_late_yes_moves_nothing),
        cmocka_unit_test(
            a_migration_that_fails_frees_the_room_and_the_next_is_asked),
        cmocka_unit_test(a_migration_that_never_ends_counts_as_done),
        cmocka_unit_test(
            a_new_round_withdraws_an_offer_but_lets_a_migration_end),
        cmocka_unit_test(
            every_round_ends_and_overfills_nobody_whatever_is_lost),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
