/* The model as rows of the database, and back. */

#include "controller-lite/cluster/share-parts.h"
#include "controller-lite/core/hosts.h"
#include "controller-lite/core/switches.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/model/name.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(share_rows);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);

const char *
row_key_of_switch(uint64_t dpid, char key[ROW_KEY_SIZE])
{
    snprintf(key, ROW_KEY_SIZE, "%016" PRIx64, dpid);
    return key;
}

const char *
row_key_of_port(const struct port *port, char key[ROW_KEY_SIZE])
{
    snprintf(key, ROW_KEY_SIZE, "%016" PRIx64 ":%u", port->sw->dpid,
             ofp_to_u16(port->port_no));
    return key;
}

const char *
row_key_of_address(ovs_be32 ip, char key[ROW_KEY_SIZE])
{
    snprintf(key, ROW_KEY_SIZE, IP_FMT, IP_ARGS(ip));
    return key;
}

/* Takes 'error', and returns whether there was none. */
static bool
is_sound(const char *table, const char *key, char *error)
{
    if (error) {
        VLOG_WARN_RL(&rl, "ignoring row %s of table %s: %s", key, table,
                     error);
        free(error);
    }
    return !error;
}

/* Switches. */

struct json *
row_of_switch(const struct sw *sw)
{
    struct json *row = json_object_create();

    json_object_put_string(row, "name", sw->name);
    json_put_integer(row, "id", sw->id);
    json_put_integer(row, "openflow", sw->channel->version);
    if (sw->locator) {
        json_object_put(row, "locator", json_from_address(sw->locator));
    }
    if (sw->no_lsrr) {
        json_object_put_string(row, "no_lsrr", sw->no_lsrr);
    }
    return row;
}

/* Two members may have given out the same id at once.  The lower datapath id
 * keeps it, and the other switch gets a new one when it connects again. */
static bool
free_id(struct share *share, uint64_t dpid, uint16_t id)
{
    struct controller *c = share->c;
    struct sw *other;

    HMAP_FOR_EACH (other, node, &c->model->switches) {
        if (other->id != id) {
            continue;
        }
        if (other->dpid < dpid) {
            return false;
        }
        if (!other->is_remote) {
            other->channel->hang_up(other->channel,
                                    "another switch has its id");
            switches_release(c, other);
        }
        switches_remove(c, other);
        break;
    }
    return true;
}

/* Likewise, but a locator can be changed on the spot. */
static void
set_locator(struct model *model, struct sw *sw, ovs_be32 locator)
{
    struct sw *other, *loser = NULL;

    if (sw->locator == locator) {
        return;
    }
    HMAP_FOR_EACH (other, node, &model->switches) {
        if (locator && other->locator == locator) {
            loser = other->dpid < sw->dpid ? sw : other;
        }
    }
    model->changes |= CHANGED_TOPOLOGY;
    sw->locator = locator;
    if (loser) {
        loser->locator = 0;
        loser->has_news = true;
        if (!loser->is_remote) {
            model_give_locator(model, loser);
        }
    }
}

