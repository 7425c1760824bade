#include "tools/csrs-bench/packet-ins/tally.h"
#include "controller-lite/peering/fields.h"
#include "tools/csrs-bench/lab.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

static long long int
read_counter(const struct json *object, const char *key, char **error)
{
    return field_integer(object, key, 0, INT64_MAX, error);
}

char *
counts_read(const char *domain, struct counts *counts)
{
    struct json *stats;
    char *error = bench_lab_ask(domain, "stats", &stats);
    const struct json *heard = field_get(stats, "packet_in");

    counts->n[COUNT_SETUPS] = read_counter(heard, "flow_setup", &error);
    counts->n[COUNT_SEARCHES] = 0;
    counts->n[COUNT_ARP] = read_counter(heard, "arp", &error);
    counts->n[COUNT_OTHER] = read_counter(heard, "other", &error);
    counts->n[COUNT_LLDP] = read_counter(heard, "discovery", &error);
    counts->n[COUNT_FLOW_MODS] = read_counter(stats, "flow_mod", &error);
    counts->n[COUNT_GROUP_MODS] = read_counter(stats, "group_mod", &error);
    json_destroy(stats);
    return report_error_in(error, "the counters of %s", domain);
}

long long int
counts_caused(struct counts counts)
{
    return counts.n[COUNT_SETUPS] + counts.n[COUNT_SEARCHES]
           + counts.n[COUNT_ARP] + counts.n[COUNT_OTHER];
}

static void
counts_add(struct counts *sum, const struct counts *more)
{
    for (int i = 0; i < N_COUNTS; i++) {
        sum->n[i] += more->n[i];
    }
}

void
tally_add_growth(struct tally *tally, enum domain_role role,
                 const struct counts *before, const struct counts *after,
                 int max_searches)
{
    struct counts growth;

    for (int i = 0; i < N_COUNTS; i++) {
        growth.n[i] = after->n[i] - before->n[i];
    }
    growth.n[COUNT_SEARCHES] = MIN(growth.n[COUNT_SETUPS], max_searches);
    growth.n[COUNT_SETUPS] -= growth.n[COUNT_SEARCHES];
    counts_add(&tally->roles[role], &growth);
}

void
tally_add(struct tally *sum, const struct tally *more)
{
    for (int role = 0; role < N_DOMAIN_ROLES; role++) {
        counts_add(&sum->roles[role], &more->roles[role]);
    }
}

struct counts
tally_all_roles(const struct tally *tally)
{
    struct counts sum = { { 0 } };

    for (int role = 0; role < N_DOMAIN_ROLES; role++) {
        counts_add(&sum, &tally->roles[role]);
    }
    return sum;
}
