#include "tools/csrsctl/trace.h"
#include <stdio.h>
#include "controller-lite/trace/limits.h"
#include "openvswitch/json.h"
#include "openvswitch/shash.h"
#include "svec.h"
#include "tools/common/view.h"
#include "util.h"

static struct {
    const char *ttl, *size, *from, *bucket, *entries;
} given;

const struct command_option trace_options[] = {
    { "ttl", "N", "the packet's TTL (default 64)", &given.ttl },
    { "size", "BYTES", "its size, with the IP header (default 84)",
      &given.size },
    { "from", "SWITCH:PORT", "where it comes in (default: at its host)",
      &given.from },
    { "bucket", "N", "the path to follow, of a flow that has several",
      &given.bucket },
    { "entries", NULL, "list the entries that it meets in this domain",
      &given.entries },
    { 0 },
};

static void
add_number(struct svec *args, const char *name, const char *value, int min,
           int max)
{
    if (value) {
        svec_add_nocopy(
            args, xasprintf("%s=%d", name,
                            command_int_option(name, value, min, max, 0)));
    }
}

void
trace_add_settings(struct svec *args, int timeout_s)
{
    add_number(args, "ttl", given.ttl, 1, UINT8_MAX);
    add_number(args, "size", given.size, TRACE_MIN_SIZE, UINT16_MAX);
    add_number(args, "bucket", given.bucket, 1, UINT16_MAX);
    if (given.from) {
        svec_add_nocopy(args, xasprintf("from=%s", given.from));
    }
    svec_add_nocopy(
        args, xasprintf("timeout_ms=%d",
                        MIN(timeout_s * 1000 / 2, TRACE_MAX_TIMEOUT_MS)));
}

/* Returns NULL unless 'object' has such a member, of that type. */
static const struct json *
member(const struct json *object, const char *key, enum json_type type)
{
    const struct json *value = object->type == JSON_OBJECT
                                   ? shash_find_data(json_object(object), key)
                                   : NULL;

    return value && value->type == type ? value : NULL;
}

static const char *
text(const struct json *object, const char *key)
{
    const struct json *value = member(object, key, JSON_STRING);

    return value ? json_string(value) : "";
}

bool
trace_arrives(const struct json *reply)
{
    return !strcmp(text(reply, "verdict"), "delivered");
}

static void
show_entries(const struct json *step)
{
    if (member(step, "entries", JSON_ARRAY)) {
        printf("\n%s, from %s:\n", text(step, "switch"), text(step, "in"));
        view_table(step, "entries",
                   FIELDS(NUMBER("table", "TABLE"), TEXT("name", "NAME"),
                          TEXT("state", "STATE"), TEXT("entry", "ENTRY")));
    }
}

static void
show_verdict(const struct json *reply)
{
    const char *domain = text(reply, "domain"), *sw = text(reply, "switch");

    if (trace_arrives(reply)) {
        printf("delivered in %s", domain);
    } else if (strcmp(text(reply, "verdict"), "dropped") != 0) {
        printf("not traced beyond %s", domain);
    } else if (*sw) {
        printf("dropped at %s in %s", sw, domain);
    } else {
        printf("dropped in %s", domain);
    }
    printf(": %s\n", text(reply, "reason"));
}

void
trace_show(const struct command *command OVS_UNUSED, const struct json *reply)
{
    const struct json *list = member(reply, "steps", JSON_ARRAY);
    size_t n = list ? json_array(list)->n : 0;
    const char *gap = "\n";

    if (n) {
        view_table(reply, "steps",
                   FIELDS(TEXT("domain", "DOMAIN"), TEXT("switch", "SWITCH"),
                          TEXT("in", "IN"), TEXT("out", "OUT"),
                          NUMBER("ttl", "TTL"), NUMBER("size", "BYTES"),
                          TEXT("dst", "DESTINATION"),
                          TEXT("route", "OPTION")));
    }
    for (size_t i = 0; i < n; i++) {
        const struct json *step = json_array(list)->elems[i];

        if (*text(step, "note")) {
            printf("%s%s: %s\n", gap, text(step, "switch"),
                   text(step, "note"));
            gap = "";
        }
    }
    for (size_t i = 0; given.entries && i < n; i++) {
        show_entries(json_array(list)->elems[i]);
    }
    printf("%s", n ? "\n" : "");
    show_verdict(reply);
}
