#include "controller-lite/balancing/lanes.h"
#include "controller-lite/balancing/steps.h"
#include "util.h"

#define WORD 64

static uint64_t
bit_of(size_t i)
{
    return UINT64_C(1) << i % WORD;
}

static uint64_t *
row_of(const struct lanes *lanes, size_t number)
{
    return &lanes->reaches[number * lanes->n_words];
}

/* Searching. */

static size_t
count_up_to(const struct lanes *lanes, double weight)
{
    size_t low = 0, high = lanes->n_berths;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (lanes->berths[middle].weight <= weight) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

const struct berth *
lane_up_to(const struct lanes *lanes, struct lane *lane, double weight)
{
    const uint64_t *row = row_of(lanes, lane - lanes->lanes);
    bool is_all = lane->ceiling <= weight;
    size_t end = is_all ? lanes->n_berths : count_up_to(lanes, weight);
    const struct berth *found = NULL;
    uint64_t mask = bit_of(end) - 1;

    for (size_t i = end / WORD + 1; !found && i--; mask = UINT64_MAX) {
        uint64_t bits = row[i] & lanes->present[i] & mask;

        found = bits ? &lanes->berths[i * WORD + log_2_floor(bits)] : NULL;
    }
    if (is_all) {
        lane->ceiling = found ? found->weight : 0;
    }
    return found;
}

static const struct berth *
first_from(const struct lanes *lanes, const struct lane *lane, size_t start)
{
    const uint64_t *row = row_of(lanes, lane - lanes->lanes);
    uint64_t mask = ~(bit_of(start) - 1);

    for (size_t i = start / WORD; i < lanes->n_words; i++, mask = UINT64_MAX) {
        uint64_t bits = row[i] & lanes->present[i] & mask;

        if (bits) {
            return &lanes->berths[i * WORD + raw_ctz(bits)];
        }
    }
    return NULL;
}

const struct berth *
lane_next(const struct lanes *lanes, const struct lane *lane,
          const struct berth *berth)
{
    return first_from(lanes, lane, berth ? berth - lanes->berths + 1 : 0);
}

const struct berth *
lane_above(const struct lanes *lanes, struct lane *lane, double weight)
{
    const struct berth *first =
        first_from(lanes, lane, count_up_to(lanes, weight));

    if (!first) {
        lane->ceiling = MIN(lane->ceiling, weight);
        return NULL;
    }
    return lane_up_to(lanes, lane, first->weight);
}

/* Making and changing. */

static void
open_lane(struct lanes *lanes, int to, double ceiling)
{
    size_t row_size = lanes->n_words * sizeof *lanes->reaches;

    if (lanes->n == lanes->allocated) {
        lanes->allocated += MAX(lanes->allocated, 32);
        lanes->lanes =
            xrealloc(lanes->lanes, lanes->allocated * sizeof *lanes->lanes);
        lanes->reaches = xrealloc(lanes->reaches, lanes->allocated * row_size);
    }
    lanes->lanes[lanes->n] = (struct lane){ to, ceiling };
    memset(row_of(lanes, lanes->n++), 0, row_size);
}

/* Puts switch 'sw' in berth 'i', whose bits are clear.  'numbers' has each
 * controller's lane, counting from 1, or 0. */
static void
fill_berth(struct lanes *lanes, const struct balance *b, size_t i, int sw,
           int numbers[])
{
    const struct balance_switch s = b->switches[sw];

    lanes->berths[i] = (struct berth){ s.weight, sw };
    lanes->present[i / WORD] |= bit_of(i);
    for (size_t k = 0; k < s.n_reach; k++) {
        int to = s.reach[k];

        if (OVS_UNLIKELY(!numbers[to])) {
            if (to == s.master || b->controllers[to].absent) {
                continue;
            }
            open_lane(lanes, to, s.weight);
            numbers[to] = lanes->n;
        }
        row_of(lanes, numbers[to] - 1)[i / WORD] |= bit_of(i);
    }
}

struct lanes *
lanes_create(struct balance *b, int from)
{
    const struct balance_controller *c = &b->controllers[from];
    int *numbers = xcalloc(b->n_controllers, sizeof *numbers);
    struct lanes *lanes = xzalloc(sizeof *lanes);

    balance_sort(b, from);

    size_t first = order_count_up_to(b, c->switches, c->n_switches, 0);
    size_t n = lanes->n_berths = c->n_switches - first;

    /* Some berths are spare, and the last stays empty. */
    lanes->n_words = (n + n / 8) / WORD + 1;
    lanes->berths = xmalloc(lanes->n_words * WORD * sizeof *lanes->berths);
    lanes->present = xcalloc(lanes->n_words, sizeof *lanes->present);

    /* The heaviest first, so that a lane opens with its ceiling. */
    for (size_t i = n; i--;) {
        order_prefetch(b, c->switches, first + i);
        fill_berth(lanes, b, i, c->switches[first + i], numbers);
    }
    free(numbers);
    return lanes;
}

void
lanes_destroy(struct lanes *lanes)
{
    if (lanes) {
        free(lanes->lanes);
        free(lanes->berths);
        free(lanes->present);
        free(lanes->reaches);
        free(lanes);
    }
}

/* Moves the bits from 'at' on up by one. */
static void
insert_zero(uint64_t words[], size_t n_words, size_t at)
{
    uint64_t *word = &words[at / WORD], below = bit_of(at) - 1;

    for (uint64_t *w = &words[n_words - 1]; w > word; w--) {
        *w = *w << 1 | w[-1] >> (WORD - 1);
    }
    *word = (*word & below) | (*word & ~below) << 1;
}

bool
lanes_add(struct lanes *lanes, const struct balance *b, int sw)
{
    if (lanes->n_berths + 1 == lanes->n_words * WORD) {
        return false;
    }

    int *numbers = xcalloc(b->n_controllers, sizeof *numbers);
    double weight = b->switches[sw].weight;
    size_t at = count_up_to(lanes, weight);

    while (at && lanes->berths[at - 1].weight == weight
           && lanes->berths[at - 1].sw < sw) {
        at--;
    }
    memmove(&lanes->berths[at + 1], &lanes->berths[at],
            (lanes->n_berths++ - at) * sizeof *lanes->berths);
    insert_zero(lanes->present, lanes->n_words, at);
    for (size_t i = 0; i < lanes->n; i++) {
        struct lane *lane = &lanes->lanes[i];

        insert_zero(row_of(lanes, i), lanes->n_words, at);
        lane->ceiling = MAX(lane->ceiling, weight);
        numbers[lane->to] = i + 1;
    }
    fill_berth(lanes, b, at, sw, numbers);
    free(numbers);
    return true;
}

void
lanes_remove(struct lanes *lanes, const struct berth *berth)
{
    size_t i = berth - lanes->berths;

    lanes->present[i / WORD] &= ~bit_of(i);
}
