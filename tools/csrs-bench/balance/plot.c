/* Draws the balancing experiment: a row of plots for each case, a column for
 * each of sigma, moves and value, and a line for each algorithm. */

#include "openvswitch/dynamic-string.h"
#include "tools/csrs-bench/balance/experiment.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

enum {
    PLOT_WIDTH = 1200,
    PLOT_HEIGHT = 1160,
};

static const struct measure {
    const char *name;
    const char *axis;
} measures[] = {
    { "sigma", "set logscale y; set yrange [*:*]; set ytics auto" },
    /* Logarithmic, yet with a place for 0. */
    { "moves", "unset logscale y; set yrange [0:12000]\n"
               "set nonlinear y via log(1 + y) inverse exp(y) - 1\n"
               "set ytics (0, 1, 10, 100, 1000, 10000)" },
    { "value", "unset nonlinear y; set yrange [*:*]; set ytics auto" },
};

/* People who mix up red and green can tell these apart. */
static const char *const colours[] = { "#999999", "#56b4e9", "#e69f00",
                                       "#009e73", "#cc79a7", "#0072b2",
                                       "#000000" };

static void
put_data(const struct experiment *e, int w, struct ds *script)
{
    ds_put_cstr(script, "$data << END\n");
    for (int a = 0; a < BALANCE_N_ALGORITHMS; a++) {
        const struct series *s = &e->series[w][a];

        for (int i = 0; i < e->rounds; i++) {
            ds_put_format(script, "%d %f %f %f\n", i + 1, s->sigma[i],
                          s->moves[i], s->value[i]);
        }
        ds_put_cstr(script, "\n\n");
    }
    ds_put_cstr(script, "END\n");
}

static void
put_plot(struct field_weather weather, size_t m, struct ds *script)
{
    ds_put_format(script, "set title '%s: %s, total %s'\n%s\nplot ",
                  measures[m].name, weather.hot ? "hot spot" : "no hot spot",
                  weather.fixed ? "fixed" : "changing", measures[m].axis);
    for (int a = 0; a < BALANCE_N_ALGORITHMS; a++) {
        ds_put_format(script,
                      "%s$data index %d using 1:%zu with linespoints pt %d "
                      "ps 0.6 lw 1.5 lc rgb '%s' title '%s'",
                      a ? ", " : "", a, m + 2, a + 1,
                      colours[a % ARRAY_SIZE(colours)],
                      balance_algorithms[a]->name);
    }

    /* One key serves all the plots. */
    ds_put_cstr(script, "\nunset key\n");
}

char *
experiment_plot(const struct experiment *e, const struct report *report)
{
    struct ds script = DS_EMPTY_INITIALIZER;

    ds_put_format(&script,
                  "set multiplot layout %d,%zu margins 0.05,0.98,0.05,0.93 "
                  "spacing 0.06,0.075\n"
                  "set key at screen 0.5,0.99 center top vertical "
                  "maxrows 1 reverse Left width 2\n"
                  "set border 3; set tics nomirror; set grid ytics\n"
                  "set title offset 0,-0.6; set xlabel 'round' offset 0,0.7\n"
                  "set xrange [0.5:%d.5]\n",
                  N_WEATHERS, ARRAY_SIZE(measures), e->rounds);
    for (int w = 0; w < N_WEATHERS; w++) {
        put_data(e, w, &script);
        for (size_t m = 0; m < ARRAY_SIZE(measures); m++) {
            put_plot(experiment_weathers[w], m, &script);
        }
    }
    ds_put_cstr(&script, "unset multiplot\n");

    char *error =
        report_plot(report, "", PLOT_WIDTH, PLOT_HEIGHT, ds_cstr(&script));
    ds_destroy(&script);
    return error;
}
