#include "controller-lite/core/discovery.h"
#include "controller-lite/core/output.h"
#include "controller-lite/packets/lldp.h"
#include "entropy.h"
#include "openvswitch/vlog.h"
#include "sha1.h"

VLOG_DEFINE_THIS_MODULE(discovery);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);

/* Room for all the links of a large domain as it starts. */
static struct vlog_rate_limit news_rl = VLOG_RATE_LIMIT_INIT(60, 5000);

/* A port that has just come up tries often, since the far switch may not be
 * ready for the first frames, and then ever less often. */
#define FIRST_INTERVAL_MS 50
#define LAST_INTERVAL_MS 5000

struct discovery {
    uint8_t secret[16];
    long long int next_run;
};

struct discovery *
discovery_create(void)
{
    struct discovery *discovery = xmalloc(sizeof *discovery);

    get_entropy_or_die(discovery->secret, sizeof discovery->secret);
    discovery->next_run = LLONG_MAX;
    return discovery;
}

void
discovery_destroy(struct discovery *discovery)
{
    free(discovery);
}

/* A host sees the token of its own port only, so it cannot pose as another. */
static uint64_t
port_token(const struct discovery *discovery, uint64_t dpid,
           ofp_port_t port_no)
{
    uint64_t input[4] = { dpid, ofp_to_u16(port_no) };
    uint8_t digest[SHA1_DIGEST_SIZE];
    uint64_t token;

    memcpy(&input[2], discovery->secret, sizeof discovery->secret);
    sha1_bytes(input, sizeof input, digest);
    memcpy(&token, digest, sizeof token);
    return token;
}

static void
send_lldp(struct controller *c, const struct port *port)
{
    const struct sw *sw = port->sw;
    const struct lldp lldp = {
        .sender = {
            .domain = c->config->domain,
            .dpid = sw->dpid,
            .port_no = port->port_no,
            .switch_name = sw->name,
            .port_name = port->name,
            .mtu = port->mtu,
            .bits_per_s = port->bits_per_s,
        },
        .token = port_token(c->discovery, sw->dpid, port->port_no),
        .wants_answer = !port->neighbour,
    };
    struct ofpbuf *frame = lldp_make(&lldp, port->mac, c->config->hold_time_s);

    output_to_port(port, frame);
    ofpbuf_delete(frame);
}

void
discovery_port_up(struct controller *c, struct port *port)
{
    port->lldp_interval_ms = FIRST_INTERVAL_MS;
    port->next_lldp = c->discovery->next_run = c->now;
}

/* Whether to believe 'lldp'.  Makes the name of our own domain NULL. */
static bool
accept_sender(const struct controller *c, const struct port *port,
              const struct lldp *lldp, struct neighbour *sender)
{
    *sender = lldp->sender;
    if (!strcmp(sender->domain, c->config->domain)) {
        sender->domain = NULL;
        return lldp->token
                   == port_token(c->discovery, sender->dpid, sender->port_no)
               && (sender->dpid != port->sw->dpid
                   || sender->port_no != port->port_no);
    }
    if (!shash_find(&c->config->peers, sender->domain)) {
        VLOG_WARN_RL(&rl,
                     "%s:%s leads to domain %s, which is not among our "
                     "peers",
                     port->sw->name, port->name, sender->domain);
        return false;
    }
    return true;
}

void
discovery_receive(struct controller *c, struct port *port,
                  const struct ofpbuf *frame)
{
    struct neighbour sender;
    struct lldp lldp;

    if (!lldp_parse(frame, &lldp)) {
        return;
    }
    if (accept_sender(c, port, &lldp, &sender)) {
        bool is_news = model_set_neighbour(c->model, port, &sender);

        port->last_heard = c->now;
        if (is_news) {
            VLOG_INFO_RL(&news_rl, "%s:%s leads to %s:%s in %s",
                         port->sw->name, port->name, sender.switch_name,
                         sender.port_name, lldp.sender.domain);
        }
        if (is_news || lldp.wants_answer) {
            send_lldp(c, port);
        }
    }
    lldp_uninit(&lldp);
}

static void
expire_port(struct controller *c, struct port *port)
{
    if (port->neighbour
        && c->now - port->last_heard >= c->config->hold_time_s * 1000LL) {
        VLOG_WARN("%s:%s has heard nothing from %s for %d s", port->sw->name,
                  port->name, port->neighbour->switch_name,
                  c->config->hold_time_s);
        model_set_neighbour(c->model, port, NULL);
    }
}

static void
run_port(struct controller *c, struct port *port)
{
    int longest = MIN(LAST_INTERVAL_MS, c->config->hold_time_s * 1000 / 3);

    expire_port(c, port);
    send_lldp(c, port);
    if (port->neighbour) {
        port->lldp_interval_ms = longest;
    }

    /* Rounding has ports fall due together, so that passes are few. */
    port->next_lldp =
        ROUND_UP(c->now + port->lldp_interval_ms, FIRST_INTERVAL_MS);
    port->lldp_interval_ms = MIN(2 * port->lldp_interval_ms, longest);
}

long long int
discovery_run(struct controller *c)
{
    struct discovery *discovery = c->discovery;
    struct sw *sw;

    if (c->now < discovery->next_run) {
        return discovery->next_run;
    }
    discovery->next_run = LLONG_MAX;
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            if (!port->up) {
                continue;
            }
            if (c->now >= port->next_lldp) {
                run_port(c, port);
            }
            discovery->next_run = MIN(discovery->next_run, port->next_lldp);
        }
    }
    return discovery->next_run;
}
