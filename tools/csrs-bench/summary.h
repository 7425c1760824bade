/* The middle and the spread of a series of measurements.
 *
 * A single sample can be far off when something else takes the CPU, so these
 * are quantiles, which such a sample does not move. */

#ifndef CSRS_SUMMARY_H
#define CSRS_SUMMARY_H 1

#include <stddef.h>

struct json;

struct summary {
    double min, q1, median, q3, max;
    double mean; /* For samples that differ by design, not by chance. */
};

/* Both need 'n' > 0. */
struct summary summarize(const double samples[], size_t n);

/* Sums up samples[i] / base[i].  Where each pair was taken close together, a
 * change in the machine's speed cancels out. */
struct summary summarize_ratios(const double samples[], const double base[],
                                size_t n);

struct json *summary_to_json(struct summary);
struct json *samples_to_json(const double samples[], size_t n);

#endif /* summary.h */
