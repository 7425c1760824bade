/* Judges the packet-ins suite's counts, and turns them into tables and
 * JSON. */

#include "controller-lite/model/json.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/packet-ins/packet-ins.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

struct target {
    const char *key, *words;
    double figure;
    bool is_met;
};

#define MAX_TARGETS 3

static double
setups_per_flow(const struct point *point, enum forwarding forwarding)
{
    struct domain_cost sum = point_sum(point, forwarding);

    return (double) tally_all_roles(&sum.tally).n[COUNT_SETUPS]
           / point->n_flows;
}

/* Returns how many there are.  One size of network can show no growth. */
static int
judge(const struct packet_ins *suite, struct target targets[MAX_TARGETS])
{
    const struct point_sweep *sweep = &suite->sweeps[SWEEP_DOMAINS];
    double most = 0, in_transit = 0;
    double growth =
        setups_per_flow(sweep->points[sweep->n - 1], FORWARDING_HOP_BY_HOP)
        / setups_per_flow(sweep->points[0], FORWARDING_HOP_BY_HOP);

    for (size_t i = 0; i < suite->n_points; i++) {
        const struct point *point = &suite->points[i];
        struct domain_cost sum = point_sum(point, FORWARDING_SOURCE_ROUTE);

        most = MAX(most, setups_per_flow(point, FORWARDING_SOURCE_ROUTE));
        in_transit =
            MAX(in_transit, counts_caused(sum.tally.roles[AS_TRANSIT]));
    }
    targets[0] =
        (struct target){ "flat",
                         "source routing: at most 1 set-up packet-in a flow",
                         most, most <= 1 };
    targets[1] =
        (struct target){ "transit", "source routing: no packet-in in transit",
                         in_transit, in_transit == 0 };
    targets[2] = (struct target){
        "growth", "hop by hop: set-ups grow from fewest to most domains",
        growth, growth > 1
    };
    return sweep->n > 1 ? MAX_TARGETS : MAX_TARGETS - 1;
}

static void
put_targets(const struct packet_ins *suite, struct ds *text, struct json *json)
{
    struct text_table *table = text_table_create();
    struct json *all = json_object_create();
    struct target targets[MAX_TARGETS];
    int n = judge(suite, targets);

    text_table_add_column(table, "TARGET", ALIGN_LEFT);
    text_table_add_column(table, "FIGURE", ALIGN_RIGHT);
    text_table_add_column(table, "VERDICT", ALIGN_LEFT);
    for (const struct target *t = targets; t < &targets[n]; t++) {
        struct json *one = json_object_create();

        text_table_add_cell(table, "%s", t->words);
        text_table_add_cell(table, "%.5g", t->figure);
        text_table_add_cell(table, "%s", report_verdict(t->is_met));
        json_put_real(one, "figure", t->figure);
        json_put_boolean(one, "met", t->is_met);
        json_object_put(all, t->key, one);
    }
    text_table_format(table, text);
    text_table_destroy(table);
    json_object_put(json, "targets", all);
}

static void
add_heard(struct text_table *table, const struct point *point,
          enum forwarding forwarding)
{
    struct domain_cost sum = point_sum(point, forwarding);
    struct counts all = tally_all_roles(&sum.tally);
    long long int busiest = 0;

    for (int i = 0; i < point->n_domains; i++) {
        const struct tally *tally = &point->costs[forwarding].domains[i].tally;

        busiest = MAX(busiest, counts_caused(tally_all_roles(tally)));
    }
    for (int i = COUNT_SETUPS; i <= COUNT_OTHER; i++) {
        text_table_add_cell(table, "%lld", all.n[i]);
    }
    text_table_add_cell(table, "%lld", counts_caused(all));
    text_table_add_cell(table, "%.2f",
                        (double) counts_caused(all) / point->n_flows);
    text_table_add_cell(table, "%lld",
                        counts_caused(sum.tally.roles[AS_TRANSIT]));
    text_table_add_cell(table, "%lld", busiest);
    text_table_add_cell(table, "%lld", all.n[COUNT_LLDP]);
}

