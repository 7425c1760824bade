/* Starts flows one at a time, and reads every controller's counters after
 * each, so that whatever a controller hears is put down to the right flow. */

#include "tools/csrs-bench/packet-ins/packet-ins.h"
#include <poll.h>
#include "timeval.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "tools/csrs-bench/lab.h"
#include "tools/csrs-bench/probes.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

#define PATIENCE_MS 10000
#define POLL_MS 100

/* One lab's life. */
struct run {
    const struct pins_network *network;
    enum forwarding forwarding;

    int n_sent;
    double *delay_ms;   /* For each flow. */
    bool *has_had_flow; /* For each host. */

    long long int start_ms;
    struct counts counters[PINS_MAX_DOMAINS]; /* As last read. */
    struct cost cost;
};

static char *
await_probe(const struct probes *probes, double *arrival_ms)
{
    struct pollfd pollfd = { .fd = probes->receiver, .events = POLLIN };
    long long int deadline = time_msec() + PATIENCE_MS;
    char *error = NULL;
    uint32_t number;

    while (!error && !probes_receive(probes, &number, arrival_ms)) {
        error = time_msec() < deadline
                    ? interrupt_sleep(0)
                    : xasprintf("the packet from %s to %s did not arrive",
                                probes->from.host, probes->to.host);
        poll(&pollfd, 1, error ? 0 : POLL_MS);
    }
    return error;
}

/* Sends one packet and never another, so a lost first packet fails the run. */
static char *
send_packet(const struct pins_host *from, const struct pins_host *to,
            double *delay_ms)
{
    struct probes probes = { .from = from->end, .to = to->end, .n_flows = 1 };
    char *error = probes_open(&probes);

    if (!error) {
        double sent_ms = time_wall_usec() / 1e3, arrival_ms = sent_ms;

        probes_send(&probes, 0, 0);
        error = await_probe(&probes, &arrival_ms);
        *delay_ms = arrival_ms - sent_ms;
    }
    probes_close(&probes);
    return error;
}

/* Puts all that is new since the last reading down to 'flow'. */
static char *
charge(struct run *run, struct pins_flow flow)
{
    const struct pins_network *network = run->network;

    /* A source-routed packet for a host that is not yet known goes to that
     * host's controller, which looks for the host and sets up no flow.  Hop by
     * hop the same packet-in is needed anyway, for the set-up. */
    bool may_search = run->forwarding == FORWARDING_SOURCE_ROUTE
                      && !run->has_had_flow[flow.to];

    for (int i = 0; i < (int) network->lab->n_domains; i++) {
        enum domain_role role =
            i == network->hosts[flow.from].domain ? AS_SOURCE
            : i == network->hosts[flow.to].domain ? AS_DESTINATION
                                                  : AS_TRANSIT;
        struct counts now;
        char *error = counts_read(network->lab->domains[i].name, &now);

        if (error) {
            return error;
        }
        tally_add_growth(&run->cost.domains[i].tally, role, &run->counters[i],
                         &now, may_search && role == AS_DESTINATION);
        run->counters[i] = now;
    }
    run->has_had_flow[flow.from] = run->has_had_flow[flow.to] = true;
    return NULL;
}

static char *
measure_tables(const struct lab_domain *domain, struct table_sizes *sizes)
{
    char *error = NULL;

    *sizes = (struct table_sizes){ 0, 0 };
    for (size_t i = 0; !error && i < domain->n_switches; i++) {
        int n;

        error = bench_lab_count_entries(domain->name, domain->switches[i].name,
                                        &n);
        sizes->total += n;
        sizes->largest = MAX(sizes->largest, n);
    }
    return error;
}