void
mirror_switch(struct share *share, const char *key)
{
    struct controller *c = share->c;
    const struct json *row = store_get(share->store, STORE_SWITCH, key);
    uint64_t dpid = strtoull(key, NULL, 16);
    struct sw *sw = model_find_switch(c->model, dpid);

    if (sw && !sw->is_remote) {
        sw->has_news = true;
        return;
    }
    if (store_is_pending(share->store, STORE_SWITCH, key)) {
        return;
    }
    if (!row) {
        if (sw) {
            switches_remove(c, sw);
        }
        return;
    }

    char *error = NULL;
    const char *name = field_string(row, "name", &error);
    uint16_t id = field_integer(row, "id", 1, UINT16_MAX, &error);
    enum ofp_version version =
        field_integer(row, "openflow", OFP13_VERSION, OFP15_VERSION, &error);
    ovs_be32 locator = field_exists(row, "locator")
                           ? field_address(row, "locator", &error)
                           : 0;
    const char *no_lsrr = field_exists(row, "no_lsrr")
                              ? field_string(row, "no_lsrr", &error)
                              : NULL;
    if (!is_sound("Switch", key, error)) {
        return;
    }

    if (sw
        && (sw->id != id || strcmp(sw->name, name) != 0
            || !sw->no_lsrr != !no_lsrr)) {
        switches_remove(c, sw);
        sw = NULL;
    }
    if (!sw && free_id(share, dpid, id)
        && (sw = model_add_switch(c->model, dpid, name))) {
        model_restore_switch(c->model, sw, id, 0);
        sw->is_remote = true;
        sw->no_lsrr = nullable_xstrdup(no_lsrr);
        c->hosts_basis = 0;
        share->needs_resync = true;
    }
    if (sw) {
        sw->channel = share->fellows.proxy(&share->fellows, sw, version);
        set_locator(c->model, sw, locator);
    }
}

/* Ports. */

struct json *
row_of_port(const struct port *port)
{
    const struct neighbour *far = port->heard;
    struct json *row = json_object_create();

    json_object_put_string(row, "name", port->name);
    json_object_put(row, "mac", json_from_mac(port->mac));
    json_put_integer(row, "bits_per_s", port->own_bits_per_s);
    json_put_boolean(row, "up", port->up);
    json_put_boolean(row, "current", port->is_current);
    json_put_boolean(row, "vouched", port->is_vouched);
    json_put_boolean(row, "damped", port->is_damped);
    if (far) {
        if (far->domain) {
            json_object_put_string(row, "far_domain", far->domain);
        }
        json_object_put(row, "far_dpid", json_from_dpid(far->dpid));
        json_put_integer(row, "far_port", ofp_to_u16(far->port_no));
        json_object_put_string(row, "far_switch", far->switch_name);
        json_object_put_string(row, "far_port_name", far->port_name);
        json_put_integer(row, "far_mtu", far->mtu);
        json_put_integer(row, "far_bits_per_s",
                         MIN(far->bits_per_s, INT64_MAX));
    }
    return row;
}

static char *
read_name(const struct json *row, const char *key, char **error)
{
    const char *name = field_string(row, key, error);

    return name_sanitize(name, strlen(name));
}

/* The caller frees the names of the switch and the port. */
static struct neighbour
read_neighbour(const struct json *row, char **error)
{
    struct neighbour far = { 0 };

    if (field_exists(row, "far_dpid")) {
        if (field_exists(row, "far_domain")) {
            far.domain =
                CONST_CAST(char *, field_domain(row, "far_domain", error));
        }
        far.dpid = field_dpid(row, "far_dpid", error);
        far.port_no =
            u16_to_ofp(field_integer(row, "far_port", 0, UINT16_MAX, error));
        far.switch_name = read_name(row, "far_switch", error);
        far.port_name = read_name(row, "far_port_name", error);
        far.mtu = field_integer(row, "far_mtu", MIN_MTU, MAX_MTU, error);
        far.bits_per_s =
            field_integer(row, "far_bits_per_s", 1, INT64_MAX, error);
    }
    return far;
}

static void
set_port(struct share *share, struct sw *sw, ofp_port_t port_no,
         const struct json *row, const char *key)
{
    struct controller *c = share->c;
    char *error = NULL;
    struct neighbour far = read_neighbour(row, &error);
    struct port_description description = { .port_no = port_no,
                                            .up = field_is_true(row, "up") };

    description.name = field_string(row, "name", &error);
    description.mac = field_mac(row, "mac", &error);
    description.bits_per_s =
        field_integer(row, "bits_per_s", 0, INT64_MAX, &error);
    if (is_sound("Port", key, error)) {
        const struct port *old = sw_find_port(sw, port_no);
        bool was_up = old && old->up;
        struct port *port = model_set_port(c->model, sw, &description);

        model_mirror_link(c->model, port,
                          (struct link_state){ far.switch_name ? &far : NULL,
                                               field_is_true(row, "current"),
                                               field_is_true(row, "vouched"),
                                               field_is_true(row, "damped") });
        if (port->up && !was_up) {
            mobility_port_up(c, port);
        }
    }
    free(far.switch_name);
    free(far.port_name);
}

