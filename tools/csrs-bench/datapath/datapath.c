/* Takes the datapath suite's samples. */

#include "tools/csrs-bench/datapath/datapath.h"
#include "tools/common/progress.h"
#include "tools/csrs-bench/datapath/station.h"
#include "tools/csrs-bench/datapath/targets.h"
#include "tools/csrs-bench/datapath/testbed.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

/* Switches are replaced after this many rounds.  Where one happens to lie in
 * memory is worth a few percent, which must not pass for the patches' cost. */
#define ROUNDS_PER_SWITCH 5

struct summary
outcome_mpps(const struct outcome *o, enum case_id id)
{
    return summarize(o->series[id].mpps, o->rounds);
}

struct summary
outcome_ratio(const struct outcome *o, enum case_id id, enum case_id base)
{
    return summarize_ratios(o->series[id].mpps, o->series[base].mpps,
                            o->rounds);
}

static void
outcome_init(struct outcome *o, const struct scenario *sc, int rounds)
{
    *o = (struct outcome){
        .scenario = sc,
        .title = scenario_describe(sc),
        .rounds = rounds,
    };
    for (int id = 0; id < N_CASES; id++) {
        if (sc->cases & 1u << id) {
            o->series[id].mpps = xcalloc(rounds, sizeof(double));
            o->series[id].busy = xcalloc(rounds, sizeof(double));
        }
    }
}

static void
outcome_destroy(struct outcome *o)
{
    for (int id = 0; id < N_CASES; id++) {
        free(o->series[id].mpps);
        free(o->series[id].busy);
    }
    free(o->title);
}

/* Every other round runs backwards, so that neither a drift nor a disturbance
 * that comes at regular times favours a case. */
static char *
run_round(struct station *patched, struct station *unpatched, int sample_ms,
          int round, struct outcome *o)
{
    for (int i = 0; i < N_CASES; i++) {
        enum case_id id = round % 2 ? N_CASES - 1 - i : i;
        struct series *series = &o->series[id];
        struct sample sample;

        if (!series->mpps) {
            continue;
        }
        progress_show("%s: round %d of %d, %s", o->title, round + 1, o->rounds,
                      bench_cases[id].name);

        char *error =
            station_sample(id == CASE_UNPATCHED ? unpatched : patched, id,
                           sample_ms, &sample);
        if (error) {
            return error;
        }
        series->mpps[round] = sample.mpps;
        series->busy[round] = sample.busy;
        series->datapath_flows =
            MAX(series->datapath_flows, sample.datapath_flows);
    }
    return NULL;
}

/* Runs the rounds from 'first' up to 'end' on new switches.  Clears
 * '*possible' if those cannot provide the scenario. */
static char *
run_rounds(const struct datapath_options *options, int first, int end,
           struct outcome *o, bool *possible)
{
    struct station *patched, *unpatched = NULL;

    progress_show("%s: starting", o->title);
    char *error = station_create(o->scenario, NULL, &patched);
    *possible = patched != NULL;
    if (patched && o->series[CASE_UNPATCHED].mpps) {
        error = station_create(o->scenario, options->unpatched, &unpatched);
        *possible = unpatched != NULL;
    }
    for (int round = first; *possible && !error && round < end; round++) {
        error = run_round(patched, unpatched, options->sample_ms, round, o);
    }
    progress_wipe();
    station_destroy(unpatched);
    station_destroy(patched);
    return error;
}

static char *
measure(const struct datapath_options *options, struct outcome *o,
        bool *possible)
{
    int step = o->series[CASE_UNPATCHED].mpps ? ROUNDS_PER_SWITCH : o->rounds;
    char *error = NULL;

    *possible = true;
    for (int i = 0; *possible && !error && i < o->rounds; i += step) {
        error = run_rounds(options, i, MIN(i + step, o->rounds), o, possible);
    }
    if (error) {
        return report_error_in(error, "%s", o->title);
    }
    if (!*possible) {
        ovs_error(0, "%s: left out, since the CPU or the build has no AVX-512",
                  o->title);
    }
    return NULL;
}

char *
datapath_run(const struct datapath_options *options,
             const struct report *report)
{
    const struct plan *plan = &options->plan;
    struct outcome *outcomes = xcalloc(plan->n, sizeof *outcomes);
    size_t n = 0;

    char *error = testbed_probe();
    error = error ? error : report_prepare(report);
    for (size_t i = 0; !error && i < plan->n; i++) {
        const struct scenario *sc = &plan->scenarios[i];
        bool major = targets_apply_to(sc) && !sc->vector;
        bool possible;

        outcome_init(&outcomes[n], sc,
                     major ? options->rounds : options->minor_rounds);
        error = measure(options, &outcomes[n], &possible);
        if (error || !possible) {
            outcome_destroy(&outcomes[n]);
        } else {
            n++;
        }
    }
    if (!error) {
        error = n ? datapath_report(options, outcomes, n, report)
                  : xstrdup("nothing was measured");
    }

    for (size_t i = 0; i < n; i++) {
        outcome_destroy(&outcomes[i]);
    }
    free(outcomes);
    return error;
}
