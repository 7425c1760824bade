/* The sliding window, against a model that forgets nothing. */

#include "datapath-ext/load-window.h"
#include "datapath-ext/load-wire.h"
#include "tests/unit/support/testing.h"

#define WINDOW_MS 5000
#define N_READINGS 400

static int
set_up(void **state)
{
    *state = load_window_create();
    return 0;
}

static int
tear_down(void **state)
{
    load_window_destroy(*state);
    return 0;
}

static struct load_sample
add(struct load_window *w, struct load_counters counters, long long int now,
    int window_ms)
{
    struct load_sample sample;

    load_window_add(w, &counters, now, window_ms);
    load_window_read(w, &sample);
    return sample;
}

static struct load_sample
add_tx(struct load_window *w, uint64_t tx_bytes, long long int now)
{
    return add(w, (struct load_counters){ .tx_bytes = tx_bytes }, now,
               WINDOW_MS);
}

static void
assert_tx(struct load_sample sample, uint64_t tx_bytes, uint32_t window_ms)
{
    assert_int_equal(sample.tx_bytes, tx_bytes);
    assert_int_equal(sample.window_ms, window_ms);
}

TEST(it_is_empty_until_it_has_readings_from_two_times)
{
    struct load_sample sample;

    load_window_read(*state, &sample);
    assert_tx(sample, 0, 0);
    assert_tx(add_tx(*state, 700, 1000), 0, 0);
    assert_tx(add_tx(*state, 800, 1000), 0, 0);
    assert_tx(add_tx(*state, 900, 1001), 200, 1);
}

TEST(a_burst_counts_for_one_window)
{
    add_tx(*state, 0, 0);
    for (int ms = 1000; ms <= 5000; ms += 1000) {
        assert_tx(add_tx(*state, 42, ms), 42, ms);
    }
    assert_tx(add_tx(*state, 42, 6000), 0, 5000);
}

TEST(a_stall_lengthens_the_window_and_leaves_the_rate)
{
    for (uint64_t ms = 0; ms <= 6000; ms += 500) {
        add_tx(*state, 3 * ms, (long long int) ms);
    }
    assert_tx(add_tx(*state, 78000, 26000), 60000, 20000);
    assert_tx(add_tx(*state, 78003, 26001), 60003, 20001);
    assert_tx(add_tx(*state, 85500, 28500), 7500, 2500);
}

TEST(it_is_right_at_400_gigabits)
{
    const uint64_t per_s = 50000000000;
    struct load_sample sample;

    for (int s = 0; s < 9; s++) {
        sample = add_tx(*state, s * per_s, s * 1000LL);
    }
    assert_tx(sample, 250000000000, 5000);
    assert_int_equal(load_bytes_per_s(sample.tx_bytes, 5000), per_s);
}

TEST(it_starts_afresh_when_a_counter_or_the_clock_goes_back)
{
    add_tx(*state, 1000000, 0);
    add_tx(*state, 2000000, 1000);
    assert_tx(add_tx(*state, 10, 2000), 0, 0);
    assert_tx(add_tx(*state, 30, 3000), 20, 1000);
    assert_tx(add_tx(*state, 50, 2500), 0, 0);
    assert_tx(add_tx(*state, 90, 3500), 40, 1000);
}

TEST(it_starts_afresh_after_a_gap_too_long_to_report)
{
    add_tx(*state, 0, 0);
    assert_tx(add_tx(*state, 9, (1LL << 32) + 1), 0, 0);
}

TEST(a_counter_that_the_port_lacks_counts_nothing)
{
    add_tx(*state, 5, 0);
    assert_tx(add_tx(*state, UINT64_MAX, 1000), 0, 0);
    assert_tx(add_tx(*state, UINT64_MAX, 2000), 0, 1000);
    assert_tx(add_tx(*state, 7, 3000), 0, 0);
}