static void
add_work(struct text_table *table, const struct point *point,
         enum forwarding forwarding)
{
    struct domain_cost sum = point_sum(point, forwarding);
    struct counts all = tally_all_roles(&sum.tally);
    struct summary delay = point->costs[forwarding].delay_ms;

    text_table_add_cell(table, "%d", sum.n_switches);
    text_table_add_cell(table, "%lld", all.n[COUNT_FLOW_MODS]);
    text_table_add_cell(table, "%lld", all.n[COUNT_GROUP_MODS]);
    text_table_add_cell(table, "%d", sum.before.total);
    text_table_add_cell(table, "%d", sum.after.total);
    text_table_add_cell(table, "%d", sum.after.largest);
    text_table_add_cell(table, "%.1f", delay.median);
    text_table_add_cell(table, "%.1f-%.1f", delay.q1, delay.q3);
}

static const struct layout {
    const char *title;
    const char *headings[10];
    void (*add_cells)(struct text_table *, const struct point *,
                      enum forwarding);
} layouts[] = {
    { "Packet-ins at all controllers, for flows in one direction",
      { "SET-UPS", "SEARCHES", "ARP", "OTHER", "TOTAL", "A FLOW", "TRANSIT",
        "BUSIEST", "LLDP" },
      add_heard },
    { "Changes to switches, their flow entries, and the first packet's delay "
      "in ms",
      { "SWITCHES", "FLOW-MODS", "GROUP-MODS", "BEFORE", "AFTER", "LARGEST",
        "DELAY", "QUARTILES" },
      add_work },
};

static void
put_table(const struct packet_ins *suite, const struct layout *layout,
          struct ds *text)
{
    struct text_table *table = text_table_create_headed(
        HEADINGS("FORWARDING", "DOMAINS", "FLOWS"), 1);

    for (const char *const *heading = layout->headings; *heading; heading++) {
        text_table_add_column(table, *heading, ALIGN_RIGHT);
    }
    for (int forwarding = 0; forwarding < N_FORWARDINGS; forwarding++) {
        for (size_t i = 0; i < suite->n_points; i++) {
            const struct point *point = &suite->points[i];

            text_table_add_cell(table, "%s", forwarding_names[forwarding]);
            text_table_add_cell(table, "%d", point->n_domains);
            text_table_add_cell(table, "%d", point->n_flows);
            layout->add_cells(table, point, forwarding);
        }
    }
    ds_put_format(text, "%s\n", layout->title);
    text_table_format(table, text);
    ds_put_char(text, '\n');
    text_table_destroy(table);
}

static void
add_controller(struct text_table *table, const struct domain_cost *cost)
{
    struct counts all = tally_all_roles(&cost->tally);

    text_table_add_cell(table, "%s", cost->name);
    text_table_add_cell(table, "%d", cost->n_switches);
    for (int role = 0; role < N_DOMAIN_ROLES; role++) {
        text_table_add_cell(table, "%lld",
                            counts_caused(cost->tally.roles[role]));
    }
    text_table_add_cell(table, "%lld", all.n[COUNT_FLOW_MODS]);
    text_table_add_cell(table, "%d", cost->after.total);
    text_table_add_cell(table, "%d", cost->after.largest);
}

static void
put_controllers(const struct point *point, struct ds *text)
{
    struct text_table *table = text_table_create_headed(
        HEADINGS("FORWARDING", "DOMAIN", "SWITCHES", "SOURCE", "TRANSIT",
                 "DESTINATION", "FLOW-MODS", "AFTER", "LARGEST"),
        2);

    for (int forwarding = 0; forwarding < N_FORWARDINGS; forwarding++) {
        for (int i = 0; i < point->n_domains; i++) {
            text_table_add_cell(table, "%s", forwarding_names[forwarding]);
            add_controller(table, &point->costs[forwarding].domains[i]);
        }
    }
    ds_put_format(text,
                  "Each controller, for %d flows on %d domains: packet-ins by "
                  "its part in the flow\n",
                  point->n_flows, point->n_domains);
    text_table_format(table, text);
    ds_put_char(text, '\n');
    text_table_destroy(table);
}

