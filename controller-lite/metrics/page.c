#include "controller-lite/metrics/page.h"
#include "controller-lite/admin/reports.h"
#include "controller-lite/cluster/cluster.h"
#include "controller-lite/metrics/links.h"
#include "controller-lite/metrics/text.h"

/* A number that is taken from the very report that csrsctl shows. */
struct reported {
    const char *key;
    const char *name;
    const char *help;
};

static const struct reported counters[] = {
    { "links_lost", "csrs_links_lost_total",
      "Links at this domain's switches that went out of use." },
    { "failovers", "csrs_failovers_total",
      "Routes that lost a link, and were replaced." },
    { "routes_lost", "csrs_routes_lost_total",
      "Routes that lost a link, with none to replace them." },
    { "handovers", "csrs_handovers_total",
      "Moves between domains of this domain's hosts, and of others into it." },
    { "migrations", "csrs_migrations_total",
      "Switches that other members of the cluster handed to this one." },
    { "flow_mod", "csrs_flow_mods_total",
      "Changes of entries sent to switches." },
    { "group_mod", "csrs_group_mods_total",
      "Changes of groups sent to switches." },
    { "repaired", "csrs_repaired_total",
      "Entries found missing or altered in a switch, and put right." },
    { "switch_errors", "csrs_switch_errors_total",
      "Messages that a switch refused." },
    { "refused", "csrs_refused_total",
      "New flows, hosts and searches that were past a limit." },
    { "held_dropped", "csrs_held_dropped_total",
      "Packets dropped for want of room to hold them." },
    { "icmp_limited", "csrs_icmp_limited_total",
      "ICMP errors that were past the limit, and not sent." },
    { "broadcasts", "csrs_broadcasts_total",
      "Broadcasts passed on to this domain's hosts." },
};

static const struct reported gauges[] = {
    { "switches", "csrs_switches", "Switches of this domain that are up." },
    { "hosts", "csrs_hosts", "Hosts known in this domain." },
    { "flows", "csrs_flows", "Flows that this controller keeps." },
    { "domains", "csrs_domains", "Domains within reach, this one included." },
    { "peers", "csrs_peers", "Peers that have a session." },
};

static const struct json *
member(const struct json *object, const char *key)
{
    return shash_find_data(json_object(object), key);
}

static void
put_single(struct ds *page, const char *name, const char *type,
           const char *help, double value)
{
    text_put_family(page, name, type, help);
    text_put_sample(page, name, "", value);
}

static void
put_reported(struct ds *page, const struct json *report, const char *type,
             const struct reported rows[], size_t n)
{
    for (size_t i = 0; i < n; i++) {
        put_single(page, rows[i].name, type, rows[i].help,
                   json_real(member(report, rows[i].key)));
    }
}

static void
put_labelled(struct ds *page, const char *name, const char *label,
             const char *text, double value)
{
    struct ds labels = DS_EMPTY_INITIALIZER;

    text_put_label(&labels, label, text);
    text_put_sample(page, name, ds_cstr(&labels), value);
    ds_destroy(&labels);
}

static void
put_build(struct ds *page, const struct config *config)
{
    static const char name[] = "csrs_build_info";
    struct ds labels = DS_EMPTY_INITIALIZER;

    text_put_label(&labels, "version", CSRS_VERSION);
    text_put_label(&labels, "domain", config->domain);
    text_put_family(page, name, "gauge",
                    "Always 1; the labels tell which controller this is.");
    text_put_sample(page, name, ds_cstr(&labels), 1);
    ds_destroy(&labels);
}

static void
put_packet_ins(struct ds *page, const struct json *by_kind)
{
    static const char name[] = "csrs_packet_ins_total";
    const struct shash *kinds = json_object(by_kind);
    const struct shash_node **sorted = shash_sort(kinds);

    text_put_family(page, name, "counter",
                    "Packets that switches sent to this controller.");
    for (size_t i = 0; i < shash_count(kinds); i++) {
        put_labelled(page, name, "kind", sorted[i]->name,
                     json_real(sorted[i]->data));
    }
    free(sorted);
}

#define DELAY "csrs_setup_delay_seconds"

static void
put_delays(struct ds *page, const struct delays *delays)
{
    double count = 0;

    text_put_family(page, DELAY, "histogram",
                    "From reading a flow's first packet to sending it on.");
    for (size_t i = 0; i <= N_DELAY_BOUNDS; i++) {
        char bound[16] = "+Inf";

        if (i < N_DELAY_BOUNDS) {
            snprintf(bound, sizeof bound, "%g", delay_bounds_us[i] / 1e6);
        }
        count += (double) delays->buckets[i];
        put_labelled(page, DELAY "_bucket", "le", bound, count);
    }
    text_put_sample(page, DELAY "_sum", "", (double) delays->sum_us / 1e6);
    text_put_sample(page, DELAY "_count", "", count);
}

static void
put_peers(struct ds *page, const struct model *model)
{
    static const char name[] = "csrs_peer_up";
    const struct shash *peers = &model->config->peers;
    const struct shash_node **sorted = shash_sort(peers);

    text_put_family(page, name, "gauge",
                    "Whether a configured peer has a session.");
    for (size_t i = 0; i < shash_count(peers); i++) {
        put_labelled(page, name, "peer", sorted[i]->name,
                     model_peer_is_up(model, sorted[i]->name));
    }
    free(sorted);
}

void
page_write(const struct admin *admin, struct ds *page)
{
    const struct controller *c = admin->controller;
    struct json *stats = json_object_create();
    struct json *status = json_object_create();

    report_stats(admin, stats);
    report_status(admin, status);

    put_build(page, c->config);
    put_packet_ins(page, member(stats, "packet_in"));
    put_delays(page, &c->delays);
    put_reported(page, stats, "counter", counters, ARRAY_SIZE(counters));
    put_reported(page, status, "gauge", gauges, ARRAY_SIZE(gauges));
    put_single(page, "csrs_problems", "gauge",
               "Problems that csrsctl status lists.",
               (double) json_array(member(status, "problems"))->n);
    put_single(page, "csrs_cluster_quorum", "gauge",
               "Whether this member has quorum; 1 for a controller alone.",
               !admin->cluster || cluster_has_quorum(admin->cluster));
    put_peers(page, c->model);
    links_write(c, page);

    json_destroy(status);
    json_destroy(stats);
}
