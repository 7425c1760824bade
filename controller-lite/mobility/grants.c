/* Decides claims.  A home grants one only if it knows that MAC address with
 * that address, and the host is gone from the domain where it last was.  If
 * that is another, the home asks it to release the host. */

#include "controller-lite/core/search.h"
#include "controller-lite/mobility/parts.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(grants);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);

#define PROBE_INTERVAL_MS 250
#define N_PROBES 2
#define RELEASE_MS 1500

enum check_state {
    CHECK_NEW,
    CHECK_PROBING,
    CHECK_ASKING, /* The former domain. */
    CHECK_GONE,
};

/* A claim, or a home's request to release. */
struct check {
    struct ovs_list node;
    struct subject subject;
    char *asker; /* Empty if we only want to know. */
    bool is_claim;

    enum check_state state;
    uint64_t seq; /* Of the binding that it started from, or 0. */
    long long int started, due;
    int n_probes;
};

static bool
is_same_host(struct subject a, struct subject b)
{
    return a.ip == b.ip && eth_addr_equals(a.mac, b.mac);
}

static void
add_check(struct controller *c, struct subject subject, const char *asker,
          bool is_claim)
{
    struct mobility *m = c->mobility;
    struct check *check;

    LIST_FOR_EACH (check, node, &m->checks) {
        if (is_same_host(check->subject, subject)
            && !strcmp(check->asker, asker)) {
            check->subject = subject;
            return;
        }
    }
    if (m->n_checks >= MAX_PENDING) {
        VLOG_WARN_RL(&rl,
                     "ignoring a question of %s: the limit is %d at a time",
                     asker, MAX_PENDING);
        c->stats.refused++;
        return;
    }
    check = xmalloc(sizeof *check);
    *check = (struct check){ .subject = subject,
                             .asker = xstrdup(asker),
                             .is_claim = is_claim };
    ovs_list_push_back(&m->checks, &check->node);
    m->n_checks++;
}

static void
remove_check(struct mobility *m, struct check *check)
{
    ovs_list_remove(&check->node);
    m->n_checks--;
    free(check->asker);
    free(check);
}

void
grants_destroy(struct mobility *m)
{
    struct check *check;

    LIST_FOR_EACH_SAFE (check, node, &m->checks) {
        remove_check(m, check);
    }
}

/* A new address has to be the claimant's to give: a host of ours would
 * otherwise be sent another's traffic. */
static bool
may_claim(const struct controller *c, struct subject subject,
          const char *claimant)
{
    if (!strcmp(claimant, c->config->domain)) {
        return search_may_be_host(c->config, subject.ip);
    }
    return search_may_be_host(c->config, subject.ip)
           && config_may_roam(c->config, subject.ip)
           && overlay_find_domain(c->routing.overlay, claimant)
           && routing_home_of(&c->routing, subject.current_ip)
           && (subject.current_ip == subject.ip
               || !model_locate(c->model, subject.current_ip).is_here);
}

char *
grants_claim(struct controller *c, const struct letter *letter)
{
    char *error = NULL;
    struct subject subject = subject_from_json(letter->object, &error);

    if (!error && may_claim(c, subject, letter->peer)) {
        add_check(c, subject, letter->peer, true);
    }
    return error;
}

char *
grants_release(struct controller *c, const struct letter *letter)
{
    char *error = NULL;
    struct subject subject = subject_from_json(letter->object, &error);

    if (!error
        && nullable_string_is_equal(
            letter->peer, routing_home_of(&c->routing, subject.ip))) {
        add_check(c, subject, letter->peer, false);
    }
    return error;
}

char *
grants_released(struct controller *c, const struct letter *letter)
{
    char *error = NULL;
    struct subject subject = subject_from_json(letter->object, &error);
    const struct binding *binding = model_find_binding(c->model, subject.ip);
    struct check *check;

    if (error || !binding
        || !nullable_string_is_equal(binding->domain, letter->peer)) {
        return error;
    }
    LIST_FOR_EACH (check, node, &c->mobility->checks) {
        if (check->state == CHECK_ASKING
            && is_same_host(check->subject, subject)) {
            check->state = CHECK_GONE;
        }
    }
    return NULL;
}

