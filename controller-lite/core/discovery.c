#include "controller-lite/core/discovery.h"
#include <endian.h>
#include <math.h>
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

/* A port that comes up again is taken for a link for this long, unless LLDP
 * confirms it.  Somebody may have plugged a host in. */
#define PROBATION_MS 3000

/* Each loss of a link adds 1 to a count that halves every "flap-half-life". */
#define FLAPS_TO_DAMP 3.0
#define FLAPS_TO_REUSE 1.5
#define MOST_FLAPS 16.0

struct discovery {
    struct link_key secret; /* Unlike the model's key, no peer has it. */
    long long int next_run;
};

struct discovery *
discovery_create(void)
{
    struct discovery *discovery = xmalloc(sizeof *discovery);

    get_entropy_or_die(&discovery->secret, sizeof discovery->secret);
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
port_token(const struct link_key *key, uint64_t dpid, ofp_port_t port_no)
{
    uint8_t input[16 + sizeof *key], digest[SHA1_DIGEST_SIZE];
    uint64_t numbers[2] = { htole64(dpid), htole64(ofp_to_u16(port_no)) };
    uint64_t token;

    memcpy(input, numbers, sizeof numbers);
    memcpy(input + sizeof numbers, key, sizeof *key);
    sha1_bytes(input, sizeof input, digest);
    memcpy(&token, digest, sizeof token);
    return le64toh(token);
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
        .token = port_token(&c->discovery->secret, sw->dpid, port->port_no),
        .proof = port_token(&c->model->link_key, sw->dpid, port->port_no),
        .wants_answer = !port->is_current,
    };
    struct ofpbuf *frame = lldp_make(&lldp, port->mac, c->config->hold_time_s);

    output_to_port(port, frame);
    ofpbuf_delete(frame);
}

static void
hurry(struct controller *c, struct port *port)
{
    port->lldp_interval_ms = FIRST_INTERVAL_MS;
    port->next_lldp = c->discovery->next_run = c->now;
}

static void
note_heard(const struct controller *c, struct port *port)
{
    port->heard_until = c->now + c->config->hold_time_s * 1000LL;
}

static void
count_flap(struct controller *c, struct port *port)
{
    double half_life_ms = c->config->flap_half_life_s * 1000.0;

    port->flaps =
        1
        + port->flaps
              * exp2((double) (port->last_flap - c->now) / half_life_ms);
    port->flaps = MIN(port->flaps, MOST_FLAPS);
    port->last_flap = c->now;
    if (port->flaps < FLAPS_TO_DAMP && !port->is_damped) {
        return;
    }
    if (!port->is_damped) {
        VLOG_WARN_RL(&news_rl,
                     "%s:%s keeps failing; it goes unused until it is steady",
                     port->sw->name, port->name);
    }
    port->damped_until =
        c->now + llround(half_life_ms * log2(port->flaps / FLAPS_TO_REUSE));
    c->discovery->next_run = c->now;
    model_set_damped(c->model, port, true);
}

static void
port_lost(struct controller *c, struct port *port, bool was_up)
{
    if (was_up) {
        VLOG_WARN_RL(&news_rl, "the link from %s to %s is down",
                     port->sw->name, port->heard->switch_name);
    }
    if (port->is_vouched) {
        note_heard(c, port);
    }
    if (c->config->flap_half_life_s) {
        count_flap(c, port);
    }
}

static void
port_back(struct controller *c, struct port *port)
{
    const char *domain = port->heard->domain;

    /* Nobody is there to send LLDP, and the far switch, which knows no better,
     * is using the link again. */
    if (domain && port->is_vouched && !model_peer_is_up(c->model, domain)) {
        model_set_neighbour(c->model, port, port->heard);
    } else {
        port->heard_until = MIN(port->heard_until, c->now + PROBATION_MS);
    }
}

void
discovery_port_changed(struct controller *c, struct port *port, bool was_up,
                       bool has_carrier)
{
    /* One failure may be reported in two steps: first not live, then no
     * carrier.  And the carrier may flap while BFD has yet to come up. */
    bool is_loss =
        port->may_fail
        && ((was_up && !port->up) || (port->has_carrier && !has_carrier));

    port->may_fail =
        !is_loss
        && (port->may_fail || port->up || (has_carrier && !port->has_carrier));
    port->has_carrier = has_carrier;
    if (is_loss && port->heard) {
        port_lost(c, port, was_up);
    }
    if (port->up && !was_up) {
        hurry(c, port);
        if (port->heard) {
            port_back(c, port);
        }
    }
}

void
discovery_recall(struct controller *c, struct port *port,
                 const struct neighbour *recalled, bool is_vouched)
{
    struct neighbour far = *recalled;

    if (!strcmp(far.domain, c->config->domain)) {
        far.domain = NULL;
    } else if (!shash_find(&c->config->peers, far.domain)) {
        return;
    }
    if (!port->is_for_hosts && !port->heard) {
        model_set_neighbour(c->model, port, &far);
        port->is_vouched |= is_vouched;
        note_heard(c, port);
    }
}

void
discovery_take_over(struct controller *c, struct sw *sw)
{
    struct port *port;

    HMAP_FOR_EACH (port, node, &sw->ports) {
        note_heard(c, port);
        hurry(c, port);
    }
}

