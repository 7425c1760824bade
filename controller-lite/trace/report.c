/* One domain's part of a trace, as it is told to the origin. */

#include "controller-lite/core/courier.h"
#include "controller-lite/model/name.h"
#include "controller-lite/trace/parts.h"
#include "datapath-ext/lsrr.h"

/* What is taken from another domain. */
#define MAX_FOREIGN_STEPS 16
#define MAX_TEXT_LEN 400
#define MAX_OPTIONS_LEN (LSRR_MAX_HEADER_LEN - IP_HEADER_LEN)

static const char *const outcome_names[N_OUTCOMES] = {
    [OUTCOME_NONE] = "",
    [OUTCOME_DELIVERED] = "delivered",
    [OUTCOME_NOT_TRACED] = "not_traced",
    [OUTCOME_SOURCE] = "source",
    [OUTCOME_NO_ROUTE] = "no_route",
    [OUTCOME_LINK_DOWN] = "link_down",
    [OUTCOME_TTL] = "ttl",
    [OUTCOME_TOO_BIG] = "too_big",
    [OUTCOME_NO_HOST] = "no_host",
    [OUTCOME_NO_ENTRY] = "no_entry",
    [OUTCOME_DROP_ENTRY] = "drop_entry",
    [OUTCOME_OPTION] = "option",
    [OUTCOME_LOOP] = "loop",
};

const char *
outcome_name(enum outcome outcome)
{
    return outcome_names[outcome];
}

/* A later release may know of more. */
static enum outcome
outcome_from_name(const char *name)
{
    for (int i = OUTCOME_DELIVERED; i < N_OUTCOMES; i++) {
        if (!strcmp(name, outcome_names[i])) {
            return i;
        }
    }
    return OUTCOME_NOT_TRACED;
}

/* Steps. */

/* The addresses in the option, with those behind the pointer in brackets. */
static void
put_route(struct json *step, const uint8_t *options, size_t len)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    if (len > sizeof(struct lsrr_option) && options[0] == LSRR_OPT_NOP
        && options[1] == LSRR_OPT_LOOSE) {
        size_t end = MIN(len, options[2] + 1U), pointer = options[3];

        for (size_t at = LSRR_FIRST_POINTER; at + 4 <= end; at += 4) {
            const uint8_t *a = &options[at];

            ds_put_format(&text, at < pointer ? "(" IP_FMT ") " : IP_FMT " ",
                          a[0], a[1], a[2], a[3]);
        }
    }
    ds_chomp(&text, ' ');
    json_object_put(step, "option", json_from_bytes(options, len));
    json_object_put_string(step, "route", ds_cstr(&text));
    ds_destroy(&text);
}

void
step_put_packet(struct json *step, const struct ofpbuf *frame)
{
    const struct eth_header *eth = frame->data;
    const struct ip_header *ip = ipv4_header(frame);

    json_object_put(step, "mac", json_from_mac(eth->eth_dst));
    json_object_put(step, "dst", json_from_address(ipv4_dst(frame)));
    json_put_integer(step, "ttl", ip->ip_ttl);
    json_put_integer(step, "size", ipv4_size(frame));
    put_route(step, (const uint8_t *) (ip + 1),
              lsrr_header_len(ip) - IP_HEADER_LEN);
}

static bool
steps_are_alike(const struct json *a, const struct json *b)
{
    static const char *const keys[] = { "domain", "switch", "in",    "out",
                                        "mac",    "dst",    "option" };

    for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
        if (!nullable_string_is_equal(field_get_string(a, keys[i]),
                                      field_get_string(b, keys[i]))) {
            return false;
        }
    }
    return true;
}

bool
steps_loop(const struct json *steps)
{
    const struct json_array *all = json_array(steps);
    const struct json *last = all->elems[all->n - 1];

    for (size_t i = 0; field_exists(last, "out") && i + 1 < all->n; i++) {
        if (steps_are_alike(all->elems[i], last)) {
            return true;
        }
    }
    return false;
}

/* Sending. */

static void
copy_member(struct json *to, const struct json *from, const char *key)
{
    const struct json *value = field_get(from, key);

    if (value) {
        json_object_put(to, key, json_clone(value));
    }
}

/* Other domains hear of the borders at which a packet comes, goes or ends. */
static void
add_public_step(struct json *steps, const struct json *step, bool is_last)
{
    static const char *const keys[] = { "switch", "dst",    "ttl",
                                        "size",   "option", "note" };
    const struct json *ports = field_get(step, "public");

    if (!field_is_true(step, "border")
        || json_array(steps)->n >= MAX_FOREIGN_STEPS
        || !(is_last || field_exists(ports, "in")
             || field_exists(ports, "out"))) {
        return;
    }

    struct json *told = json_add_object(steps);
    for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
        copy_member(told, step, keys[i]);
    }
    copy_member(told, ports, "in");
    copy_member(told, ports, "out");
}

