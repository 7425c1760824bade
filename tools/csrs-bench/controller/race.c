#include "tools/csrs-bench/controller/race.h"
#include "tools/common/progress.h"
#include "tools/csrs-bench/arena/arena.h"
#include "tools/csrs-bench/cpus.h"
#include "util.h"

/* A burst fills every switch's window at least this often. */
#define MIN_WINDOWS 4

static void
add_runner(struct race *race, struct arena *arena, enum runner_id id,
           enum crew_kind kind, int n_switches, int n_live)
{
    bool is_ours = kind == CREW_DOMAINS;
    struct runner *runner = &race->runners[id];

    runner->program = is_ours               ? "controller-lite"
                      : kind == CREW_OS_KEN ? "os-ken"
                                            : "ovs-testcontroller";
    runner->spec =
        (struct emulator_spec){ is_ours ? WORK_ACROSS : WORK_LEARNING,
                                n_switches, race->window, n_live };
    arena->entrants[id] = (struct entrant){
        .name = xasprintf("%s with %d switches", runner->program, n_switches),
        .spec = runner->spec,
        .crew = { .kind = kind, .n_members = is_ours ? EMULATOR_DOMAINS : 1 },
    };
}

/* Their speeds differ too much for bursts of one size, so each runner's last
 * rate sets the size of its next.  'at' is -1 for the burst that starts that
 * off. */
static char *
run_burst(struct race *race, struct arena *arena, enum runner_id id, int at)
{
    struct runner *runner = &race->runners[id];
    int least = MIN_WINDOWS * runner->spec.n_switches * race->window;
    double rate = at < 0 ? 0 : runner->per_s[MAX(at - 1, 0)];
    int n_flows = MAX(least, rate * race->burst_ms / 1000);
    struct burst b;
    char *error = arena_burst(arena, &arena->entrants[id], n_flows, &b);

    at = MAX(at, 0);
    runner->per_s[at] = n_flows / b.wall_s;
    runner->per_cpu_s[at] = n_flows / b.cpu_s[0];
    runner->emulator_busy[at] = b.emulator_cpu_s / b.wall_s;
    return error;
}

char *
race_measure(struct race *race)
{
    struct arena arena = { .n = N_RUNNERS };

    add_runner(race, &arena, RUNNER_TESTCONTROLLER, CREW_TESTCONTROLLER,
               RACE_FEW_SWITCHES, 0);
    add_runner(race, &arena, RUNNER_OS_KEN, CREW_OS_KEN, RACE_FEW_SWITCHES, 0);
    add_runner(race, &arena, RUNNER_SMALL, CREW_DOMAINS, RACE_FEW_SWITCHES,
               RACE_FEW_LIVE);
    add_runner(race, &arena, RUNNER_MANY_FLOWS, CREW_DOMAINS,
               RACE_FEW_SWITCHES, race->many_live);
    add_runner(race, &arena, RUNNER_MANY_SWITCHES, CREW_DOMAINS,
               race->many_switches, race->many_live);

    char *error = arena_open(&arena);
    cpus_confine();
    for (int i = 0; !error && i < N_RUNNERS; i++) {
        cpus_dedicate_last(arena.entrants[i].crew.members[0].pid);
    }
    for (int at = -1; !error && at < race->bursts; at++) {
        progress_show("burst %d of %d", at + 1, race->bursts);
        for (int i = 0; !error && i < N_RUNNERS; i++) {
            error = run_burst(race, &arena, (at + 1 + i) % N_RUNNERS, at);
        }
    }
    for (int i = 0; !error && i < N_RUNNERS; i++) {
        error = child_resident_bytes(&arena.entrants[i].crew.members[0],
                                     &race->runners[i].resident_bytes);
    }
    arena_close(&arena);
    return error;
}
