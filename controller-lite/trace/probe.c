/* A traced packet's state, and the message that hands it on. */

#include <netinet/ip_icmp.h>
#include "controller-lite/trace/parts.h"
#include "datapath-ext/lsrr.h"

struct probe *
probe_create(const struct controller *c, uint64_t id, const char *origin,
             const char *peer)
{
    struct probe *probe = xzalloc(sizeof *probe);

    probe->id = id;
    probe->origin = xstrdup(origin);
    probe->peer = xstrdup(peer);
    probe->is_ours = !strcmp(origin, c->config->domain);
    probe->hops_left = MAX_TRACE_HOPS;
    probe->steps = json_array_create_empty();
    probe->plan = json_array_create_empty();
    ds_init(&probe->reason);
    return probe;
}

void
probe_destroy(struct probe *probe)
{
    if (probe) {
        free(probe->origin);
        free(probe->peer);
        free(probe->next_domain);
        ofpbuf_delete(probe->frame);
        json_destroy(probe->steps);
        json_destroy(probe->plan);
        ds_destroy(&probe->reason);
        free(probe);
    }
}

static void
make_echo_request(struct ofpbuf *frame)
{
    size_t size;
    uint8_t *payload = ipv4_payload(frame, &size);

    if (size) {
        payload[0] = ICMP_ECHO;
    }
}

struct ofpbuf *
probe_make_frame(const struct trace_request *request, struct eth_addr mac)
{
    struct ofpbuf *frame =
        ipv4_create(request->src, request->dst, IPPROTO_ICMP, 0,
                    htons(IP_DONT_FRAGMENT), request->size - IP_HEADER_LEN);
    struct eth_header *eth = frame->data;

    eth->eth_src = mac;
    eth->eth_dst = GATEWAY_MAC;
    ipv4_set_ttl(frame, request->ttl);
    make_echo_request(frame);
    return frame;
}

struct json *
probe_to_json(const struct controller *c, const struct probe *probe,
              const char *peer)
{
    size_t headers_len =
        ETH_HEADER_LEN + lsrr_header_len(ipv4_header(probe->frame));
    struct json *json = json_object_create();

    json_put_integer(json, "id", probe->id);
    json_object_put_string(json, "origin", probe->origin);
    json_put_integer(json, "hops_left", probe->hops_left - (peer != NULL));
    json_put_integer(json, "timeout_ms", MAX(probe->deadline - c->now, 1));
    json_object_put(json, "dpid", json_from_dpid(probe->dpid));
    json_put_integer(json, "port", ofp_to_u16(probe->in_port));
    json_object_put(json, "headers",
                    json_from_bytes(probe->frame->data, headers_len));
    if (!peer) {
        json_object_put_string(json, "peer", probe->peer);
        json_put_integer(json, "bucket", probe->bucket);
        json_put_integer(json, "group", probe->group_id);
        json_object_put(json, "steps", json_clone(probe->steps));
        json_object_put(json, "plan", json_clone(probe->plan));
    }
    return json;
}

/* Returns the frame, even after a fault. */
static struct ofpbuf *
read_frame(const struct json *json, char **error)
{
    struct ofpbuf *frame = field_buffer(json, "headers", error);
    const struct eth_header *eth =
        ofpbuf_at(frame, 0, ETH_HEADER_LEN + IP_HEADER_LEN);

    if (eth && eth->eth_type == htons(ETH_TYPE_IP)
        && ipv4_size(frame) == lsrr_header_len(ipv4_header(frame))) {
        size_t size = ntohs(ipv4_header(frame)->ip_tot_len);

        ofpbuf_put_zeros(frame, size - MIN(size, ipv4_size(frame)));
        if (ipv4_check(frame)) {
            make_echo_request(frame);
            return frame;
        }
    }
    field_fail(error, "headers", "is not an Ethernet and an IPv4 header");
    return frame;
}

static void
copy_objects(struct json *to, const struct json *json, const char *key,
             size_t max, char **error)
{
    const struct json_array *array = field_array(json, key, max, error);

    for (size_t i = 0; i < array->n; i++) {
        if (array->elems[i]->type == JSON_OBJECT) {
            json_array_add(to, json_deep_clone(array->elems[i]));
        }
    }
}

char *
probe_from_json(const struct controller *c, const struct json *json,
                const char *peer, struct probe **probep)
{
    char *error = NULL;
    uint64_t id = field_integer(json, "id", 1, MAX_TRACE_ID, &error);
    const char *origin = field_domain(json, "origin", &error);
    struct probe *probe = probe_create(
        c, id, origin, peer ? peer : field_domain(json, "peer", &error));

    probe->hops_left = field_integer(json, "hops_left", 0,
                                     MAX_TRACE_HOPS - (peer != NULL), &error);
    probe->deadline =
        c->now
        + field_integer(json, "timeout_ms", 1, TRACE_MAX_TIMEOUT_MS, &error);
    probe->dpid = field_dpid(json, "dpid", &error);
    probe->in_port = u16_to_ofp(field_integer(
        json, "port", 1, ofp_to_u16(peer ? OFPP_MAX : OFPP_NONE), &error));
    probe->frame = read_frame(json, &error);
    if (!peer) {
        probe->bucket = field_integer(json, "bucket", 0, INT_MAX, &error);
        probe->group_id =
            field_integer(json, "group", 0, MAX_FLOW_GROUP_ID, &error);
        copy_objects(probe->steps, json, "steps", MAX_TRACE_STEPS, &error);
        copy_objects(probe->plan, json, "plan", SIZE_MAX, &error);
    }
    if (error) {
        probe_destroy(probe);
    }
    *probep = error ? NULL : probe;
    return error;
}

void
probe_end(struct probe *probe, enum outcome outcome, const char *reason, ...)
{
    va_list args;

    probe->outcome = outcome;
    ds_clear(&probe->reason);
    va_start(args, reason);
    ds_put_format_valist(&probe->reason, reason, args);
    va_end(args);
}

void
probe_confide(struct probe *probe, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    if (probe->is_ours) {
        ds_put_format_valist(&probe->reason, format, args);
    }
    va_end(args);
}

void
probe_note(struct probe *probe, const char *format, ...)
{
    const struct json_array *steps = json_array(probe->steps);
    struct json *step = steps->elems[steps->n - 1];
    const char *old = field_get_string(step, "note");
    va_list args;

    va_start(args, format);
    char *note = xvasprintf(format, args);
    va_end(args);

    /* A packet may meet the same group twice in one switch. */
    if (!old || !strstr(old, note)) {
        json_object_put_format(step, "note", "%s%s%s", old ? old : "",
                               old ? "; " : "", note);
    }
    free(note);
}