void
report_send(struct controller *c, const struct probe *probe)
{
    const struct json_array *all = json_array(probe->steps);
    const struct json *last = all->n ? all->elems[all->n - 1] : NULL;
    struct json *body = json_object_create();
    struct json *steps = json_put_array(body, "steps");

    json_put_integer(body, "id", probe->id);
    json_put_integer(body, "part", MAX_TRACE_HOPS - probe->hops_left);
    for (size_t i = 0; i < all->n; i++) {
        if (probe->is_ours) {
            json_array_add(steps, json_clone(all->elems[i]));
        } else {
            add_public_step(steps, all->elems[i], all->elems[i] == last);
        }
    }
    if (probe->is_ours || field_is_true(last, "border")) {
        copy_member(body, last, "switch");
    }
    if (probe->outcome) {
        json_object_put_string(body, "outcome", outcome_name(probe->outcome));
        json_object_put_string(body, "reason", ds_cstr_ro(&probe->reason));
    } else {
        json_object_put_string(body, "next", probe->next_domain);
    }
    courier_send(c, probe->origin, METHOD_TRACED, body);
}

/* Reading. */

/* Returns NULL if it is missing.  The caller frees it. */
static char *
read_text(const struct json *json, const char *key, size_t max)
{
    const char *text = field_get_string(json, key);

    return text ? text_sanitize(text, max) : NULL;
}

static void
copy_text(struct json *to, const struct json *from, const char *key,
          size_t max)
{
    char *text = read_text(from, key, max);

    if (text) {
        json_object_put_string(to, key, text);
    }
    free(text);
}

static struct json *
read_foreign_step(const struct json *told, char **error)
{
    struct ofpbuf *options = field_buffer(told, "option", error);
    struct json *step = json_object_create();

    if (options->size > MAX_OPTIONS_LEN) {
        field_fail(error, "option", "is too long");
    } else {
        put_route(step, options->data, options->size);
    }
    ofpbuf_delete(options);

    field_string(told, "switch", error);
    copy_text(step, told, "switch", NAME_MAX_LEN);
    copy_text(step, told, "in", NAME_MAX_LEN);
    copy_text(step, told, "out", NAME_MAX_LEN);
    copy_text(step, told, "note", MAX_TEXT_LEN);
    json_put_boolean(step, "border", true);
    json_object_put(step, "dst",
                    json_from_address(field_address(told, "dst", error)));
    json_put_integer(step, "ttl",
                     field_integer(told, "ttl", 0, UINT8_MAX, error));
    json_put_integer(step, "size",
                     field_integer(told, "size", 0, UINT16_MAX, error));
    return step;
}

static struct json *
read_own_step(const struct json *told)
{
    struct json *step = json_deep_clone(told);

    json_destroy(shash_find_and_delete(json_object(step), "public"));
    return step;
}

char *
report_read(const struct controller *c, const struct letter *letter,
            struct part *part)
{
    const struct json *body = letter->object;
    bool is_ours = !strcmp(letter->peer, c->config->domain);
    char *error = NULL;
    const struct json_array *steps = field_array(
        body, "steps", is_ours ? MAX_TRACE_STEPS : MAX_FOREIGN_STEPS, &error);

    *part = (struct part){ .steps = json_array_create_empty(),
                           .domain = xstrdup(letter->peer),
                           .sw = read_text(body, "switch", NAME_MAX_LEN) };
    for (size_t i = 0; i < steps->n; i++) {
        struct json *step = is_ours && steps->elems[i]->type == JSON_OBJECT
                                ? read_own_step(steps->elems[i])
                                : read_foreign_step(steps->elems[i], &error);

        json_object_put_string(step, "domain", letter->peer);
        json_array_add(part->steps, step);
    }
    if (field_exists(body, "next")) {
        part->next_domain = xstrdup(field_domain(body, "next", &error));
    } else {
        part->outcome =
            outcome_from_name(field_string(body, "outcome", &error));
        part->reason =
            text_sanitize(field_string(body, "reason", &error), MAX_TEXT_LEN);
    }
    return error;
}

void
part_destroy(struct part *part)
{
    json_destroy(part->steps);
    free(part->domain);
    free(part->next_domain);
    free(part->sw);
    free(part->reason);
}