void
mirror_port(struct share *share, const char *key)
{
    const struct json *row = store_get(share->store, STORE_PORT, key);
    char *end;
    struct sw *sw =
        model_find_switch(share->c->model, strtoull(key, &end, 16));
    unsigned int number;

    if (!sw || *end != ':' || !str_to_uint(end + 1, 10, &number) || !number
        || number >= ofp_to_u16(OFPP_MAX)) {
        return;
    }

    struct port *port = sw_find_port(sw, u16_to_ofp(number));
    if (!sw->is_remote) {
        store_put(share->store, STORE_PORT, key,
                  port ? row_of_port(port) : NULL);
    } else if (store_is_pending(share->store, STORE_PORT, key)) {
        /* It was ours a moment ago. */
    } else if (row) {
        set_port(share, sw, u16_to_ofp(number), row, key);
    } else if (port) {
        model_remove_port(share->c->model, port);
    }
}

/* Hosts. */

struct json *
row_of_host(const struct host *host)
{
    struct json *row = json_object_create();

    json_object_put(row, "mac", json_from_mac(host->mac));
    json_object_put(row, "dpid", json_from_dpid(host->port->sw->dpid));
    json_put_integer(row, "port", ofp_to_u16(host->port->port_no));
    return row;
}

void
mirror_host(struct share *share, const char *key)
{
    struct controller *c = share->c;
    const struct json *row = store_get(share->store, STORE_HOST, key);
    ovs_be32 ip;

    if (!ip_parse(key, &ip) || store_is_pending(share->store, STORE_HOST, key)
        || sset_contains(&share->hosts, key)) {
        return;
    }

    char *error = NULL;
    struct host *host = model_find_host(c->model, ip);
    struct sw *sw =
        row ? model_find_switch(c->model, field_dpid(row, "dpid", &error))
            : NULL;
    struct port *port =
        sw ? sw_find_port(
            sw, u16_to_ofp(field_integer(row, "port", 0, UINT16_MAX, &error)))
           : NULL;
    struct eth_addr mac = row ? field_mac(row, "mac", &error) : eth_addr_zero;

    if (!is_sound("Host", key, error)
        || (host && port && host->port == port
            && eth_addr_equals(host->mac, mac))) {
        return;
    }

    /* Another member learns a host only once we have had our chance to keep
     * it, so its word wins. */
    if (port && sw->is_remote) {
        hosts_add(c, port, ip, mac);
    } else if (host && host->port->sw->is_remote) {
        model_remove_host(c->model, host);
    }
    sset_add(&share->hosts, key);
}

/* Bindings. */

void
mirror_binding(struct share *share, const char *key)
{
    struct controller *c = share->c;
    const struct json *row = store_get(share->store, STORE_BINDING, key);
    struct binding binding = { 0 };
    char *error = NULL;

    if (!ip_parse(key, &binding.ip)) {
        return;
    }
    if (row) {
        const char *domain = field_domain(row, "domain", &error);

        binding.domain = strcmp(domain, c->config->domain) != 0
                             ? CONST_CAST(char *, domain)
                             : NULL;
        binding.current_ip = field_address(row, "current_ip", &error);
        binding.mac = field_mac(row, "mac", &error);
        binding.seq = field_integer(row, "seq", 0, MAX_ADVERT_SEQ, &error);
        binding.expires =
            c->now + field_integer(row, "lifetime_ms", 0, INT_MAX, &error);
    }
    if (is_sound("Binding", key, error)) {
        mobility_mirror(c, binding.ip, row ? &binding : NULL);
    }
}
