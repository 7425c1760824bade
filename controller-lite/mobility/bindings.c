/* Keeps bindings, and the flows that follow them.  They are soft state: the
 * visited domain renews its claim while the host is there, and a correspondent
 * asks again while it has flows to the host. */

#include "controller-lite/core/flows.h"
#include "controller-lite/core/recovery.h"
#include "controller-lite/core/search.h"
#include "controller-lite/mobility/parts.h"
#include "controller-lite/peering/flood.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(bindings);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(60, 600);

#define REVIEW_MS 250
#define ASK_AGAIN_MS 1000
#define MAX_LIFETIME_MS (24 * 3600 * 1000)
#define MAX_TOLD 256

static bool
is_home(const struct controller *c, ovs_be32 ip)
{
    return config_find_subnet(c->config, ip) != NULL;
}

const char *
binding_domain(const struct controller *c, const struct binding *binding)
{
    return binding->domain ? binding->domain : c->config->domain;
}

static struct subject
subject_of(const struct binding *binding)
{
    return (struct subject){ binding->ip, binding->current_ip, binding->mac };
}

static struct binding
make_binding(const struct controller *c, struct subject subject,
             const char *domain)
{
    return (struct binding){
        .ip = subject.ip,
        .current_ip = subject.current_ip,
        .mac = subject.mac,
        .domain = strcmp(domain, c->config->domain) != 0
                      ? CONST_CAST(char *, domain)
                      : NULL,
        .expires = c->now + c->config->binding_lifetime_s * 1000LL,
    };
}

static bool
is_same_place(const struct binding *a, const struct binding *b)
{
    return a->current_ip == b->current_ip
           && nullable_string_is_equal(a->domain, b->domain);
}

void
bindings_apply(struct controller *c, ovs_be32 ip)
{
    if (model_find_binding(c->model, ip) || mobility_expects(c, ip)) {
        pipeline_binding_rules(&c->rules, &c->routing, ip);
        apply_rules(c);
    } else {
        reconciler_withdraw(c->reconciler, pipeline_binding_owner(ip));
    }
}

void
mobility_apply_all(struct controller *c)
{
    const struct binding *binding;

    HMAP_FOR_EACH (binding, node, &c->model->bindings) {
        bindings_apply(c, binding->ip);
    }
    claims_apply_all(c);
}

/* After a change in where packets for 'ip' go. */
static void
follow(struct controller *c, ovs_be32 ip)
{
    struct whereabouts at = model_locate(c->model, ip);
    struct host *host = model_find_host(c->model, ip);
    const struct binding *alias = model_find_alias(c->model, ip);

    if (host && (!at.is_here || at.ip != ip)) {
        model_remove_host(c->model, host);
    }
    if (!at.is_here || at.ip != ip) {
        search_found(c, ip);
    }
    recovery_note_destination(c);
    flows_redirect(c, ip);
    if (alias) {
        flows_redirect(c, alias->ip);
    }
}

/* Leaves rules and flows alone. */
static struct binding *
store(struct controller *c, const struct binding *fresh)
{
    struct binding *binding = model_set_binding(c->model, fresh);

    if (!binding) {
        VLOG_WARN_RL(&rl, "refusing a binding of " IP_FMT ": the limit is %d",
                     IP_ARGS(fresh->ip), MAX_BINDINGS);
        c->stats.refused++;
        return NULL;
    }
    binding->renew_at = c->now + (binding->expires - c->now) / 3;
    return binding;
}

static struct binding *
update(struct controller *c, const struct binding *fresh)
{
    const struct binding *old = model_find_binding(c->model, fresh->ip);
    bool is_news = !old || !is_same_place(old, fresh);
    struct binding *binding = store(c, fresh);

    if (binding) {
        bindings_apply(c, binding->ip);
    }
    if (binding && is_news) {
        VLOG_INFO_RL(&rl, IP_FMT " is in %s, as " IP_FMT, IP_ARGS(fresh->ip),
                     binding_domain(c, binding), IP_ARGS(fresh->current_ip));
        c->stats.handovers += !binding->domain || is_home(c, binding->ip);
        follow(c, binding->ip);
    }
    return binding;
}

static void
drop(struct controller *c, struct binding *binding)
{
    ovs_be32 ip = binding->ip;

    model_remove_binding(c->model, binding);
    bindings_apply(c, ip);
    follow(c, ip);
}

