#include "tests/unit/support/problems.h"
#include "openvswitch/dynamic-string.h"
#include "tests/unit/support/testing.h"

#define MAX_CONTROLLERS 10
#define FIRST_ID 100

static const int everybody[MAX_CONTROLLERS] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 };

static size_t
read_digits(const char *text, int digits[MAX_CONTROLLERS])
{
    size_t n = strspn(text, "0123456789");

    REQUIRE(n <= MAX_CONTROLLERS);
    for (size_t i = 0; i < n; i++) {
        digits[i] = text[i] - '0';
    }
    return n;
}

static void
add_word(struct balance *b, const char *word)
{
    const char *times = strchr(word, 'x'), *at = strchr(word, '@');
    const char *colon = strchr(word, ':'), *equals = strchr(word, '=');
    int reach[MAX_CONTROLLERS], digits[MAX_CONTROLLERS];
    double values[MAX_CONTROLLERS];
    size_t n = colon ? read_digits(colon + 1, reach) : b->n_controllers;
    size_t n_values = equals ? read_digits(equals + 1, digits) : 0;

    REQUIRE(at && (!equals || n_values == n));
    for (size_t i = 0; i < n_values; i++) {
        values[i] = digits[i];
    }
    for (long i = times ? strtol(word, NULL, 10) : 1; i > 0; i--) {
        balance_add_switch(b, FIRST_ID + b->n_switches,
                           strtod(times ? times + 1 : word, NULL),
                           at[1] == '-' ? BALANCE_NOBODY : at[1] - '0',
                           colon ? reach : everybody, equals ? values : NULL,
                           n);
    }
}

void
problem_restate(struct balance *b, const char *text)
{
    char *copy = xstrdup(text), *rest = NULL;

    balance_clear_switches(b);
    for (char *word = strtok_r(copy, " ", &rest); word;
         word = strtok_r(NULL, " ", &rest)) {
        add_word(b, word);
    }
    free(copy);
}

struct balance *
problem(size_t n_controllers, const char *text)
{
    struct balance *b = balance_create(n_controllers);

    for (size_t i = 0; i < n_controllers; i++) {
        balance_set_neighbours(b, i, everybody, n_controllers);
    }
    problem_restate(b, text);
    return b;
}

void
problem_neighbours(struct balance *b, int controller, const char *digits)
{
    int neighbours[MAX_CONTROLLERS];

    balance_set_neighbours(b, controller, neighbours,
                           read_digits(digits, neighbours));
}

void
assert_masters(const struct balance *b, const char *expected)
{
    struct ds masters = DS_EMPTY_INITIALIZER;

    for (size_t i = 0; i < b->n_switches; i++) {
        int master = b->switches[i].master;

        ds_put_char(&masters, master == BALANCE_NOBODY ? '-' : '0' + master);
    }
    assert_string_equal(ds_cstr(&masters), expected);
    ds_destroy(&masters);
}

/* About two in three of the 'n' controllers. */
static size_t
draw_some(uint64_t *seed, size_t n, int some[MAX_CONTROLLERS])
{
    REQUIRE(n);

    size_t n_some = 0, first = draw(seed, n);

    for (size_t i = 0; i < n; i++) {
        if (draw(seed, 3)) {
            some[n_some++] = (first + i) % n;
        }
    }
    return n_some;
}

static void
add_random_switch(struct balance *b, uint64_t *seed, bool whole)
{
    int reach[MAX_CONTROLLERS], master = BALANCE_NOBODY;
    size_t n = draw_some(seed, b->n_controllers, reach);
    double weight = whole ? draw(seed, 6) : draw(seed, 100000) / 7001.0;
    double values[MAX_CONTROLLERS];

    /* Mostly the lowest, so that there is something to balance. */
    for (size_t i = 0; i < n; i++) {
        values[i] = draw(seed, 4);
        if ((master == BALANCE_NOBODY || reach[i] < master) && draw(seed, 5)) {
            master = reach[i];
        }
    }
    weight *= draw(seed, 30) ? 1 : 20;
    balance_add_switch(b, FIRST_ID + b->n_switches, weight, master, reach,
                       values, draw(seed, 10) ? n : MIN(n, 1));
}

struct balance *
random_problem(uint64_t seed)
{
    struct balance *b = balance_create(1 + draw(&seed, 8));
    bool whole = draw(&seed, 2);

    for (size_t i = 0; i < b->n_controllers; i++) {
        int neighbours[MAX_CONTROLLERS];

        b->controllers[i].capacity = 1 + draw(&seed, 4);
        b->controllers[i].absent = !draw(&seed, 8);
        balance_set_neighbours(b, i, neighbours,
                               draw_some(&seed, b->n_controllers, neighbours));
    }
    for (int i = draw(&seed, 61); i > 0; i--) {
        add_random_switch(b, &seed, whole);
    }
    return b;
}

bool
problem_reaches(const struct balance_switch *s, int controller)
{
    for (size_t i = 0; i < s->n_reach; i++) {
        if (s->reach[i] == controller) {
            return true;
        }
    }
    return false;
}
