/*        d1               d2
 *   h1-s11---s13 ======= s21 ======= s31-h3
 *        \   /  \\                  //  d3
 *         s12     ====== s41 =======
 *                         d4
 *
 * s11 has a backup for its link to s13.  A transit domain has none for its
 * link to d3, so d1 must hear of the failure and choose the other. */

#include "tools/csrs-bench/failover/failover.h"
#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "random.h"
#include "tools/common/child.h"
#include "tools/common/progress.h"
#include "tools/csrs-bench/failover/gap.h"
#include "tools/csrs-bench/lab.h"
#include "tools/csrs-bench/probes.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

#define SOURCES "10.1.1.0/24"
#define DESTINATIONS "10.1.3.0/24"
#define FIRST_SOURCE 0x0a010101
#define FIRST_DESTINATION 0x0a010301

/* Enough to stand out from BFD and LLDP in a port's counter. */
#define MIN_TELLING_PACKETS 100

const char *const repair_names[N_REPAIRS] = {
    [REPAIR_CONTROLLERS] = "controllers",
    [REPAIR_SWITCH] = "switch",
};

const struct fault faults[N_FAULTS] = {
    { "carrier", "down", 50 },
    { "silence", "blackhole", 500 },
};

/* The links to cut for each repair, from the end that sends the probes.  The
 * flows all take one of them. */
#define MAX_CUTS 2
static const struct link {
    const char *from, *to;
} links[N_REPAIRS][MAX_CUTS] = {
    [REPAIR_CONTROLLERS] = { { "s21", "s31" }, { "s41", "s31" } },
    [REPAIR_SWITCH] = { { "s11", "s13" } },
};

static void
put_host(struct ds *text, const struct probes_end *end, const char *sw,
         int n_flows)
{
    ds_put_format(text, "    hosts: {%s: {switch: %s, ip: [", end->host, sw);
    for (int i = 0; i < probes_n_addresses(n_flows); i++) {
        ds_put_format(text, IP_FMT ", ",
                      IP_ARGS(htonl(end->first_address + i)));
    }
    ds_put_cstr(text, "]}}\n");
}

static char *
bring_up(const struct probes *probes)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    ds_put_cstr(&text,
                "controller: {policy: shortest, flap-half-life: 0,\n"
                "  packet-in-rate: 1000000, idle-timeout: 1h, hold-time: 1h}\n"
                "links: [[s11, s12], [s11, s13], [s12, s13],\n"
                "  [s13, s21], [s21, s31], [s13, s41], [s41, s31]]\n"
                "domains:\n"
                "  d1:\n"
                "    prefixes: [" SOURCES "]\n"
                "    switches: [s11, s12, s13]\n");
    put_host(&text, &probes->from, "s11", probes->n_flows);
    ds_put_cstr(&text, "  d2: {prefixes: [10.1.2.0/24], switches: [s21]}\n"
                       "  d3:\n"
                       "    prefixes: [" DESTINATIONS "]\n"
                       "    switches: [s31]\n");
    put_host(&text, &probes->to, "s31", probes->n_flows);
    ds_put_cstr(&text, "  d4: {prefixes: [10.1.4.0/24], switches: [s41]}\n");

    char *error = bench_lab_up(ds_cstr(&text));
    ds_destroy(&text);
    return error;
}

static char *
limit_cache(int n_flows)
{
    char *vsctl = child_sibling("ovs-vsctl");
    char *setting = xasprintf("other_config:flow-limit=%d", n_flows);
    char *error = bench_lab_run(
        WORDS("exec", "s11", vsctl, "set", "Open_vSwitch", ".", setting),
        NULL);

    free(setting);
    free(vsctl);
    return error;
}

/* Stores how many packets each of the repair's links has sent. */
static char *
count_sent(enum repair repair, long long int n_packets[MAX_CUTS])
{
    char *error = NULL;

    for (size_t i = 0; !error && i < MAX_CUTS && links[repair][i].from; i++) {
        const struct link *link = &links[repair][i];
        char *port = xasprintf("%s-%s", link->from, link->to);

        error =
            bench_lab_number(WORDS("ofctl", link->from, "dump-ports", port),
                             "tx pkts=", &n_packets[i]);
        free(port);
    }
    return error;
}

/* Sends on every flow, which also keeps it in the datapath's cache, and stores
 * the link that has carried them.  Cutting another would prove nothing. */
