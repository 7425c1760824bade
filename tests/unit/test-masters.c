/* Roles, migration and live balancing, in the world of masters/world.h. */

#include "tests/unit/masters/world.h"
#include "tests/unit/support/testing.h"

/* The one member that serves the switch, and has the role. */
static int
master_of(int sw)
{
    int master = role_switch_master(&world.switches[sw]);

    REQUIRE(master >= 0);
    for (int i = 0; i < N_MEMBERS; i++) {
        assert_int_equal(world.is_up[i][sw], i == master);
    }
    return master;
}

static void
pin(int sw, int member)
{
    struct cluster *cl = world.nodes[master_of(sw)].cluster;

    seat_swap_pin(cl, seat_find(cl, sw), member);
}

/* Returns how many were lost.  None may have come twice. */
static int
count_lost(const int counts[], uint32_t n)
{
    int lost = 0;

    for (uint32_t i = 0; i < n; i++) {
        assert_in_range(counts[i], 0, 1);
        lost += !counts[i];
    }
    return lost;
}

static uint64_t
count_migrations(void)
{
    uint64_t n = 0;

    for (int i = 0; i < N_MEMBERS; i++) {
        n += cluster_count_migrations(world.nodes[i].cluster);
    }
    return n;
}

TEST(idle_switches_are_spread_and_one_member_speaks)
{
    int counts[N_MEMBERS] = { 0 }, n_speakers = 0;

    world_start(6, "gain", 1);
    for (int j = 0; j < 6; j++) {
        counts[master_of(j)]++;
    }
    for (int i = 0; i < N_MEMBERS; i++) {
        assert_int_equal(counts[i], 2);
        assert_true(cluster_is_settled(world.nodes[i].cluster));
        n_speakers += cluster_rank(world.nodes[i].cluster) > 0;
    }
    assert_int_equal(n_speakers, 1);
    world_stop();
}

TEST(migrations_lose_and_repeat_no_packet_and_no_post)
{
    world_start(1, "none", 1);
    world.rates[0] = 900;
    world.is_posting = true;
    for (int i = 0; i < 100; i++) {
        int to = (master_of(0) + 1 + (int) draw(&world_seed, 2)) % N_MEMBERS;

        pin(0, to);
        world_run(200);
        assert_int_equal(master_of(0), to);
    }
    world.rates[0] = world.is_posting = 0;
    world_run(200);
    assert_int_equal(count_migrations(), 100);
    assert_int_equal(count_lost(world.handled, world.n_packets), 0);
    assert_int_equal(count_lost(world.delivered, world.n_posts), 0);
    world_stop();
}

enum mishap {
    DIES,
    IS_CUT_OFF,
    DISCONNECTS,
    N_MISHAPS
};

/* Returns whether the migration was still going on after 'ms'. */
static bool
interrupt_migration(int ms, enum mishap mishap, bool hits_old)
{
    world_start(1, "none", 1);

    int old = master_of(0), new = (old + 1) % N_MEMBERS;
    int victim = hits_old ? old : new;
    world.rates[0] = 500;
    pin(0, new);
    world_run(ms);

    bool was_going_on = !world.is_up[new][0];
    bool was_passing =
        seat_find(world.nodes[old].cluster, 0)->migration.step == STEP_PASSING
        || seat_find(world.nodes[old].cluster, 0)->master != old;
    world.dead_at = world.now + 400;
    if (mishap == DIES) {
        world_kill(victim);
    } else if (mishap == IS_CUT_OFF) {
        world.nodes[victim].is_cut_off = true;
    } else {
        role_switch_disconnect(&world.switches[0], victim);
    }
    world_run(1500);
    assert_int_not_equal(master_of(0), victim);

    uint32_t first = world.n_packets;
    world_run(100);
    world.rates[0] = 0;
    world_run(100);
    assert_int_equal(
        count_lost(world.handled + first, world.n_packets - first), 0);

    /* Until it gives the row away, the old master can make up for anything. */
    int lost = count_lost(world.handled, world.n_packets);
    if (!hits_old && !was_passing) {
        assert_int_equal(lost, 0);
    }
    world_stop();
    return was_going_on;
}

TEST(a_migration_may_fail_at_any_moment)
{
    for (int mishap = 0; mishap < N_MISHAPS; mishap++) {
        for (int hits_old = 0; hits_old < 2; hits_old++) {
            int ms = 0;

            while (interrupt_migration(ms, mishap, hits_old)) {
                REQUIRE(++ms < 500);
            }
        }
    }
}

