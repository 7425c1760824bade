/* Draws the datapath suite's results: a panel for each scenario, with a bar
 * for each case's median and a whisker for its quartiles. */

#include "openvswitch/dynamic-string.h"
#include "tools/csrs-bench/datapath/datapath.h"
#include "tools/csrs-bench/datapath/targets.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

enum {
    COLUMNS = 2,
    PANEL_WIDTH = 420,
    PANEL_HEIGHT = 270,
};

static int
colour(enum case_id id)
{
    bool ours = id == CASE_PUSH || id == CASE_SWAP || id == CASE_LAST;

    return ours ? 0x3b7dbf : 0xb8b8b8;
}

static void
put_panel(const struct outcome *o, struct ds *s)
{
    double top = 0;
    int bars = 0;

    ds_put_cstr(s, "$data << END\n");
    for (int id = 0; id < N_CASES; id++) {
        if (o->series[id].mpps) {
            struct summary mpps = outcome_mpps(o, id);

            ds_put_format(s, "%d %s %f %f %f %d\n", bars++,
                          bench_cases[id].name, mpps.median, mpps.q1, mpps.q3,
                          colour(id));
            top = MAX(top, mpps.q3);
        }
    }
    ds_put_format(s,
                  "END\n"
                  "set title '%s' offset 0,-0.7\n"
                  "set xrange [0:%f]\n"
                  "set yrange [%f:-0.6]\n",
                  o->title, top * 1.18, bars - 0.4);
    ds_put_cstr(s, "plot $data using 3:1:(0):3:($1-0.36):($1+0.36):6:ytic(2) "
                   "with boxxyerror lc rgb variable, "
                   "$data using 3:1:4:5 with xerrorbars lc 'black' ps 0, "
                   "$data using 5:1:(sprintf('%.1f', $3)) "
                   "with labels left offset 0.6,0\n");
}

/* Draws nothing if no outcome is wanted. */
static char *
draw(const struct outcome outcomes[], size_t n, bool only_targets,
     const struct report *report)
{
    struct ds panels = DS_EMPTY_INITIALIZER;
    int n_panels = 0;

    for (const struct outcome *o = outcomes; o < &outcomes[n]; o++) {
        if (!only_targets || targets_apply_to(o->scenario)) {
            put_panel(o, &panels);
            n_panels++;
        }
    }
    if (!n_panels) {
        return NULL;
    }

    int columns = MIN(n_panels, COLUMNS);
    int rows = DIV_ROUND_UP(n_panels, columns);
    char *script = xasprintf(
        "set border 3; set tics nomirror; set ytics scale 0; unset key\n"
        "set xlabel 'Mpps' offset 0,0.6; set style fill solid noborder\n"
        "set multiplot layout %d,%d\n%sunset multiplot\n",
        rows, columns, ds_cstr(&panels));
    char *error =
        report_plot(report, only_targets ? "-targets" : "",
                    columns * PANEL_WIDTH, rows * PANEL_HEIGHT, script);
    free(script);
    ds_destroy(&panels);
    return error;
}

char *
datapath_plot(const struct outcome outcomes[], size_t n,
              const struct report *report)
{
    char *error = draw(outcomes, n, false, report);

    return error ? error : draw(outcomes, n, true, report);
}
