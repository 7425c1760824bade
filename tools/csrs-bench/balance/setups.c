#include "tools/csrs-bench/balance/setups.h"
#include "tools/common/progress.h"
#include "tools/csrs-bench/arena/arena.h"
#include "util.h"

#define WINDOW 8

/* No pair of hosts comes twice. */
BUILD_ASSERT_DECL(ARENA_WARM_UP_FLOWS + SETUPS_MAX_BURSTS * SETUPS_MAX_FLOWS
                  <= EMULATOR_HOSTS * EMULATOR_HOSTS / SETUPS_SWITCHES
                         * (SETUPS_SWITCHES - 1));

static void
add_case(struct setups *s, struct arena *arena, enum setups_case_id id,
         const char *name, int n_members)
{
    s->cases[id].name = name;
    s->cases[id].n_members = n_members;
    arena->entrants[id] = (struct entrant){
        .name = xstrdup(name),
        .spec = { WORK_WITHIN, SETUPS_SWITCHES, WINDOW, 0 },
        .crew = { .kind = id == SETUPS_ALONE ? CREW_DOMAINS : CREW_CLUSTER,
                  .n_members = n_members },
    };
}

static void
note_burst(struct setups_case *c, int at, int n_flows, const struct burst *b)
{
    c->per_s[at] = n_flows / b->wall_s;
    c->emulator_busy[at] = b->emulator_cpu_s / b->wall_s;
    for (int i = 0; i < c->n_members; i++) {
        c->members[i].share[at] = (double) b->n_set_up[i] / n_flows;
        c->members[i].per_cpu_s[at] = b->n_set_up[i] / b->cpu_s[i];
        c->members[i].busy[at] = b->cpu_s[i] / b->wall_s;
    }
}

char *
setups_measure(struct setups *s)
{
    struct arena arena = { .n = N_SETUPS_CASES };

    add_case(s, &arena, SETUPS_ALONE, "alone", 1);
    add_case(s, &arena, SETUPS_ONE_MEMBER, "one member", 1);
    add_case(s, &arena, SETUPS_TWO_MEMBERS, "two members", 2);

    char *error = arena_open(&arena);
    for (int at = 0; !error && at < s->bursts; at++) {
        progress_show("set-ups, burst %d of %d", at + 1, s->bursts);
        for (int i = 0; !error && i < N_SETUPS_CASES; i++) {
            int turn = (at + i) % N_SETUPS_CASES;
            struct burst burst;

            error =
                arena_burst(&arena, &arena.entrants[turn], s->flows, &burst);
            note_burst(&s->cases[turn], at, s->flows, &burst);
        }
    }
    arena_close(&arena);
    return error;
}