void
mobility_recall(struct controller *c, const struct binding *recalled)
{
    const struct binding *old = model_find_binding(c->model, recalled->ip);
    struct binding fresh = *recalled;

    /* A switch that has been out of touch remembers what is long over. */
    if ((old && old->seq >= fresh.seq) || fresh.seq > MAX_ADVERT_SEQ
        || (fresh.domain && model_find_host(c->model, fresh.ip))) {
        return;
    }
    fresh.expires = c->now + c->config->binding_lifetime_s * 1000LL;
    if (is_home(c, fresh.ip)) {
        c->mobility->next_seq = MAX(c->mobility->next_seq, fresh.seq + 1);
    }

    struct binding *binding = store(c, &fresh);
    if (binding) {
        binding->renew_at = c->now;
    }
}

void
mobility_mirror(struct controller *c, ovs_be32 ip, const struct binding *fresh)
{
    struct binding *old = model_find_binding(c->model, ip);

    if (fresh) {
        c->mobility->next_seq =
            MAX(c->mobility->next_seq, is_home(c, ip) ? fresh->seq + 1 : 0);
        if (update(c, fresh) && !fresh->domain && fresh->current_ip == ip) {
            claims_grant(c, subject_of(fresh));
        }
    } else if (old) {
        claims_grant(c, subject_of(old));
        drop(c, old);
    }
}

struct json *
mobility_describe(const struct controller *c, const struct binding *binding)
{
    struct json *json = subject_to_json(subject_of(binding));

    json_object_put_string(json, "domain", binding_domain(c, binding));
    json_put_integer(json, "seq", MIN(binding->seq, MAX_ADVERT_SEQ));
    json_put_integer(json, "lifetime_ms", MAX(binding->expires - c->now, 1));
    return json;
}

/* Notes until when 'domain' counts as told.  Returns false if it still did. */
static bool
note_told(struct controller *c, struct binding *binding, const char *domain,
          long long int until)
{
    const long long int *old = shash_find_data(&binding->told, domain);
    bool is_news = !old || *old <= c->now;

    if (old || shash_count(&binding->told) < MAX_TOLD) {
        free(shash_replace(&binding->told, domain,
                           xmemdup(&until, sizeof until)));
    }
    return is_news;
}

bool
binding_is_in_use(const struct binding *binding)
{
    return binding->n_flows || !shash_is_empty(&binding->told);
}

static void
send_binding(struct controller *c, const struct binding *binding,
             const char *to)
{
    if (strcmp(to, c->config->domain) != 0) {
        courier_send(c, to, "binding", mobility_describe(c, binding));
    }
}

/* The former domain, and those that have asked. */
static void
tell_others(struct controller *c, const struct binding *old,
            const struct binding *fresh)
{
    const struct shash_node *node;

    if (!shash_find(&old->told, binding_domain(c, old))) {
        send_binding(c, fresh, binding_domain(c, old));
    }
    SHASH_FOR_EACH (node, &old->told) {
        if (strcmp(node->name, binding_domain(c, fresh)) != 0) {
            send_binding(c, fresh, node->name);
        }
    }
}

void
bindings_issue(struct controller *c, struct subject subject,
               const char *domain)
{
    struct binding *old = model_find_binding(c->model, subject.ip);
    struct binding fresh = make_binding(c, subject, domain);
    bool is_renewal = old && is_same_place(old, &fresh);

    fresh.seq = is_renewal ? old->seq : c->mobility->next_seq++;
    if (old && !is_renewal) {
        tell_others(c, old, &fresh);
    }
    if (fresh.domain || fresh.current_ip != fresh.ip) {
        if (update(c, &fresh)) {
            send_binding(c, &fresh, domain);
        }
        return;
    }

    /* It is back. */
    if (old) {
        c->stats.handovers++;
        drop(c, old);
    }
    claims_grant(c, subject);
}

static char *
take_copy(struct controller *c, const struct json *json)
{
    char *error = NULL;
    struct subject subject = subject_from_json(json, &error);
    struct binding fresh =
        make_binding(c, subject, field_domain(json, "domain", &error));
    const struct binding *old = model_find_binding(c->model, subject.ip);

    fresh.seq = field_integer(json, "seq", 0, MAX_ADVERT_SEQ, &error);
    fresh.expires =
        c->now
        + field_integer(json, "lifetime_ms", 1, MAX_LIFETIME_MS, &error);
    if (error || is_home(c, fresh.ip)
        || !routing_home_of(&c->routing, fresh.ip)
        || !routing_home_of(&c->routing, fresh.current_ip)
        || (old && fresh.seq < old->seq)
        || (!fresh.domain && !config_may_roam(c->config, fresh.ip))) {
        return error;
    }
    if (old && fresh.seq == old->seq) {
        fresh.expires = MAX(fresh.expires, old->expires);
    }
    if (update(c, &fresh) && !fresh.domain && fresh.current_ip == fresh.ip) {
        claims_grant(c, subject);
    }
    return NULL;
}