void
grants_verify(struct controller *c, const struct host *host)
{
    add_check(c, (struct subject){ host->ip, host->ip, host->mac }, "", false);
}

static bool
refuse(const struct check *check, const char *why)
{
    VLOG_WARN_RL(&rl,
                 "not giving up " IP_FMT " to " ETH_ADDR_FMT " for %s: %s",
                 IP_ARGS(check->subject.ip), ETH_ADDR_ARGS(check->subject.mac),
                 check->asker, why);
    return false;
}

/* Each of these returns false if that is the end of the check. */

static bool
start_claim(struct controller *c, struct check *check,
            const struct binding *binding)
{
    const struct subject *s = &check->subject;
    const struct host *host = model_find_host(c->model, s->ip);

    if (binding ? !eth_addr_equals(binding->mac, s->mac)
        : host  ? !eth_addr_equals(host->mac, s->mac)
                : !departure_matches(c, s->ip, s->mac)) {
        return refuse(check, "we do not know those two together");
    }
    if (!binding) {
        return true;
    }

    const char *former = binding_domain(c, binding);
    if (!strcmp(former, check->asker)) {
        /* An old address is given back once nobody uses it. */
        check->state = CHECK_GONE;
        return s->current_ip == s->ip || s->current_ip != binding->current_ip
               || binding_is_in_use(binding);
    }
    if (binding->domain) {
        courier_send(c, former, "release",
                     subject_to_json((struct subject){
                         s->ip, binding->current_ip, s->mac }));
        check->state = CHECK_ASKING;
        check->due = c->now + RELEASE_MS;
    }
    return true;
}

static bool
probe(struct controller *c, struct check *check, const struct binding *binding)
{
    ovs_be32 ip = !check->is_claim ? check->subject.current_ip
                  : binding        ? binding->current_ip
                                   : check->subject.ip;
    struct host *host = model_find_host(c->model, ip);

    /* Even if it has been heard, its port may be about to go down. */
    if (!host || !eth_addr_equals(host->mac, check->subject.mac)) {
        check->state = CHECK_GONE;
    } else if (c->now < check->due) {
        /* Wait. */
    } else if (check->n_probes++ < N_PROBES) {
        search_probe_port(c->config, host->port, ip);
        check->due = c->now + PROBE_INTERVAL_MS;
    } else if (host->last_heard >= check->started) {
        return check->asker[0] && refuse(check, "it is still here");
    } else {
        if (host->port->sw->is_remote) {
            c->fellows->host_gone(c->fellows, host);
        }
        model_remove_host(c->model, host);
        check->state = CHECK_GONE;
    }
    return true;
}

static bool
run_check(struct controller *c, struct check *check)
{
    const struct binding *binding =
        model_find_binding(c->model, check->subject.ip);
    uint64_t seq = binding ? binding->seq : 0;

    /* Another claim has been granted meanwhile, so the host may be there. */
    if (check->state == CHECK_NEW || (check->is_claim && seq != check->seq)) {
        check->state = CHECK_PROBING;
        check->seq = seq;
        check->started = check->due = c->now;
        check->n_probes = 0;
        if (check->is_claim && !start_claim(c, check, binding)) {
            return false;
        }
    }
    if (check->state == CHECK_PROBING && !probe(c, check, binding)) {
        return false;
    }
    if (check->state == CHECK_ASKING && c->now >= check->due) {
        return refuse(check, "the domain where it was has not released it");
    }
    if (check->state != CHECK_GONE) {
        return true;
    }
    if (check->is_claim) {
        bindings_issue(c, check->subject, check->asker);
    } else if (check->asker[0]) {
        courier_send(c, check->asker, "released",
                     subject_to_json(check->subject));
    }
    return false;
}

long long int
grants_run(struct controller *c)
{
    long long int next = LLONG_MAX;
    struct check *check;

    LIST_FOR_EACH_SAFE (check, node, &c->mobility->checks) {
        if (run_check(c, check)) {
            next = MIN(next, check->due);
        } else {
            remove_check(c->mobility, check);
        }
    }
    return next;
}
