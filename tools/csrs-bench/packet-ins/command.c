/* The command line of the suite "packet-ins". */

#include <stdlib.h>
#include "tools/csrs-bench/packet-ins/packet-ins.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/suites.h"
#include "util.h"

#define MAX_HOSTS 400
#define MAX_FLOWS 50000
#define MAX_DOMAIN_SWITCHES 100

static const char *opt_domains = "2,4,6,8";
static const char *opt_flows = "500,1000,1500,2000,2500";
static const char *opt_fixed_flows, *opt_fixed_domains;
static const char *opt_min_switches, *opt_max_switches, *opt_hosts, *opt_seed;

const struct command_option packet_ins_command_options[] = {
    { "domains", "LIST", "of the first experiment (default 2,4,6,8)",
      &opt_domains },
    { "fixed-flows", "N", "its flows (default 1000)", &opt_fixed_flows },
    { "flows", "LIST", "of the second (default 500,1000,1500,2000,2500)",
      &opt_flows },
    { "fixed-domains", "N", "its domains (default 4)", &opt_fixed_domains },
    { "min-switches", "N", "in a domain (default 15)", &opt_min_switches },
    { "max-switches", "N", "in a domain (default 25)", &opt_max_switches },
    { "hosts", "N", "in a network (default 96)", &opt_hosts },
    { "seed", "N", "draws the networks and the flows (default 1)", &opt_seed },
    { 0 },
};

static struct pins_shape
parse_shape(void)
{
    struct pins_shape shape = {
        .seed = command_int_option("seed", opt_seed, 1, INT_MAX, 1),
        .min_switches = command_int_option("min-switches", opt_min_switches, 1,
                                           MAX_DOMAIN_SWITCHES, 15),
        .max_switches = command_int_option("max-switches", opt_max_switches, 1,
                                           MAX_DOMAIN_SWITCHES, 25),
        .n_hosts = command_int_option("hosts", opt_hosts, 2, MAX_HOSTS, 96),
    };

    if (shape.min_switches > shape.max_switches) {
        command_usage_error("--min-switches is %d, above --max-switches, %d",
                            shape.min_switches, shape.max_switches);
    }
    return shape;
}

static bool
has_choice(const struct choices *choices, int value)
{
    for (int i = 0; i < choices->n; i++) {
        if (choices->values[i] == value) {
            return true;
        }
    }
    return false;
}

static void
add_point(struct packet_ins *suite, int n_domains, int n_flows,
          const bool is_in[N_SWEEPS])
{
    int most = pins_network_count_flows(suite->shape.n_hosts, n_domains);
    struct point *point = &suite->points[suite->n_points++];

    if (n_flows > most) {
        command_usage_error("%d hosts in %d domains make %d flows, not %d; "
                            "raise --hosts",
                            suite->shape.n_hosts, n_domains, most, n_flows);
    }
    point->n_domains = n_domains;
    point->n_flows = n_flows;
    for (int i = 0; i < N_SWEEPS; i++) {
        if (is_in[i]) {
            suite->sweeps[i].points[suite->sweeps[i].n++] = point;
        }
    }
}

/* Counting upwards puts the lists in order, and drops what they repeat. */
static void
add_points(struct packet_ins *suite)
{
    struct choices domains =
        choices_parse("domains", opt_domains,
                      (struct range){ 2, PINS_MAX_DOMAINS, NULL }, 0);
    struct choices flows = choices_parse(
        "flows", opt_flows, (struct range){ 1, MAX_FLOWS, NULL }, 0);
    int fixed_domains = command_int_option("fixed-domains", opt_fixed_domains,
                                           2, PINS_MAX_DOMAINS, 4);
    int fixed_flows =
        command_int_option("fixed-flows", opt_fixed_flows, 1, MAX_FLOWS, 1000);

    for (int d = 2; d <= PINS_MAX_DOMAINS; d++) {
        for (int f = 1; f <= MAX_FLOWS; f++) {
            const bool is_in[N_SWEEPS] = {
                [SWEEP_DOMAINS] = f == fixed_flows && has_choice(&domains, d),
                [SWEEP_FLOWS] = d == fixed_domains && has_choice(&flows, f),
            };

            if (is_in[SWEEP_DOMAINS] || is_in[SWEEP_FLOWS]) {
                add_point(suite, d, f, is_in);
            }
        }
    }
}

char *
packet_ins_command(const struct report *report)
{
    struct packet_ins suite = {
        .shape = parse_shape(),
        .points = xcalloc(MAX_CHOICES, N_SWEEPS * sizeof *suite.points),
        .sweeps = { [SWEEP_DOMAINS].name = "domains",
                    [SWEEP_FLOWS].name = "flows" },
    };

    add_points(&suite);

    char *error = report_prepare(report);
    error = error ? error : packet_ins_measure(&suite);
    error = error ? error : packet_ins_report(&suite, report);
    free(suite.points);
    return error;
}