TEST(without_quorum_masters_carry_on_and_none_is_made)
{
    world_start(2, "gain", 1);

    int master = master_of(0), other = master_of(1);
    for (int i = 0; i < N_MEMBERS; i++) {
        world.nodes[i].is_cut_off = true;
    }
    world_kill(other);
    world.rates[0] = 100;
    world_run(3000);
    world.rates[0] = 0;
    world_run(100);
    assert_int_equal(master_of(0), master);
    assert_int_equal(count_lost(world.handled, world.n_packets), 0);
    assert_int_equal(role_switch_master(&world.switches[1]), -1);
    assert_true(cluster_rank(world.nodes[master].cluster) > 0);
    world_stop();
}

TEST(a_speaker_with_quorum_outranks_one_without)
{
    world_start(1, "gain", 1);

    int old = world.nodes[0].cluster->speaker, other = (old + 1) % N_MEMBERS;
    world.nodes[old].is_cut_off = true;
    world_run(3000);

    int new = world.nodes[other].cluster->speaker;
    REQUIRE(old != new &&NOBODY != new);
    assert_true(cluster_rank(world.nodes[new].cluster)
                > cluster_rank(world.nodes[old].cluster));
    world.nodes[old].is_cut_off = false;
    world_run(100);
    assert_int_equal(cluster_rank(world.nodes[old].cluster), 0);
    assert_int_equal(world.nodes[old].cluster->speaker, new);
    world_stop();
}

TEST(a_switch_that_is_ahead_of_the_database_gets_a_master)
{
    world_start(1, "none", 1);
    for (int i = 0; i < N_MEMBERS; i++) {
        role_switch_disconnect(&world.switches[0], i);
    }
    world.switches[0].generation = 1000;
    for (int i = 0; i < N_MEMBERS; i++) {
        role_switch_connect(&world.switches[0], i,
                            cluster_switch_user(world.nodes[i].cluster),
                            world.now);
    }
    world_run(1500);
    master_of(0);
    assert_int_equal(world.switches[0].generation, 1001);
    world_stop();
}

/* Brings all switches to 'member', and leaves them free to move. */
static void
gather(int member)
{
    for (int step = 0; step < 2; step++) {
        for (int j = 0; j < world.n_switches; j++) {
            pin(j, step ? NOBODY : member);
        }
        world_run(300);
    }
}

/* Six switches, each with 'rate', start on the first member. */
static void
start_skewed(const char *algorithm, int capacity, int rate)
{
    world_start(6, algorithm, capacity);
    gather(0);
    for (int j = 0; j < 6; j++) {
        world.rates[j] = rate;
    }
}

static int
count_switches(int member)
{
    int n = 0;

    for (int j = 0; j < world.n_switches; j++) {
        n += master_of(j) == member;
    }
    return n;
}

TEST(a_skewed_load_is_spread_and_then_stays)
{
    static const char *const algorithms[] = { "ci",   "ncm", "lcm",
                                              "spcm", "dm",  "gain" };

    for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++) {
        bool is_dm = !strcmp(algorithms[i], "dm");

        /* Under "dm" the last switch fits only when the noise allows. */
        start_skewed(algorithms[i], 1, 200);
        world_run(is_dm ? 10000 : 3000);
        for (int member = 0; member < N_MEMBERS; member++) {
            assert_int_equal(count_switches(member), 2);
        }
        assert_int_equal(world.n_offers > 0, is_dm);

        uint64_t before = count_migrations();
        world_run(10000);
        assert_int_equal(count_migrations(), before);
        world_stop();
    }
}

/* How far the others' clocks are behind that of the member that acts. */
static const int lags[] = { 0, 1, 2, 3, 5, 8, 13, 21, 34, 210, 450, 700 };

/* Gives member 'busy' two heavy switches and four light ones, and lets all
 * learn their weights. */
static void
burden(int busy)
{
    world.is_steady = true;
    world.rates[0] = world.rates[1] = 310;
    gather(busy);
    world_run(3000 - world.now % 1000);
}

/* The first round of 'leader' is then a second away. */
static void
turn_on(const char *algorithm, int leader, int lag)
{
    for (int i = 0; i < N_MEMBERS; i++) {
        world.lags[i] = i == leader ? 0 : lag;
        world_reload(i, algorithm, "");
    }
}

