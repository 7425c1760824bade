#include "tools/csrs-lab/controllers.h"
#include <stdlib.h>
#include "controller-lite/config/units.h"
#include "openvswitch/json.h"
#include "packets.h"
#include "svec.h"
#include "timeval.h"
#include "tools/common/control.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-lab/pki.h"
#include "tools/csrs-lab/plan.h"

#define CONFIG_FILE "config.yaml"
#define LOG_FILE "controller-lite.log"
#define CHILD_FILE "controller-lite.child"
#define ANSWER_TIMEOUT_MS 2000
#define PORT_TIMEOUT_MS 3000
#define PORT_POLL_MS 5

static char *
describe(const struct site *site)
{
    return xasprintf("the controller of %s", site->domain->name);
}

static void
put_endpoint(struct json *object, const char *key, const struct site *site,
             int tcp_port)
{
    json_object_put_format(object, key, IP_FMT ":%d", IP_ARGS(site->address),
                           tcp_port);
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
                put_endpoint(
                    peers, far->domain->name,
                    plan_domain_site(plan, far->domain, SITE_CONTROLLER),
                    CONTROLLER_PEER_PORT);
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

    put_endpoint(listen, "openflow", site, CONTROLLER_OPENFLOW_PORT);
    put_endpoint(listen, "peers", site, CONTROLLER_PEER_PORT);
    json_object_put(config, "listen", listen);
    json_object_put_string(config, "domain", site->domain->name);
    json_object_put(config, "tls",
                    plan->lab->tls ? credentials_to_json(site)
                                   : json_string_create("off"));
    put_addresses(config, site->domain);
    put_ports_and_peers(config, plan, site->domain);

    char *error = save_config(site, config);
    json_destroy(config);
    return error;
}

static char *
start_process(const struct site *site)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    char *socket_name = controller_socket(site);
    char *log = site_file(site, LOG_FILE);
    char *record = site_file(site, CHILD_FILE);
    struct child_spec spec = {
        .argv = &argv,
        .netns = site->netns,
        .dir = site->dir,
        .log = log,
        .outlives_us = true,
    };
    struct child child;

    svec_add_nocopy(&argv, child_sibling("controller-lite"));
    argv_add_format(&argv, "--unixctl=%s", socket_name);
    argv_add(&argv, "-vsyslog:off", CONFIG_FILE, NULL);

    char *error = child_start(&spec, &child);
    if (!error) {
        error = child_save(&child, record);
    }
    svec_destroy(&argv);
    free(record);
    free(log);
    free(socket_name);
    return error;
}

char *
controllers_start(const struct plan *plan)
{
    char *error = NULL;

    for (size_t i = 0; !error && i < plan->lab->n_domains; i++) {
        const struct site *site =
            plan_domain_site(plan, &plan->lab->domains[i], SITE_CONTROLLER);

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

static char *
await_listening(const struct site *site)
{
    struct child child = controller_child(site);
    char *name = describe(site);
    char *socket_name = controller_socket(site);
    char *log = site_file(site, LOG_FILE);
    char *error = child_await_socket(&child, name, socket_name, log);

    free(log);
    free(socket_name);
    free(name);
    return error;
}

char *
controllers_await(const struct plan *plan)
{
    char *error = NULL;

    for (size_t i = 0; !error && i < plan->lab->n_domains; i++) {
        error = await_listening(
            plan_domain_site(plan, &plan->lab->domains[i], SITE_CONTROLLER));
    }
    return error;
}

char *
controller_restart(const struct site *site)
{
    struct child child = controller_child(site);
    char *error = child_is_running(&child) ? NULL : start_process(site);
    struct json *status = NULL;

    if (!error) {
        error = await_listening(site);
    }
    if (!error) {
        error = controller_ask(site, "status", &status);
    }
    json_destroy(status);
    return error;
}

/* The member 'name' of 'object' if both are what they should be, or NULL. */
static struct json *
member(const struct json *object, const char *name, enum json_type type)
{
    struct json *value = object && object->type == JSON_OBJECT
                             ? shash_find_data(json_object(object), name)
                             : NULL;

    return value && value->type == type ? value : NULL;
}

static char *
reload_if_running(const struct site *site)
{
    struct child child = controller_child(site);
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
    struct json *ports = member(config, "ports", JSON_OBJECT);
    char *key = port_key(port);
    char *error = NULL;

    if (!ports) {
        error = xasprintf("%s is no longer JSON with \"ports\"", file_name);
    } else if (!member(ports, key, JSON_OBJECT)) {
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

static bool
lists_port(const struct json *reply, const struct port *port)
{
    const struct json *rows = member(reply, "load", JSON_ARRAY);

    for (size_t i = 0; rows && i < json_array(rows)->n; i++) {
        const struct json *name =
            member(json_array(rows)->elems[i], "port", JSON_STRING);

        if (name && !strcmp(json_string(name), port->name)) {
            return true;
        }
    }
    return false;
}

char *
controller_await_port(const struct site *site, const struct port *port)
{
    long long int deadline = time_msec() + PORT_TIMEOUT_MS;

    for (;;) {
        struct json *reply;
        char *error = controller_ask(site, "load", &reply);
        bool known = lists_port(reply, port);

        json_destroy(reply);
        if (!error && !known) {
            error = time_msec() < deadline
                        ? interrupt_sleep(PORT_POLL_MS)
                        : xasprintf("the controller of %s has not heard of "
                                    "port %s of %s",
                                    site->domain->name, port->name,
                                    port->sw->name);
        }
        if (error || known) {
            return error;
        }
    }
}

struct child
controller_child(const struct site *site)
{
    char *record = site_file(site, CHILD_FILE);
    struct child child = child_load(record);

    free(record);
    return child;
}

char *
controller_check(const struct site *site)
{
    struct child child = controller_child(site);

    if (child_is_running(&child)) {
        return NULL;
    }

    char *name = describe(site);
    char *log = site_file(site, LOG_FILE);
    char *error = child_describe_end(name, log);
    free(log);
    free(name);
    return error;
}

char *
controller_config(const struct site *site)
{
    return site_file(site, CONFIG_FILE);
}

char *
controller_socket(const struct site *site)
{
    return site_file(site, "controller-lite" CONTROL_SOCKET_SUFFIX);
}

char *
controller_ask(const struct site *site, const char *command,
               struct json **replyp)
{
    char *socket_name = controller_socket(site);
    char *error =
        control_call(socket_name, command, 0, NULL, ANSWER_TIMEOUT_MS, replyp);

    free(socket_name);
    return error;
}
