#include "tools/csrs-bench/bars.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

#define OURS 0x3b7dbf
#define BASELINE 0xb8b8b8

#define ROW_HEIGHT 32
#define MARGIN_HEIGHT 90

struct bar {
    double value, low, high, target;
    int colour;
};

static void OVS_PRINTF_FORMAT(3, 0)
    add_bar(struct bars *bars, struct bar bar, const char *label, va_list args)
{
    ds_put_format(&bars->data, "%d \"", bars->n++);
    if (!bars->hides_labels) {
        ds_put_format_valist(&bars->data, label, args);
    }
    ds_put_format(&bars->data, "\" %f %f %f %f %d\n", bar.value, bar.low,
                  bar.high, bar.target, bar.colour);
    bars->top = MAX(bars->top, MAX(bar.high * 1.15, bar.target));
}

void
bars_add_median(struct bars *bars, struct summary s, double target,
                const char *label, ...)
{
    va_list args;

    va_start(args, label);
    add_bar(bars, (struct bar){ s.median, s.q1, s.q3, target, OURS }, label,
            args);
    va_end(args);
    bars->has_medians = true;
}

void
bars_add_mean(struct bars *bars, struct summary s, bool is_baseline,
              const char *label, ...)
{
    struct bar bar = { s.mean, s.min, s.max, 0,
                       is_baseline ? BASELINE : OURS };
    va_list args;

    va_start(args, label);
    add_bar(bars, bar, label, args);
    va_end(args);
}

int
bars_finish(struct bars *bars, struct ds *script)
{
    ds_put_format(script,
                  "$data << END\n%sEND\n"
                  "set xrange [0:%f]; set yrange [%f:-0.6]\n"
                  "set border 3; set tics nomirror; set ytics scale 0\n"
                  "set style fill solid noborder; set key %s\n"
                  "set xlabel '%s' offset 0,0.6\n",
                  ds_cstr(&bars->data), bars->top * 1.08, bars->n - 0.4,
                  bars->has_medians ? "above right" : "off", bars->axis);
    ds_put_format(script,
                  "plot $data using 3:1:(0):3:($1-0.36):($1+0.36):7:ytic(2) "
                  "with boxxyerror lc rgb variable title 'median', "
                  "$data using 3:1:4:5 with xerrorbars lc 'black' ps 0 "
                  "title 'quartiles', "
                  "$data using 5:1:(sprintf('%%.%df', $3)) with labels left "
                  "offset 0.6,0 notitle%s\n",
                  bars->decimals,
                  bars->has_medians
                      ? ", $data using 6:($1-0.45):(0):(0.9) with vectors "
                        "nohead lw 2 lc rgb '#c0392b' title 'target'"
                      : "");
    ds_destroy(&bars->data);
    return MARGIN_HEIGHT + bars->n * ROW_HEIGHT;
}

char *
bars_plot(struct bars *bars, const struct report *report)
{
    struct ds script = DS_EMPTY_INITIALIZER;
    int height = bars_finish(bars, &script);
    char *error =
        report_plot(report, "", BARS_WIDTH, height, ds_cstr(&script));

    ds_destroy(&script);
    return error;
}
