/* Starts the traces that we are asked for, and puts their parts together. */

#include "controller-lite/core/search.h"
#include "controller-lite/trace/parts.h"
#include "random.h"

#define MAX_ORIGINS 16

/* For a sender at a port where no host has been heard. */
#define UNKNOWN_MAC ((struct eth_addr) ETH_ADDR_C(02, c5, 00, 00, 00, ff))

struct origin {
    struct ovs_list node;
    uint64_t id;
    struct trace_request request;
    long long int deadline;
    struct part parts[MAX_TRACE_HOPS + 1];
};

struct traces *
traces_create(void)
{
    struct traces *traces = xzalloc(sizeof *traces);

    ovs_list_init(&traces->origins);
    ovs_list_init(&traces->walks);
    return traces;
}

static void
origin_destroy(struct origin *origin)
{
    for (size_t i = 0; i < ARRAY_SIZE(origin->parts); i++) {
        part_destroy(&origin->parts[i]);
    }
    ovs_list_remove(&origin->node);
    free(origin);
}

void
traces_destroy(struct traces *traces)
{
    struct origin *origin;

    LIST_FOR_EACH_SAFE (origin, node, &traces->origins) {
        origin_destroy(origin);
    }
    walks_destroy(traces);
    free(traces);
}

static struct origin *
find_origin(const struct traces *traces, uint64_t id)
{
    struct origin *origin;

    LIST_FOR_EACH (origin, node, &traces->origins) {
        if (origin->id == id) {
            return origin;
        }
    }
    return NULL;
}

static void
refuse_source(const struct controller *c, struct probe *probe, ovs_be32 src)
{
    const char *now_in = model_locate(c->model, src).domain;
    const char *home = routing_home_of(&c->routing, src);

    if (now_in || (home && strcmp(home, c->config->domain) != 0)) {
        probe_end(probe, OUTCOME_SOURCE,
                  "spoofed source: " IP_FMT " %s %s; ask that domain's "
                  "controller",
                  IP_ARGS(src), now_in ? "has moved to" : "belongs to",
                  now_in ? now_in : home);
    } else if (search_may_be_host(c->config, src)) {
        probe_end(probe, OUTCOME_SOURCE,
                  "unknown source: " IP_FMT " has not been heard; have it "
                  "send something, or name its port with --from",
                  IP_ARGS(src));
    } else {
        probe_end(probe, OUTCOME_SOURCE,
                  "spoofed source: no host of %s may have " IP_FMT,
                  c->config->domain, IP_ARGS(src));
    }
}

uint64_t
trace_start(struct controller *c, const struct trace_request *request)
{
    if (ovs_list_size(&c->traces->origins) >= MAX_ORIGINS) {
        return 0;
    }

    struct origin *origin = xzalloc(sizeof *origin);
    origin->id = random_uint64() % MAX_TRACE_ID + 1;
    origin->request = *request;
    origin->deadline = c->now + request->timeout_ms;
    ovs_list_push_back(&c->traces->origins, &origin->node);

    const char *us = c->config->domain;
    const struct host *host = model_find_host(c->model, request->src);
    const struct port *port = request->port ? request->port
                              : host        ? host->port
                                            : NULL;
    struct probe *probe = probe_create(c, origin->id, us, us);
    probe->deadline = origin->deadline;
    probe->bucket = request->bucket;
    probe->frame = probe_make_frame(
        request, host && host->port == port ? host->mac : UNKNOWN_MAC);
    if (port) {
        probe->dpid = port->sw->dpid;
        probe->in_port = port->port_no;
    } else {
        refuse_source(c, probe, request->src);
    }
    walk_start(c, probe);
    return origin->id;
}

char *
trace_receive_part(struct controller *c, const struct letter *letter)
{
    struct part part;
    char *error = report_read(c, letter, &part);
    uint64_t id = field_integer(letter->object, "id", 1, MAX_TRACE_ID, &error);
    size_t i =
        field_integer(letter->object, "part", 0, MAX_TRACE_HOPS, &error);
    struct origin *origin = error ? NULL : find_origin(c->traces, id);

    if (origin && !origin->parts[i].steps) {
        origin->parts[i] = part;
        return NULL;
    }

    /* Another member may have been asked. */
    if (!error && !origin && c->fellows && is_speaker(c)) {
        c->fellows->pass_answer(c->fellows, letter);
    }
    part_destroy(&part);
    return error;
}

/* The result. */

static void
put_verdict(struct json *result, enum outcome outcome, const char *domain,
            const char *sw, const char *reason)
{
    json_object_put_string(
        result, "verdict",
        outcome > OUTCOME_NOT_TRACED ? "dropped" : outcome_name(outcome));
    if (outcome > OUTCOME_NOT_TRACED) {
        json_object_put_string(result, "cause", outcome_name(outcome));
    }
    json_object_put_string(result, "domain", domain);
    if (sw) {
        json_object_put_string(result, "switch", sw);
    }
    json_object_put_string(result, "reason", reason);
}

/* How many parts follow on from each other, from the first. */
static size_t
count_parts(const struct controller *c, const struct origin *origin)
{
    const char *expected = c->config->domain;
    size_t n = 0;

    while (n < ARRAY_SIZE(origin->parts) && expected && origin->parts[n].steps
           && !strcmp(origin->parts[n].domain, expected)) {
        expected = origin->parts[n++].next_domain;
    }
    return n;
}

/* Returns false, with the verdict given, if the part closes a loop. */
static bool
add_steps(struct json *result, struct json *steps, const struct part *part)
{
    const struct json_array *told = json_array(part->steps);

    for (size_t i = 0; i < told->n; i++) {
        json_array_add(steps, json_clone(told->elems[i]));
    }
    if (part->next_domain && told->n && steps_loop(steps)) {
        put_verdict(result, OUTCOME_LOOP, part->domain, part->sw,
                    "it goes round in a loop between domains");
        return false;
    }
    return true;
}

static void
put_result(const struct controller *c, const struct origin *origin, size_t n,
           struct json *result)
{
    const struct part *last = n ? &origin->parts[n - 1] : NULL;
    struct json *steps = json_put_array(result, "steps");

    json_object_put(result, "src", json_from_address(origin->request.src));
    json_object_put(result, "dst", json_from_address(origin->request.dst));
    for (size_t i = 0; i < n; i++) {
        if (!add_steps(result, steps, &origin->parts[i])) {
            return;
        }
    }

    if (!last) {
        put_verdict(result, OUTCOME_NOT_TRACED, c->config->domain, NULL,
                    "the master of a switch on the way has not answered");
    } else if (last->outcome) {
        put_verdict(result, last->outcome, last->domain, last->sw,
                    last->reason);
    } else {
        char *reason = xasprintf(
            "the packet goes on to %s, whose controller has not answered; it "
            "may be busy, or of a release that cannot trace",
            last->next_domain);

        put_verdict(result, OUTCOME_NOT_TRACED, last->domain, last->sw,
                    reason);
        free(reason);
    }
}

bool
trace_finish(struct controller *c, uint64_t id, struct json *result)
{
    struct origin *origin = find_origin(c->traces, id);
    size_t n = count_parts(c, origin);

    if (!(n && origin->parts[n - 1].outcome) && c->now < origin->deadline) {
        return false;
    }
    put_result(c, origin, n, result);
    origin_destroy(origin);
    return true;
}

long long int
traces_run(struct controller *c)
{
    long long int next = walks_run(c);
    const struct origin *origin;

    LIST_FOR_EACH (origin, node, &c->traces->origins) {
        if (origin->deadline > c->now) {
            next = MIN(next, origin->deadline);
        }
    }
    return next;
}