char *
bindings_receive(struct controller *c, const struct letter *letter)
{
    char *error = NULL;
    ovs_be32 ip = field_address(letter->object, "ip", &error);

    return error
                   || !nullable_string_is_equal(
                       letter->peer, routing_home_of(&c->routing, ip))
               ? error
               : take_copy(c, letter->object);
}

static void
ask_where(struct controller *c, ovs_be32 ip, const char *for_domain)
{
    const char *home = routing_home_of(&c->routing, ip);

    if (home) {
        struct json *json = json_object_create();

        json_object_put(json, "ip", json_from_address(ip));
        json_object_put_string(json, "for", for_domain);
        courier_send(c, home, "where", json);
    }
}

/* Its home has to know that we hold it, or we would miss the next move. */
char *
mobility_take_copy(struct controller *c, const struct json *json)
{
    char *error = take_copy(c, json);
    ovs_be32 ip = field_address(json, "ip", &error);
    struct binding *binding = model_find_binding(c->model, ip);

    if (!error && binding && binding->domain && !is_home(c, ip)
        && note_told(c, binding, c->config->domain, c->now + ASK_AGAIN_MS)) {
        ask_where(c, ip, c->config->domain);
    }
    return error;
}

void
mobility_tell(struct controller *c, ovs_be32 ip, ovs_be32 correspondent)
{
    struct binding *binding = model_find_binding(c->model, ip);
    struct destination to;

    if (binding && routing_find_destination(&c->routing, correspondent, &to)
        && to.domain
        && (is_home(c, ip)
            || note_told(c, binding, to.domain, c->now + ASK_AGAIN_MS))) {
        ask_where(c, ip, to.domain);
    }
}

char *
bindings_where(struct controller *c, const struct letter *letter)
{
    char *error = NULL;
    ovs_be32 ip = field_address(letter->object, "ip", &error);
    const char *domain = field_domain(letter->object, "for", &error);

    if (error || !is_home(c, ip) || c->config->through_home
        || !overlay_find_domain(c->routing.overlay, domain)) {
        return error;
    }

    struct binding *binding = model_find_binding(c->model, ip);
    if (binding) {
        note_told(c, binding, domain,
                  c->now + c->config->binding_lifetime_s * 1000LL);
        send_binding(c, binding, domain);
        return NULL;
    }

    /* The asker has missed the host's return, or the end of its binding. */
    struct binding at_home = make_binding(
        c, (struct subject){ .ip = ip, .current_ip = ip }, c->config->domain);
    at_home.seq = c->mobility->next_seq++;
    send_binding(c, &at_home, domain);
    return NULL;
}

static void
renew(struct controller *c, struct binding *binding)
{
    const struct host *host = model_find_host(c->model, binding->current_ip);

    if (!binding->domain && host && eth_addr_equals(host->mac, binding->mac)) {
        claims_send(c, subject_of(binding));
    } else if (!is_home(c, binding->ip) && binding->n_flows
               && routing_has_moved(&c->routing, binding->ip)) {
        ask_where(c, binding->ip, c->config->domain);
    }
    binding->renew_at =
        c->now + MAX(binding->expires - c->now, ASK_AGAIN_MS) / 3;
}

static void
review(struct controller *c, struct binding *binding)
{
    struct shash_node *node;

    if (c->now >= binding->expires && is_speaker(c)) {
        if (is_home(c, binding->ip)) {
            mobility_host_lost(
                c, (struct lost_host){ binding->ip, binding->mac });
        }
        VLOG_INFO_RL(&rl, "the binding of " IP_FMT " has expired",
                     IP_ARGS(binding->ip));
        drop(c, binding);
        return;
    }
    SHASH_FOR_EACH_SAFE (node, &binding->told) {
        if (c->now >= *(long long int *) node->data) {
            free(node->data);
            shash_delete(&binding->told, node);
        }
    }
    if (c->now >= binding->renew_at) {
        renew(c, binding);
    }
}

long long int
bindings_run(struct controller *c)
{
    struct mobility *m = c->mobility;
    struct binding *binding;

    if (hmap_is_empty(&c->model->bindings)) {
        return LLONG_MAX;
    }
    if (c->now >= m->next_review) {
        m->next_review = c->now + REVIEW_MS;
        HMAP_FOR_EACH_SAFE (binding, node, &c->model->bindings) {
            review(c, binding);
        }
    }
    return m->next_review;
}
