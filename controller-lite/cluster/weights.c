/* Each switch's rate of flow set-ups, which its master measures and tells the
 * others.  So a new master starts from what the old one knew. */

#include <math.h>
#include "controller-lite/cluster/parts.h"
#include "controller-lite/model/model.h"

/* While a rate stays as it is, up to this many rounds go into its measure,
 * which makes that less noisy.  One that is off by more standard deviations
 * than this has changed, and its past is forgotten. */
#define MEMORY_ROUNDS 6
#define CHANGE_DEVIATIONS 2.5

double
seat_weight(const struct seat *seat)
{
    return seat->seconds > 0 ? seat->setups / seat->seconds : 0;
}

/* That of its weight, if flows start at random. */
double
seat_variance(const struct seat *seat)
{
    return seat->seconds > 0 ? seat_weight(seat) / seat->seconds : 0;
}

static void
add_sample(struct seat *seat, double setups, double seconds, int round_s)
{
    double expected = seat_weight(seat) * seconds;
    double kept = MIN(seat->seconds, (MEMORY_ROUNDS - 1.0) * round_s);

    /* A switch that has just come to us has shown too little. */
    if (seconds >= round_s / 2.0
        && (!setups
            || fabs(setups - expected)
                   > CHANGE_DEVIATIONS * sqrt(expected + 1))) {
        kept = 0;
    }
    seat->setups = seat_weight(seat) * kept + setups;
    seat->seconds = kept + seconds;
}

void
weights_measure(struct cluster *cl)
{
    struct json *message = json_object_create();
    struct json *list = json_put_array(message, "switches");
    struct seat *seat;

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->role == ROLE_SERVING && cl->now > seat->counted_at) {
            uint64_t count = share_count_setups(cl->share, seat->dpid);
            struct json *item = seat_message(seat);

            add_sample(seat, count - seat->counted,
                       (cl->now - seat->counted_at) / 1000.0,
                       cl->settings->round_s);
            seat->counted = count;
            seat->counted_at = cl->now;
            json_put_real(item, "setups", seat->setups);
            json_put_integer(item, "ms", llround(seat->seconds * 1000));
            json_array_add(list, item);
        }
    }
    mesh_send(cl->mesh, NULL, "weights", message);
}

char *
weights_receive(struct cluster *cl, int from, const struct json *message)
{
    char *error = NULL;
    const struct json_array *list =
        field_array(message, "switches", MAX_SWITCHES, &error);

    rounds_note_weights(cl, from);
    for (size_t i = 0; i < list->n && !error; i++) {
        const struct json *item = list->elems[i];
        struct seat *seat = seat_find(cl, field_dpid(item, "dpid", &error));
        double setups = field_amount(item, "setups", &error);
        int64_t ms = field_integer(item, "ms", 1, INT_MAX, &error);

        if (!error && seat && seat->role != ROLE_SERVING) {
            seat->setups = setups;
            seat->seconds = (double) ms / 1000;
        }
    }
    return error;
}
