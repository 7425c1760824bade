/* Flooding round a ring, over a carrier that loses, repeats and reorders. */

#include "controller-lite/peering/flood.h"
#include "openvswitch/vlog.h"
#include "tests/unit/support/testing.h"

#define N_DOMAINS 6
#define MAX_IN_FLIGHT 4096
#define HOLD_TIME_S 30
#define TICK_MS 100

struct ring {
    struct station {
        struct config config;
        struct model *model;
        struct flood *flood;
        struct flood_peer *peers[2]; /* The one before, and the next. */
        int mtu;                     /* What it last advertised. */
    } stations[N_DOMAINS];

    struct flight {
        int to, side;
        struct flood_message message;
    } flights[MAX_IN_FLIGHT];
    size_t n_flights;

    uint64_t seed;
    long long int now;
};

static void
advertise(struct ring *ring, struct station *s)
{
    struct advert *advert = advert_create(ADVERT_PREFIXES, s->config.domain);

    advert->host_mtu = ++s->mtu;
    flood_originate(s->flood, advert, ring->now);
}

static void
launch(struct ring *ring, int from, int side, struct flood_message message)
{
    REQUIRE(ring->n_flights < MAX_IN_FLIGHT);
    advert_ref(message.advert);
    ring->flights[ring->n_flights++] =
        (struct flight){ (from + (side ? 1 : N_DOMAINS - 1)) % N_DOMAINS,
                         !side, message };
}

/* A faulty carrier sends a message up to twice, or not at all, and holds half
 * of them back. */
static void
tick(struct ring *ring, bool is_faulty)
{
    ring->now += TICK_MS;
    for (int i = 0; i < 2 * N_DOMAINS; i++) {
        struct station *s = &ring->stations[i / 2];
        struct flood_message message;

        flood_run(s->flood, ring->now);
        while (flood_next(s->flood, s->peers[i % 2], ring->now, &message)) {
            for (uint32_t n = is_faulty ? draw(&ring->seed, 3) : 1; n > 0;
                 n--) {
                launch(ring, i / 2, i % 2, message);
            }
        }
    }
    for (size_t n = is_faulty ? ring->n_flights / 2 : ring->n_flights; n > 0;
         n--) {
        struct flight *flight =
            &ring->flights[draw(&ring->seed, ring->n_flights)];
        struct station *s = &ring->stations[flight->to];

        flood_receive(s->flood, s->peers[flight->side], &flight->message,
                      ring->now);
        advert_unref(flight->message.advert);
        *flight = ring->flights[--ring->n_flights];
    }
}

static int
count_out_of_date(const struct ring *ring)
{
    int n = 0;

    for (int i = 0; i < N_DOMAINS * N_DOMAINS; i++) {
        const struct station *owner = &ring->stations[i % N_DOMAINS];
        const struct stored_advert *copy =
            model_find_advert(ring->stations[i / N_DOMAINS].model,
                              owner->config.domain, ADVERT_PREFIXES);

        n += !copy || copy->advert->host_mtu != owner->mtu;
    }
    return n;
}

/* Returns how many copies were out of date when the faults ended. */
static int
run_ring(uint64_t seed)
{
    struct ring *ring = xzalloc(sizeof *ring);

    ring->seed = seed;
    for (int i = 0; i < N_DOMAINS; i++) {
        struct station *s = &ring->stations[i];

        s->config.domain = xasprintf("d%d", i);
        s->config.hold_time_s = HOLD_TIME_S;
        s->model = model_create(&s->config);
        s->flood = flood_create(s->model, 1);
        s->peers[0] = flood_add_peer(s->flood);
        s->peers[1] = flood_add_peer(s->flood);
        advertise(ring, s);
    }
    for (int i = 0; i < 100; i++) {
        advertise(ring, &ring->stations[draw(&ring->seed, N_DOMAINS)]);
        tick(ring, true);
    }

    int n_before = count_out_of_date(ring);
    for (int i = 0; i < HOLD_TIME_S * 1000 / 3 / TICK_MS + 2 * N_DOMAINS
                    || ring->n_flights;
         i++) {
        tick(ring, false);
    }
    assert_int_equal(count_out_of_date(ring), 0);

    for (int i = 0; i < N_DOMAINS; i++) {
        flood_destroy(ring->stations[i].flood);
        model_destroy(ring->stations[i].model);
        free(ring->stations[i].config.domain);
    }
    free(ring);
    return n_before;
}

TEST(adverts_that_are_lost_repeated_or_late_converge_within_one_refresh)
{
    vlog_set_levels(NULL, VLF_ANY_DESTINATION, VLL_OFF);
    for (uint64_t seed = 0; seed < 50; seed++) {
        assert_int_not_equal(run_ring(seed), 0);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            adverts_that_are_lost_repeated_or_late_converge_within_one_refresh),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