struct link_key *
discovery_secret(struct discovery *discovery)
{
    return &discovery->secret;
}

void
discovery_announce(struct controller *c, bool all)
{
    struct sw *sw;

    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            if (all
                || (!port->is_current && !port->is_for_hosts
                    && !port->n_hosts)) {
                hurry(c, port);
            }
        }
    }
}

void
discovery_reconfigure(struct controller *c)
{
    struct sw *sw;

    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            if (port->heard && port->heard->domain
                && !shash_find(&c->config->peers, port->heard->domain)) {
                model_set_neighbour(c->model, port, NULL);
            }
        }
    }
    discovery_announce(c, true);
}

static bool
is_our_frame(const struct controller *c, const struct port *port,
             const struct lldp *lldp)
{
    const struct neighbour *n = &lldp->sender;

    return lldp->token
               == port_token(&c->discovery->secret, n->dpid, n->port_no)
           && (n->dpid != port->sw->dpid || n->port_no != port->port_no);
}

/* A peer that has no key cannot prove its frames. */
static bool
is_peer_s_frame(const struct controller *c, const struct port *port,
                const struct lldp *lldp, bool *is_proven)
{
    const struct neighbour *n = &lldp->sender;
    const struct known_peer *peer =
        shash_find_data(&c->model->peers, n->domain);

    if (!shash_find(&c->config->peers, n->domain)) {
        VLOG_WARN_RL(&rl,
                     "%s:%s leads to domain %s, which is not among our peers",
                     port->sw->name, port->name, n->domain);
        return false;
    }
    *is_proven = peer && peer->has_key
                 && lldp->proof == port_token(&peer->key, n->dpid, n->port_no);
    return *is_proven || (peer && !peer->has_key);
}

static void
hear(struct controller *c, struct port *port, const struct lldp *lldp)
{
    struct neighbour sender = lldp->sender;
    bool is_proven = false;

    if (!strcmp(sender.domain, c->config->domain)) {
        sender.domain = NULL;
    }
    if (sender.domain ? !is_peer_s_frame(c, port, lldp, &is_proven)
                      : !is_our_frame(c, port, lldp)) {
        return;
    }

    /* Two hosts could pass real frames between their ports. */
    if (port->is_for_hosts || port->n_hosts) {
        VLOG_WARN_RL(
            &rl, "ignoring the LLDP of %s:%s at %s:%s, which is a host's port",
            sender.switch_name, sender.port_name, port->sw->name, port->name);
        return;
    }

    bool is_news = model_set_neighbour(c->model, port, &sender);
    note_heard(c, port);
    if (is_proven && !port->is_vouched) {
        port->is_vouched = port->sw->has_news = true;
        c->model->changes |= CHANGED_TOPOLOGY;
    }
    if (is_news) {
        VLOG_INFO_RL(&news_rl, "%s:%s leads to %s:%s in %s", port->sw->name,
                     port->name, sender.switch_name, sender.port_name,
                     lldp->sender.domain);
    }
    if (is_news || lldp->wants_answer) {
        send_lldp(c, port);
    }
}

void
discovery_receive(struct controller *c, struct port *port,
                  const struct ofpbuf *frame)
{
    struct lldp lldp;

    if (lldp_parse(frame, &lldp)) {
        hear(c, port, &lldp);
        lldp_uninit(&lldp);
    }
}

static void
send_periodic(struct controller *c, struct port *port)
{
    int longest = MIN(LAST_INTERVAL_MS, c->config->hold_time_s * 1000 / 3);

    send_lldp(c, port);
    if (port->is_current) {
        port->lldp_interval_ms = longest;
    }

    /* Rounding has ports fall due together, so that passes are few. */
    port->next_lldp =
        ROUND_UP(c->now + port->lldp_interval_ms, FIRST_INTERVAL_MS);
    port->lldp_interval_ms = MIN(2 * port->lldp_interval_ms, longest);
}

/* Returns when to call again. */
static long long int
run_port(struct controller *c, struct port *port)
{
    if (port->heard && c->now >= port->heard_until) {
        VLOG_WARN_RL(&news_rl, "%s:%s hears nothing from %s, and forgets it",
                     port->sw->name, port->name, port->heard->switch_name);
        model_set_neighbour(c->model, port, NULL);
    }
    if (port->is_damped && c->now >= port->damped_until) {
        model_set_damped(c->model, port, false);
    }
    if (port->up && c->now >= port->next_lldp) {
        send_periodic(c, port);
    }

    long long int next = port->up ? port->next_lldp : LLONG_MAX;
    next = MIN(next, port->heard ? port->heard_until : LLONG_MAX);
    return MIN(next, port->is_damped ? port->damped_until : LLONG_MAX);
}

void
discovery_run(struct controller *c)
{
    struct discovery *discovery = c->discovery;
    struct sw *sw;

    if (c->now < discovery->next_run) {
        return;
    }

    /* No link that is heard from now on can expire sooner. */
    discovery->next_run = c->now + c->config->hold_time_s * 1000LL;
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            long long int due = sw->is_remote ? LLONG_MAX : run_port(c, port);

            discovery->next_run = MIN(discovery->next_run, due);
        }
    }
}

long long int
discovery_due(const struct discovery *discovery)
{
    return discovery->next_run;
}
