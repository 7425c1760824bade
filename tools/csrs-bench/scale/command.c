/* The command line of the suite "scale". */

#include "openvswitch/vlog.h"
#include "tools/common/progress.h"
#include "tools/csrs-bench/choices.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/scale/scale.h"
#include "tools/csrs-bench/suites.h"
#include "util.h"

#define MAX_SCALE_FLOWS 20000

static const char *opt_links, *opt_seed;
static const char *opt_flows = "0,1000";
static const char *opt_domains = "100,300,1000,3000,7000";

const struct command_option scale_command_options[] = {
    { "domains", "LIST", "50 to 7000 (default 100,300,1000,3000,7000)",
      &opt_domains },
    { "flows", "LIST", "live ones, to other domains (default 0,1000)",
      &opt_flows },
    { "links", "N", "that fail in each place (default 10)", &opt_links },
    { "seed", "N", "picks the network and the links (default 1)", &opt_seed },
    { 0 },
};

static int
compare_ints(const void *a, const void *b)
{
    return *(const int *) a - *(const int *) b;
}

static struct choices
parse_sorted(const char *option, const char *list, int min, int max)
{
    struct choices choices =
        choices_parse(option, list, (struct range){ min, max, NULL }, 0);

    qsort(choices.values, choices.n, sizeof *choices.values, compare_ints);
    return choices;
}

char *
scale_command(const struct report *report)
{
    const struct scale_options options = {
        .n_links =
            command_int_option("links", opt_links, 1, SCALE_MAX_LINKS, 10),
        .seed = command_int_option("seed", opt_seed, 0, INT_MAX, 1),
    };
    struct choices sizes = parse_sorted("domains", opt_domains,
                                        SCALE_MIN_DOMAINS, SCALE_MAX_DOMAINS);
    struct choices flows =
        parse_sorted("flows", opt_flows, 0, MAX_SCALE_FLOWS);
    int n = sizes.n * flows.n;
    struct scale_result *results = xcalloc(n, sizeof *results);

    /* The controller would tell of every link, and of every long route. */
    vlog_set_levels(NULL, VLF_ANY_DESTINATION, VLL_ERR);

    char *error = report_prepare(report);
    for (int i = 0; !error && i < n; i++) {
        struct scale_result *r = &results[i];

        r->n_domains = sizes.values[i % sizes.n];
        r->n_flows = flows.values[i / sizes.n];
        progress_show("%d domains, %d flows", r->n_domains, r->n_flows);
        error =
            report_error_in(scale_measure(&options, r), "%d domains, %d flows",
                            r->n_domains, r->n_flows);
    }
    progress_wipe();
    error = error ? error : scale_report(&options, results, n, report);
    free(results);
    return error;
}