TEST(it_follows_a_change_of_length)
{
    static const int lengths[] = { 100, 5000, 320, 60000, 1000 };
    long long int now = 0;

    for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
        int ms = lengths[i];
        struct load_sample sample = { 0 };

        for (int n = 0; n < 2 * ms; n++, now++) {
            sample = add(*state, (struct load_counters){ .tx_bytes = now },
                         now, ms);
            assert_int_equal(sample.tx_bytes, sample.window_ms);
        }
        assert_in_range(sample.window_ms, ms - ms / 32, ms + ms / 32);
    }
}

/* Every reading since the last reset. */
struct model {
    long long int times[N_READINGS];
    struct load_counters counters[N_READINGS];
    size_t n;
};

/* The sample must be the exact difference from one of the readings, and no
 * other may fit the window much better. */
static void
check(const struct model *m, const struct load_sample *sample, int window_ms)
{
    const struct load_counters *end = &m->counters[m->n - 1];
    long long int miss = llabs((long long int) sample->window_ms - window_ms);
    bool found = false;

    for (size_t i = 0; i < m->n; i++) {
        const struct load_counters *start = &m->counters[i];
        long long int age = m->times[m->n - 1] - m->times[i];

        if (age == sample->window_ms) {
            found = true;
            assert_int_equal(sample->rx_bytes,
                             end->rx_bytes - start->rx_bytes);
            assert_int_equal(sample->tx_bytes,
                             end->tx_bytes - start->tx_bytes);
            assert_int_equal(sample->rx_packets,
                             end->rx_packets - start->rx_packets);
            assert_int_equal(sample->tx_packets,
                             end->tx_packets - start->tx_packets);
        }
        assert_true(2 * age < window_ms
                    || miss <= llabs(age - window_ms) + window_ms / 32);
    }
    assert_true(found);
    assert_true(2LL * sample->window_ms >= window_ms
                || sample->window_ms == m->times[m->n - 1] - m->times[0]);
    assert_int_equal(sample->window_ms > 0, m->n > 1);
}

TEST(random_readings_agree_with_the_model)
{
    for (uint64_t round = 0; round < 300; round++) {
        uint64_t seed = round;
        struct load_window *w = load_window_create();
        int window_ms = 100 + (int) draw(&seed, 10000);
        uint32_t pace = 1 + window_ms / (1 + draw(&seed, 100));
        struct load_counters c = { 1, 1, 1, 1 };
        uint64_t *fields[] = { &c.rx_bytes, &c.tx_bytes, &c.rx_packets,
                               &c.tx_packets };
        struct model m = { .n = 0 };
        long long int now = draw(&seed, 1000000);

        for (int i = 0; i < N_READINGS; i++) {
            now += 1 + draw(&seed, draw(&seed, 80) ? pace : 3U * window_ms);
            for (size_t j = 0; j < ARRAY_SIZE(fields); j++) {
                bool reset = *fields[j] && !draw(&seed, 800);

                *fields[j] += (uint64_t) draw(&seed, 1000) << draw(&seed, 36);
                if (reset) {
                    *fields[j] = 0;
                    m.n = 0;
                }
            }
            m.times[m.n] = now;
            m.counters[m.n++] = c;

            struct load_sample sample = add(w, c, now, window_ms);
            check(&m, &sample, window_ms);
        }
        load_window_destroy(w);
    }
}

#define WITH_WINDOW(NAME)                                                     \
    cmocka_unit_test_setup_teardown(NAME, set_up, tear_down)

int
main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_WINDOW(it_is_empty_until_it_has_readings_from_two_times),
        WITH_WINDOW(a_burst_counts_for_one_window),
        WITH_WINDOW(a_stall_lengthens_the_window_and_leaves_the_rate),
        WITH_WINDOW(it_is_right_at_400_gigabits),
        WITH_WINDOW(it_starts_afresh_when_a_counter_or_the_clock_goes_back),
        WITH_WINDOW(it_starts_afresh_after_a_gap_too_long_to_report),
        WITH_WINDOW(a_counter_that_the_port_lacks_counts_nothing),
        WITH_WINDOW(it_follows_a_change_of_length),
        cmocka_unit_test(random_readings_agree_with_the_model),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
