/* Draws the packet-ins suite: a panel for each experiment, in which each way
 * of forwarding has a line for all its packet-ins and one for those in
 * transit. */

#include "openvswitch/dynamic-string.h"
#include "tools/csrs-bench/packet-ins/packet-ins.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

enum {
    PLOT_WIDTH = 900,
    PLOT_HEIGHT = 430,
};

/* People who mix up red and green can tell these apart. */
static const struct style {
    const char *name, *colour;
    int point_type;
} styles[N_FORWARDINGS] = {
    [FORWARDING_SOURCE_ROUTE] = { "source routing", "#0072b2", 7 },
    [FORWARDING_HOP_BY_HOP] = { "hop by hop", "#d55e00", 5 },
};

static int
x_of(const struct point *point, enum sweep_kind kind)
{
    return kind == SWEEP_DOMAINS ? point->n_domains : point->n_flows;
}

/* Returns the highest count. */
static long long int
put_data(const struct point_sweep *sweep, enum sweep_kind kind,
         struct ds *script)
{
    long long int top = 0;

    ds_put_cstr(script, "$data << END\n");
    for (int i = 0; i < sweep->n; i++) {
        ds_put_format(script, "%d", x_of(sweep->points[i], kind));
        for (int forwarding = 0; forwarding < N_FORWARDINGS; forwarding++) {
            struct tally tally = point_sum(sweep->points[i], forwarding).tally;
            long long int total = counts_caused(tally_all_roles(&tally));

            ds_put_format(script, " %lld %lld", total,
                          counts_caused(tally.roles[AS_TRANSIT]));
            top = MAX(top, total);
        }
        ds_put_char(script, '\n');
    }
    ds_put_cstr(script, "END\n");
    return top;
}

static void
put_lines(enum forwarding forwarding, struct ds *script)
{
    const struct style *style = &styles[forwarding];
    int column = 2 + 2 * forwarding;

    ds_put_format(script,
                  "$data using 1:%d:xtic(1) with linespoints lw 2.5 pt %d "
                  "ps 1.1 lc rgb '%s' title '%s', ",
                  column, style->point_type, style->colour, style->name);
    ds_put_format(script,
                  "$data using 1:%d with linespoints lw 1.5 dt (4,4) pt %d "
                  "ps 1.1 lc rgb '%s' title 'of which in transit', ",
                  column + 1, style->point_type - 1, style->colour);
    ds_put_format(script,
                  "$data using 1:%d:(sprintf('%%d', $%d)) with labels "
                  "offset -1,0.9 tc rgb '%s' notitle, ",
                  column, column, style->colour);
}

static void
put_panel(const struct point_sweep *sweep, enum sweep_kind kind,
          struct ds *script)
{
    const struct point *first = sweep->points[0];
    int left = x_of(first, kind);
    int right = x_of(sweep->points[sweep->n - 1], kind);
    double margin = 0.1 * MAX(right - left, 1);
    long long int top = put_data(sweep, kind, script);

    if (kind == SWEEP_DOMAINS) {
        ds_put_format(script, "set title '%d flows'", first->n_flows);
    } else {
        ds_put_format(script, "set title '%d domains'", first->n_domains);
    }
    ds_put_format(script,
                  " font ',12' offset 0,-0.5\nset xlabel '%s'\n"
                  "set xrange [%f:%f]; set yrange [%f:%f]\nplot ",
                  sweep->name, left - margin, right + margin, -0.04 * top,
                  1.12 * top);
    put_lines(FORWARDING_HOP_BY_HOP, script);
    put_lines(FORWARDING_SOURCE_ROUTE, script);

    /* One key and one label serve both panels. */
    ds_put_cstr(script, "NaN notitle\nunset key; unset ylabel\n");
}

char *
packet_ins_plot(const struct packet_ins *suite, const struct report *report)
{
    struct ds script = DS_EMPTY_INITIALIZER;

    ds_put_format(&script,
                  "set multiplot layout 1,%d margins 0.09,0.98,0.13,0.79 "
                  "spacing 0.08\n"
                  "set key at screen 0.53,0.98 center top vertical maxrows 2 "
                  "reverse Left width 2 spacing 1.2 font ',11'\n"
                  "set border 3 lc rgb '#666666'; set tics nomirror out\n"
                  "set grid ytics lt 1 lc rgb '#e6e6e6'\n"
                  "set ylabel 'packet-ins that the flows cause'\n",
                  N_SWEEPS);
    for (int kind = 0; kind < N_SWEEPS; kind++) {
        put_panel(&suite->sweeps[kind], kind, &script);
    }
    ds_put_cstr(&script, "unset multiplot\n");

    char *error =
        report_plot(report, "", PLOT_WIDTH, PLOT_HEIGHT, ds_cstr(&script));
    ds_destroy(&script);
    return error;
}