static char *
find_link(struct probes *probes, enum repair repair, const struct link **linkp)
{
    long long int before[MAX_CUTS] = { 0 }, after[MAX_CUTS] = { 0 };
    long long int n_sent = 0;
    char *error = count_sent(repair, before);

    for (; !error && n_sent < MIN_TELLING_PACKETS; n_sent += probes->n_flows) {
        error = probes_sweep(probes);
    }
    error = error ? error : count_sent(repair, after);
    if (error) {
        return error;
    }

    for (size_t i = 0; i < MAX_CUTS; i++) {
        if (after[i] - before[i] >= n_sent) {
            *linkp = &links[repair][i];
            return NULL;
        }
    }
    return xstrdup("the flows do not all cross a link that was to be cut");
}

static char *
check_entries(int n_flows)
{
    long long int n_entries = 0;
    char *error =
        bench_lab_number(WORDS("ofctl", "s11", "dump-aggregate",
                               ("ip,nw_src=" SOURCES ",nw_dst=" DESTINATIONS)),
                         "flow_count=", &n_entries);

    return error || n_entries >= n_flows
               ? error
               : xasprintf(
                   "the source switch has entries for %lld of %d flows",
                   n_entries, n_flows);
}

static char *
count_cached(long long int *n_flows)
{
    char *appctl = child_sibling("ovs-appctl");
    char *error = bench_lab_number(WORDS("exec", "s11", appctl, "dpctl/show"),
                                   "flows:", n_flows);

    free(appctl);
    return error;
}

static char *
run_trial(struct probes *probes, struct failover_case *c, int trial)
{
    const struct link *link = links[c->repair];
    long long int n_cached = 0;
    char *error = bench_lab_settle();

    error = error ? error : find_link(probes, c->repair, &link);
    error = error ? error : count_cached(&n_cached);
    if (error) {
        return error;
    }
    c->datapath_flows[trial] = n_cached;

    /* A switch mends its cached flows one by one, so each trial takes its
     * chance with another. */
    error =
        gap_measure(probes, random_range(c->flows),
                    WORDS("link", link->from, link->to, c->fault->link_state),
                    &c->gap_ms[trial]);

    /* In this order, or the sweep could set up again what the repair lost. */
    error = error ? error : check_entries(c->flows);
    error = error ? error : probes_sweep(probes);
    return error ? error
                 : bench_lab_run(WORDS("link", link->from, link->to, "up"),
                                 NULL);
}

static char *
run_case(struct probes *probes, struct failover_case *c, int trials)
{
    char *title = xasprintf("%d flow%s, %s, repair by the %s", c->flows,
                            c->flows == 1 ? "" : "s", c->fault->name,
                            repair_names[c->repair]);
    char *cause = bench_lab_settle();

    if (!cause && c->repair == REPAIR_SWITCH) {
        cause = bench_lab_run(WORDS("controller", "d1", "kill"), NULL);
    }
    for (int i = 0; !cause && i < trials; i++) {
        progress_show("%s: trial %d of %d", title, i + 1, trials);
        cause = run_trial(probes, c, i);
    }

    char *error = report_error_in(cause, "%s", title);
    free(title);
    return error;
}

/* The 'n' cases have the same flows, and share a lab. */
static char *
run_lab(const struct failover *failover, struct failover_case cases[],
        size_t n)
{
    struct probes probes = {
        .from = { "h1", FIRST_SOURCE },
        .to = { "h3", FIRST_DESTINATION },
        .n_flows = cases[0].flows,
    };

    progress_show("starting a lab");

    char *error = bring_up(&probes);
    if (!error && failover->flow_limit) {
        error = limit_cache(failover->flow_limit);
    }
    if (!error) {
        error = probes_open(&probes);
        error = error ? error : probes_sweep(&probes);
        for (size_t i = 0; !error && i < n; i++) {
            error = run_case(&probes, &cases[i], failover->trials);
        }
        probes_close(&probes);
    }
    bench_lab_down();
    progress_wipe();
    return error;
}

char *
failover_measure(struct failover *failover)
{
    struct failover_case *cases = failover->cases;
    char *error = NULL;

    for (size_t i = 0, end = 0; !error && i < failover->n_cases; i = end) {
        do {
            end++;
        } while (end < failover->n_cases && cases[end].flows == cases[i].flows
                 && cases[end].repair >= cases[end - 1].repair);
        error = run_lab(failover, &cases[i], end - i);
    }
    return error;
}
