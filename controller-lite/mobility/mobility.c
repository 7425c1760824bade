#include "controller-lite/mobility/parts.h"

struct mobility *
mobility_create(uint64_t first_seq)
{
    struct mobility *m = xzalloc(sizeof *m);

    m->next_seq = first_seq;
    ovs_list_init(&m->claims);
    ovs_list_init(&m->checks);
    hmap_init(&m->departures);
    ovs_list_init(&m->departure_ages);
    hmap_init(&m->pages);
    return m;
}

void
mobility_destroy(struct controller *c)
{
    claims_destroy(c);
    grants_destroy(c->mobility);
    pages_destroy(c->mobility);
    free(c->mobility);
}

struct json *
subject_to_json(struct subject subject)
{
    struct json *json = json_object_create();

    json_object_put(json, "ip", json_from_address(subject.ip));
    json_object_put(json, "mac", json_from_mac(subject.mac));
    if (subject.current_ip != subject.ip) {
        json_object_put(json, "current_ip",
                        json_from_address(subject.current_ip));
    }
    return json;
}

struct subject
subject_from_json(const struct json *json, char **error)
{
    struct subject subject;

    subject.ip = field_address(json, "ip", error);
    subject.mac = field_mac(json, "mac", error);
    subject.current_ip = field_exists(json, "current_ip")
                             ? field_address(json, "current_ip", error)
                             : subject.ip;
    return subject;
}

char *
mobility_receive(struct controller *c, const struct letter *letter)
{
    static const struct {
        const char *method;
        letter_func *receive;
    } methods[] = {
        { "claim", grants_claim },       { "release", grants_release },
        { "released", grants_released }, { "binding", bindings_receive },
        { "where", bindings_where },     { "page", pages_receive },
    };

    for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
        if (!strcmp(letter->method, methods[i].method)) {
            return methods[i].receive(c, letter);
        }
    }
    return NULL;
}

long long int
mobility_run(struct controller *c,
             void (*release)(struct controller *, struct packet_in *))
{
    long long int grants = grants_run(c);
    long long int bindings = bindings_run(c);
    long long int claims = claims_run(c, release);
    long long int pages = pages_run(c);

    return MIN(MIN(grants, bindings), MIN(claims, pages));
}
