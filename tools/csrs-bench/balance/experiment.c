#include "tools/csrs-bench/balance/experiment.h"
#include "controller-lite/balancing/steps.h"
#include "tools/common/clocks.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "util.h"

const struct field_weather experiment_weathers[] = {
    { .hot = false, .fixed = false },
    { .hot = false, .fixed = true },
    { .hot = true, .fixed = false },
    { .hot = true, .fixed = true },
};

static const struct field_shape shapes[N_SCALES] = {
    [SCALE_BASE] = { .columns = 1, .rows = 1, .density = 1 },
    [SCALE_DENSER] = { .columns = 1, .rows = 1, .density = 10 },
    [SCALE_WIDER] = { .columns = 5, .rows = 2, .density = 1 },
};

static double
time_round(struct balance *b, const struct balance_algorithm *algorithm)
{
    double start = clocks_cpu_ms();

    balance_round(b, algorithm);
    return clocks_cpu_ms() - start;
}

static void
run_series(const struct balance_field *field, struct field_weather weather,
           const struct balance_algorithm *algorithm, int rounds,
           struct series *series)
{
    struct balance *b = field_start(field);

    for (int i = 0; i < rounds; i++) {
        field_draw(field, weather, i + 1, b);
        series->cpu_ms[i] = time_round(b, algorithm);
        series->sigma[i] = balance_sigma(b, algorithm);
        series->moves[i] = balance_moves(b);
        series->value[i] = balance_value(b);
    }
    balance_destroy(b);
}

static void
run_all_series(struct experiment *e)
{
    struct balance_field *field = field_create(shapes[SCALE_BASE], e->seed);

    for (int w = 0; w < N_WEATHERS && !interrupt_is_pending(); w++) {
        progress_show("rounds, case %d of %d", w + 1, N_WEATHERS);
        for (int a = 0; a < BALANCE_N_ALGORITHMS; a++) {
            run_series(field, experiment_weathers[w], balance_algorithms[a],
                       e->rounds, &e->series[w][a]);
        }
    }
    field_destroy(field);
}

/* The problem of the first round with a hot spot, which has the most to do. */
static struct balance *
heat(const struct balance_field *field)
{
    struct balance *b = field_start(field);

    field_draw(field, (struct field_weather){ .hot = true }, 1, b);
    return b;
}

static void
time_draw(struct experiment *e, int draw)
{
    for (int scale = 0; scale < N_SCALES; scale++) {
        struct balance_field *field =
            field_create(shapes[scale], e->seed + draw);

        for (int a = 0; a < BALANCE_N_ALGORITHMS; a++) {
            struct balance *b = heat(field);

            e->cpu_ms[a][scale][draw] = time_round(b, balance_algorithms[a]);
            balance_destroy(b);
        }
        field_destroy(field);
    }
}

static struct relief_trial
relieve(const struct balance_field *field,
        const struct balance_algorithm *algorithm)
{
    struct balance *b = heat(field);

    balance_round(b, algorithm);

    struct relief_trial trial = { .moves = balance_moves(b) };
    for (size_t i = 0; i < b->n_controllers; i++) {
        const struct balance_controller *c = &b->controllers[i];

        trial.worst = MAX(trial.worst, c->load / c->share);
        trial.n_left +=
            c->n_switches > 1
            && balance_exceeds(c->load, EXPERIMENT_GOAL * c->share);
    }
    balance_destroy(b);
    return trial;
}

static void
compare_draw(struct experiment *e, int draw, bool anywhere)
{
    struct comparison *comparison = anywhere ? &e->anywhere : &e->middle;
    struct field_shape shape = shapes[SCALE_BASE];

    shape.equal = true;
    shape.anywhere = anywhere;

    struct balance_field *field = field_create(shape, e->seed + draw);
    comparison->gain[draw] = relieve(field, &balance_gain);
    comparison->ncm[draw] = relieve(field, &balance_ncm);
    field_destroy(field);
}

char *
experiment_run(struct experiment *e)
{
    run_all_series(e);
    for (int draw = 0; draw < e->draws && !interrupt_is_pending(); draw++) {
        progress_show("draw %d of %d", draw + 1, e->draws);
        time_draw(e, draw);
        compare_draw(e, draw, false);
        compare_draw(e, draw, true);
    }
    progress_wipe();
    return interrupt_sleep(0);
}