static char *
begin(struct run *run)
{
    const struct lab *lab = run->network->lab;
    char *error = pins_network_up(run->network, run->forwarding);

    for (size_t i = 0; !error && i < lab->n_domains; i++) {
        struct domain_cost *cost = &run->cost.domains[i];

        ovs_strlcpy(cost->name, lab->domains[i].name, sizeof cost->name);
        cost->n_switches = lab->domains[i].n_switches;
        error = measure_tables(&lab->domains[i], &cost->before);
    }
    run->start_ms = time_msec();
    for (size_t i = 0; !error && i < lab->n_domains; i++) {
        error = counts_read(lab->domains[i].name, &run->counters[i]);
    }
    return error;
}

/* Brings 'run->cost' up to that of the first 'n_flows'. */
static char *
advance(struct run *run, int n_flows)
{
    const struct pins_network *network = run->network;
    const struct lab *lab = network->lab;
    char *error = NULL;

    while (!error && run->n_sent < n_flows) {
        struct pins_flow flow = network->flows[run->n_sent];

        progress_show("%s on %zu domains: flow %d",
                      forwarding_names[run->forwarding], lab->n_domains,
                      run->n_sent + 1);
        error =
            send_packet(&network->hosts[flow.from], &network->hosts[flow.to],
                        &run->delay_ms[run->n_sent++]);
        if (!error && run->n_sent == n_flows) {
            error = bench_lab_settle();
        }
        error = error ? error : charge(run, flow);
    }
    run->cost.seconds = (time_msec() - run->start_ms) / 1e3;
    run->cost.delay_ms = summarize(run->delay_ms, run->n_sent);
    for (size_t i = 0; !error && i < lab->n_domains; i++) {
        error = measure_tables(&lab->domains[i], &run->cost.domains[i].after);
    }
    return error;
}

/* A point's flows are the first of the next one's, so one lab serves all. */
static char *
measure_lab(const struct pins_network *network, enum forwarding forwarding,
            struct point points[], size_t n)
{
    struct run run = {
        .network = network,
        .forwarding = forwarding,
        .delay_ms = xcalloc(points[n - 1].n_flows, sizeof *run.delay_ms),
        .has_had_flow = xcalloc(network->n_hosts, sizeof *run.has_had_flow),
    };

    progress_show("%s on %d domains: starting the lab",
                  forwarding_names[forwarding], points->n_domains);

    char *error = begin(&run);
    for (size_t i = 0; !error && i < n; i++) {
        error = advance(&run, points[i].n_flows);
        points[i].costs[forwarding] = run.cost;
    }
    bench_lab_down();
    progress_wipe();
    free(run.has_had_flow);
    free(run.delay_ms);
    return report_error_in(error, "%s on %d domains",
                           forwarding_names[forwarding], points->n_domains);
}

static char *
measure_network(const struct pins_shape *shape, struct point points[],
                size_t n)
{
    struct pins_network network;
    char *error = pins_network_init(&network, shape, points->n_domains);

    for (int i = 0; !error && i < N_FORWARDINGS; i++) {
        error = measure_lab(&network, i, points, n);
    }
    pins_network_destroy(&network);
    return error;
}

char *
packet_ins_measure(struct packet_ins *suite)
{
    struct point *points = suite->points;
    char *error = NULL;

    for (size_t first = 0, i = 1; !error && i <= suite->n_points; i++) {
        if (i == suite->n_points
            || points[i].n_domains != points[first].n_domains) {
            error = measure_network(&suite->shape, &points[first], i - first);
            first = i;
        }
    }
    return error;
}

static void
add_sizes(struct table_sizes *sum, struct table_sizes more)
{
    sum->total += more.total;
    sum->largest = MAX(sum->largest, more.largest);
}

struct domain_cost
point_sum(const struct point *point, enum forwarding forwarding)
{
    struct domain_cost sum = { .n_switches = 0 };

    for (int i = 0; i < point->n_domains; i++) {
        const struct domain_cost *cost = &point->costs[forwarding].domains[i];

        tally_add(&sum.tally, &cost->tally);
        sum.n_switches += cost->n_switches;
        add_sizes(&sum.before, cost->before);
        add_sizes(&sum.after, cost->after);
    }
    return sum;
}
