#include "tools/csrs-bench/summary.h"
#include "controller-lite/model/json.h"
#include "util.h"

static int
compare_doubles(const void *a_, const void *b_)
{
    const double *a = a_;
    const double *b = b_;

    return (*a > *b) - (*a < *b);
}

/* Interpolates between the two nearest samples. */
static double
quantile(const double sorted[], size_t n, double share)
{
    double position = share * (n - 1);
    size_t below = position;
    size_t above = MIN(below + 1, n - 1);

    return sorted[below]
           + (position - below) * (sorted[above] - sorted[below]);
}

struct summary
summarize(const double samples[], size_t n)
{
    double *sorted = xmemdup(samples, n * sizeof *samples);
    qsort(sorted, n, sizeof *sorted, compare_doubles);

    struct summary summary = {
        .min = sorted[0],
        .q1 = quantile(sorted, n, 0.25),
        .median = quantile(sorted, n, 0.5),
        .q3 = quantile(sorted, n, 0.75),
        .max = sorted[n - 1],
    };
    for (size_t i = 0; i < n; i++) {
        summary.mean += sorted[i] / (double) n;
    }
    free(sorted);
    return summary;
}

struct summary
summarize_ratios(const double samples[], const double base[], size_t n)
{
    double *ratios = xcalloc(n, sizeof *ratios);
    for (size_t i = 0; i < n; i++) {
        ratios[i] = samples[i] / base[i];
    }

    struct summary summary = summarize(ratios, n);
    free(ratios);
    return summary;
}

struct json *
summary_to_json(struct summary summary)
{
    struct json *json = json_object_create();

    json_put_real(json, "min", summary.min);
    json_put_real(json, "q1", summary.q1);
    json_put_real(json, "median", summary.median);
    json_put_real(json, "q3", summary.q3);
    json_put_real(json, "max", summary.max);
    json_put_real(json, "mean", summary.mean);
    return json;
}

struct json *
samples_to_json(const double samples[], size_t n)
{
    struct json *array = json_array_create_empty();

    for (size_t i = 0; i < n; i++) {
        json_array_add(array, json_real_create(samples[i]));
    }
    return array;
}
