#include "tools/csrs-lab/controllers.h"
#include <stdlib.h>
#include "controller-lite/config/cluster.h"
#include "controller-lite/config/units.h"
#include "openvswitch/json.h"
#include "packets.h"
#include "svec.h"
#include "timeval.h"
#include "tools/common/control.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-lab/daemons.h"
#include "tools/csrs-lab/databases.h"
#include "tools/csrs-lab/pki.h"
#include "tools/csrs-lab/plan.h"
#include "tools/csrs-lab/replies.h"

#define CONFIG_FILE "config.yaml"
#define ANSWER_TIMEOUT_MS 2000
#define PORT_TIMEOUT_MS 3000
#define PORT_POLL_MS 5

static struct json *
endpoint_to_json(const struct site *site, int tcp_port)
{
    return json_string_create_nocopy(
        xasprintf(IP_FMT ":%d", IP_ARGS(site->address), tcp_port));
}

/* That port at each of the domain's controllers. */
static struct json *
endpoints_to_json(const struct plan *plan, const struct lab_domain *domain,
                  int tcp_port)
{
    const struct site *site = plan_domain_site(plan, domain, SITE_CONTROLLER);
    if (!domain->cluster) {
        return endpoint_to_json(site, tcp_port);
    }

    struct json *endpoints = json_array_create_empty();
    FOR_EACH_CONTROLLER (site, plan, domain) {
        json_array_add(endpoints, endpoint_to_json(site, tcp_port));
    }
    return endpoints;
}

static struct json *
cluster_to_json(const struct plan *plan, const struct site *self)
{
    struct json *cluster = json_deep_clone(self->domain->cluster);
    struct json *members = reply_get(cluster, "members", JSON_OBJECT);
    const struct site *site;

    json_object_put_string(cluster, "member", self->member);
    json_object_put(cluster, "database",
                    endpoints_to_json(plan, self->domain, DATABASE_PORT));
    FOR_EACH_CONTROLLER (site, plan, self->domain) {
        json_object_put(reply_get(members, site->member, JSON_OBJECT),
                        "address", endpoint_to_json(site, MESH_PORT));
    }
    return cluster;
}

static void
put_addresses(struct json *config, const struct lab_domain *domain)
{
    struct json *prefixes = json_array_create_empty();
    struct json *gateways = json_array_create_empty();
    char text[PREFIX_STRLEN];

    for (size_t i = 0; i < domain->n_subnets; i++) {
        const struct subnet *subnet = &domain->subnets[i];

        json_array_add(
            prefixes, json_string_create(prefix_format(subnet->prefix, text)));
        json_array_add(gateways, json_string_create_nocopy(xasprintf(
                                     IP_FMT, IP_ARGS(subnet->gateway))));
    }
    json_object_put(config, "prefixes", prefixes);
    json_object_put(config, "gateway", gateways);
    json_object_put_string(config, "locators",
                           prefix_format(domain->locators, text));
}

static char *
port_key(const struct port *port)
{
    return xasprintf("%s:%s", port->sw->name, port->name);
}

static void
put_port(struct json *ports, const struct port *port)
{
    const struct port_config *config = &port->cable->config;
    struct json *entry = json_object_create();
    char *key = port_key(port);
    char rate[RATE_STRLEN];

    rate_format(config->bits_per_s ? config->bits_per_s
                                   : LAB_UNSHAPED_BITS_PER_S,
                rate);
    json_object_put_string(entry, "bandwidth", rate);
    json_object_put(entry, "mtu", json_integer_create(config->mtu));
    if (port_peer(port)->site->host) {
        json_object_put_string(entry, "role", "host");
    }
    json_object_put(ports, key, entry);
    free(key);
}

static void
put_ports_and_peers(struct json *config, const struct plan *plan,
                    const struct lab_domain *domain)
{
    struct json *ports = json_object_create();
    struct json *peers = json_object_create();
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        for (int i = 0; i < 2; i++) {
            const struct port *port = &cable->ends[i];
            const struct lab_switch *far = port_peer(port)->sw;

            if (!port->sw || port->sw->domain != domain) {
                continue;
            }
            put_port(ports, port);
            if (far && far->domain != domain) {
                json_object_put(peers, far->domain->name,
                                endpoints_to_json(plan, far->domain,
                                                  CONTROLLER_PEER_PORT));
            }
        }
    }
    json_object_put(config, "ports", ports);
    json_object_put(config, "peers", peers);
}

static struct json *
credentials_to_json(const struct site *site)
{
    struct json *tls = json_object_create();

    json_object_put(tls, "key", json_string_create_nocopy(pki_key(site)));
    json_object_put(tls, "certificate",
                    json_string_create_nocopy(pki_certificate(site)));
    json_object_put(tls, "ca",
                    json_string_create_nocopy(pki_authorities(site)));
    return tls;
}

