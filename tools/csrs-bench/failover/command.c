/* The command line of the suite "failover". */

#include "tools/csrs-bench/choices.h"
#include "tools/csrs-bench/failover/failover.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/suites.h"
#include "util.h"

static const char *opt_trials, *opt_repairs, *opt_faults, *opt_flow_limit;
static const char *opt_flows = "1,10000";

const struct command_option failover_command_options[] = {
    { "trials", "N", "failures in each case (default 20)", &opt_trials },
    { "flows", "LIST", "from 1 to 62500 (default 1,10000)", &opt_flows },
    { "repairs", "LIST", "controllers, switch", &opt_repairs },
    { "faults", "LIST", "carrier, silence", &opt_faults },
    { "flow-limit", "N", "the most flows that the source switch may cache",
      &opt_flow_limit },
    { 0 },
};

static const char *
repair_name(int i)
{
    return repair_names[i];
}

static const char *
fault_name(int i)
{
    return faults[i].name;
}

static void
add_case(struct failover *failover, int flows, enum repair repair, int fault)
{
    failover->cases[failover->n_cases++] = (struct failover_case){
        .flows = flows,
        .repair = repair,
        .fault = &faults[fault],
        .gap_ms = xcalloc(failover->trials, sizeof(double)),
        .datapath_flows = xcalloc(failover->trials, sizeof(double)),
    };
}

static void
add_cases(struct failover *failover)
{
    struct choices flows = choices_parse(
        "flows", opt_flows, (struct range){ 1, FAILOVER_MAX_FLOWS, NULL }, 0);
    unsigned int repair_set =
        choices_parse_set("repairs", opt_repairs, N_REPAIRS, repair_name);
    unsigned int fault_set =
        choices_parse_set("faults", opt_faults, N_FAULTS, fault_name);

    for (int i = 0; i < flows.n; i++) {
        for (int repair = 0; repair < N_REPAIRS; repair++) {
            for (int fault = 0; fault < N_FAULTS; fault++) {
                if (repair_set & 1u << repair && fault_set & 1u << fault) {
                    add_case(failover, flows.values[i], repair, fault);
                }
            }
        }
    }
}

char *
failover_command(const struct report *report)
{
    struct failover_case cases[MAX_CHOICES * N_REPAIRS * N_FAULTS];
    struct failover failover = {
        .trials = command_int_option("trials", opt_trials, 1, 500, 20),
        .flow_limit =
            command_int_option("flow-limit", opt_flow_limit, 1, INT_MAX, 0),
        .cases = cases,
    };

    add_cases(&failover);

    char *error = report_prepare(report);
    error = error ? error : failover_measure(&failover);
    error = error ? error : failover_report(&failover, report);

    for (size_t i = 0; i < failover.n_cases; i++) {
        free(cases[i].gap_ms);
        free(cases[i].datapath_flows);
    }
    return error;
}

void
failover_complete(struct completion *c)
{
    choices_complete(c, "repairs", N_REPAIRS, repair_name);
    choices_complete(c, "faults", N_FAULTS, fault_name);
}