static struct json *
counts_to_json(struct counts counts)
{
    static const char *const keys[N_COUNTS] = {
        [COUNT_SETUPS] = "setups",
        [COUNT_SEARCHES] = "searches",
        [COUNT_ARP] = "arp",
        [COUNT_OTHER] = "other",
        [COUNT_LLDP] = "lldp",
        [COUNT_FLOW_MODS] = "flow_mods",
        [COUNT_GROUP_MODS] = "group_mods",
    };
    struct json *json = json_object_create();

    for (int i = 0; i < N_COUNTS; i++) {
        json_put_integer(json, keys[i], counts.n[i]);
    }
    json_put_integer(json, "total", counts_caused(counts));
    return json;
}

static struct json *
domain_cost_to_json(const struct domain_cost *cost)
{
    static const char *const keys[N_DOMAIN_ROLES] = {
        [AS_SOURCE] = "as_source",
        [AS_TRANSIT] = "as_transit",
        [AS_DESTINATION] = "as_destination",
    };
    struct json *json = counts_to_json(tally_all_roles(&cost->tally));

    for (int i = 0; i < N_DOMAIN_ROLES; i++) {
        json_object_put(json, keys[i], counts_to_json(cost->tally.roles[i]));
    }
    json_put_integer(json, "switches", cost->n_switches);
    json_put_integer(json, "entries_before", cost->before.total);
    json_put_integer(json, "entries", cost->after.total);
    json_put_integer(json, "largest_table_before", cost->before.largest);
    json_put_integer(json, "largest_table", cost->after.largest);
    return json;
}

static struct json *
result_to_json(const struct point *point, enum forwarding forwarding)
{
    const struct cost *cost = &point->costs[forwarding];
    struct domain_cost sum = point_sum(point, forwarding);
    struct json *json = domain_cost_to_json(&sum);
    struct json *controllers = json_put_array(json, "controllers");

    for (int i = 0; i < point->n_domains; i++) {
        struct json *controller = domain_cost_to_json(&cost->domains[i]);

        json_object_put_string(controller, "domain", cost->domains[i].name);
        json_array_add(controllers, controller);
    }
    json_object_put_string(json, "forwarding", forwarding_names[forwarding]);
    json_put_integer(json, "domains", point->n_domains);
    json_put_integer(json, "flows", point->n_flows);
    json_put_real(json, "seconds", cost->seconds);
    json_object_put(json, "delay_ms", summary_to_json(cost->delay_ms));
    return json;
}

static struct json *
suite_to_json(const struct packet_ins *suite)
{
    struct json *json = json_object_create();
    struct json *results = json_put_array(json, "results");

    for (int forwarding = 0; forwarding < N_FORWARDINGS; forwarding++) {
        for (size_t i = 0; i < suite->n_points; i++) {
            json_array_add(results,
                           result_to_json(&suite->points[i], forwarding));
        }
    }
    json_put_integer(json, "seed", suite->shape.seed);
    json_put_integer(json, "hosts", suite->shape.n_hosts);
    json_put_integer(json, "min_switches", suite->shape.min_switches);
    json_put_integer(json, "max_switches", suite->shape.max_switches);
    return json;
}

char *
packet_ins_report(const struct packet_ins *suite, const struct report *report)
{
    struct json *json = suite_to_json(suite);
    struct ds text = DS_EMPTY_INITIALIZER;

    for (size_t i = 0; i < ARRAY_SIZE(layouts); i++) {
        put_table(suite, &layouts[i], &text);
    }
    put_controllers(&suite->points[suite->n_points - 1], &text);
    put_targets(suite, &text, json);

    char *error = report_finish(report, json, &text);
    return error ? error : packet_ins_plot(suite, report);
}