/* JSON is YAML too, and libopenvswitch gets its quoting right. */
static char *
save_config(const struct site *site, const struct json *config)
{
    char *text = json_to_string(config, JSSF_PRETTY | JSSF_SORT);
    char *file_name = controller_config(site);
    char *error = file_write(file_name, text, strlen(text));

    free(file_name);
    free(text);
    return error;
}

static char *
write_config(const struct plan *plan, const struct site *site)
{
    struct json *config = json_deep_clone(site->domain->settings);
    struct json *listen = json_object_create();

    json_object_put(listen, "openflow",
                    endpoint_to_json(site, CONTROLLER_OPENFLOW_PORT));
    json_object_put(listen, "peers",
                    endpoint_to_json(site, CONTROLLER_PEER_PORT));
    json_object_put(config, "listen", listen);
    json_object_put_string(config, "domain", site->domain->name);
    json_object_put(config, "tls",
                    plan->lab->tls ? credentials_to_json(site)
                                   : json_string_create("off"));
    put_addresses(config, site->domain);
    put_ports_and_peers(config, plan, site->domain);
    if (site->domain->cluster) {
        json_object_put(config, "cluster", cluster_to_json(plan, site));
    }

    char *error = save_config(site, config);
    json_destroy(config);
    return error;
}

static char *
start_process(const struct site *site)
{
    struct svec args = SVEC_EMPTY_INITIALIZER;

    svec_add(&args, CONFIG_FILE);

    char *error = daemons_start(site, LAB_CONTROLLER, &args);
    svec_destroy(&args);
    return error;
}

char *
controllers_start(const struct plan *plan)
{
    const struct site *site;
    char *error = NULL;

    LIST_FOR_EACH (site, node, &plan->sites) {
        if (error || site->kind != SITE_CONTROLLER) {
            continue;
        }
        error = folder_create(site->dir);
        if (!error) {
            error = write_config(plan, site);
        }
        if (!error) {
            error = start_process(site);
        }
    }
    return error;
}

char *
controllers_await(const struct plan *plan)
{
    const struct site *site;
    char *error = NULL;

    LIST_FOR_EACH (site, node, &plan->sites) {
        if (!error && site->kind == SITE_CONTROLLER) {
            error = daemons_await(site, LAB_CONTROLLER);
        }
    }
    return error;
}

char *
controller_restart(const struct plan *plan, const struct site *site)
{
    char *error = site->domain->cluster ? database_start(plan, site) : NULL;
    struct json *status = NULL;

    if (!error) {
        error = start_process(site);
    }
    if (!error) {
        error = daemons_await(site, LAB_CONTROLLER);
    }
    if (!error) {
        error = controller_ask(site, "status", &status);
    }
    json_destroy(status);
    return error;
}

static char *
reload_if_running(const struct site *site)
{
    struct child child = daemons_child(site, LAB_CONTROLLER);
    struct json *reply = NULL;
    char *error = child_is_running(&child)
                      ? controller_ask(site, "reload", &reply)
                      : NULL;

    json_destroy(reply);
    return error;
}

char *
controller_add_port(const struct site *site, const struct port *port)
{
    char *file_name = controller_config(site);
    struct json *config = json_from_file(file_name);
    struct json *ports = reply_get(config, "ports", JSON_OBJECT);
    char *key = port_key(port);
    char *error = NULL;

    if (!ports) {
        error = xasprintf("%s is no longer JSON with \"ports\"", file_name);
    } else if (!reply_get(ports, key, JSON_OBJECT)) {
        put_port(ports, port);
        error = save_config(site, config);
        if (!error) {
            error = reload_if_running(site);
        }
    }
    json_destroy(config);
    free(file_name);
    free(key);
    return error;
}

char *
controller_await_port(const struct site *site, const struct port *port)
{
    long long int deadline = time_msec() + PORT_TIMEOUT_MS;

    for (;;) {
        struct json *reply;
        char *error = controller_ask(site, "load", &reply);
        bool known = reply_find(reply, "load", "port", port->name);

        json_destroy(reply);
        if (!error && !known) {
            error = time_msec() < deadline
                        ? interrupt_sleep(PORT_POLL_MS)
                        : xasprintf("the controller of %s has not heard of "
                                    "port %s of %s",
                                    site->title, port->name, port->sw->name);
        }
        if (error || known) {
            return error;
        }
    }
}

char *
controller_config(const struct site *site)
{
    return site_file(site, CONFIG_FILE);
}

char *
controller_ask(const struct site *site, const char *command,
               struct json **replyp)
{
    struct svec none = SVEC_EMPTY_INITIALIZER;

    return controller_ask_about(site, command, &none, replyp);
}

char *
controller_ask_about(const struct site *site, const char *command,
                     const struct svec *args, struct json **replyp)
{
    char *socket_name = daemons_socket(site, LAB_CONTROLLER);
    char *error = control_call(socket_name, command, args->n, args->names,
                               ANSWER_TIMEOUT_MS, replyp);

    free(socket_name);
    return error;
}