/* Had the light ones gone first, there would never be room for these. */
TEST(a_neighbour_whose_round_is_late_still_takes_the_heavy_switch)
{
    for (size_t i = 0; i < ARRAY_SIZE(lags); i++) {
        start_skewed("none", 1, 95);
        burden(0);
        turn_on("dm", 0, lags[i]);
        world_run(1900);
        assert_int_equal(count_switches(0), 4);
        assert_int_equal(member_bit(master_of(0)) | member_bit(master_of(1)),
                         member_bit(1) | member_bit(2));
        world_stop();
    }
}

TEST(neighbours_that_turn_to_dm_amid_the_offers_take_the_heavy_switches)
{
    for (int ms = 0; ms < 40; ms += 4) {
        start_skewed("none", 1, 95);
        burden(0);
        world_reload(0, "dm", "");
        world_run(1200 + ms);
        world_reload(1, "dm", "");
        world_reload(2, "dm", "");
        world_run(700);
        assert_int_equal(count_switches(0), 4);
        assert_int_not_equal(master_of(0), 0);
        assert_int_not_equal(master_of(1), 0);
        world_stop();
    }
}

TEST(a_master_whose_round_is_late_still_obeys_the_speaker)
{
    for (size_t i = 0; i < ARRAY_SIZE(lags); i++) {
        start_skewed("none", 1, 95);

        int speaker = world.nodes[0].cluster->speaker;
        int busy = (speaker + 1) % N_MEMBERS;
        burden(busy);
        turn_on("gain", speaker, lags[i]);
        world_run(1900);
        assert_int_equal(count_switches(busy), 4);
        world_stop();
    }
}

TEST(a_larger_member_gets_more)
{
    start_skewed("gain", 4, 200);
    world_run(3000);
    assert_int_equal(count_switches(2), 4);
    world_stop();
}

TEST(a_trivial_load_moves_nothing)
{
    start_skewed("gain", 1, 0);
    world.rates[0] = world.rates[1] = 1;
    world_run(20000);
    assert_int_equal(count_switches(0), 6);
    world_stop();
}

TEST(a_drained_member_gives_up_even_pinned_switches_until_it_is_back)
{
    world_start(3, "gain", 1);
    pin(0, 1);
    world_run(300);
    roster_set_draining(world.nodes[2].cluster, 1, true);
    world_run(300);
    assert_int_equal(count_switches(1), 0);
    roster_set_draining(world.nodes[0].cluster, 1, false);
    world_run(300);
    assert_int_equal(master_of(0), 1);
    world_stop();
}

TEST(a_reload_may_renumber_the_members_during_a_migration)
{
    for (int ms = 0; ms < 40; ms++) {
        world_start(1, "gain", 1);

        int to = (master_of(0) + 1) % N_MEMBERS;
        world.rates[0] = 500;
        pin(0, to);
        world_run(ms);
        for (int i = 0; i < N_MEMBERS; i++) {
            world_reload(i, "gain", ", '0': {address: '127.0.0.1:7000'}");
        }
        world_run(300);
        world.rates[0] = 0;
        world_run(100);
        assert_int_equal(master_of(0), to);
        assert_int_equal(count_lost(world.handled, world.n_packets), 0);
        world_stop();
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(idle_switches_are_spread_and_one_member_speaks),
        cmocka_unit_test(migrations_lose_and_repeat_no_packet_and_no_post),
        cmocka_unit_test(a_migration_may_fail_at_any_moment),
        cmocka_unit_test(without_quorum_masters_carry_on_and_none_is_made),
        cmocka_unit_test(a_speaker_with_quorum_outranks_one_without),
        cmocka_unit_test(a_switch_that_is_ahead_of_the_database_gets_a_master),
        cmocka_unit_test(a_skewed_load_is_spread_and_then_stays),
        cmocka_unit_test(
            a_neighbour_whose_round_is_late_still_takes_the_heavy_switch),
        cmocka_unit_test(
            neighbours_that_turn_to_dm_amid_the_offers_take_the_heavy_switches),
        cmocka_unit_test(a_master_whose_round_is_late_still_obeys_the_speaker),
        cmocka_unit_test(a_larger_member_gets_more),
        cmocka_unit_test(a_trivial_load_moves_nothing),
        cmocka_unit_test(
            a_drained_member_gives_up_even_pinned_switches_until_it_is_back),
        cmocka_unit_test(a_reload_may_renumber_the_members_during_a_migration),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
