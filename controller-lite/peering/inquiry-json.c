#include "controller-lite/peering/inquiry-json.h"
#include "controller-lite/model/json.h"
#include "controller-lite/peering/advert-json.h"
#include "controller-lite/peering/fields.h"

#define MAX_ANSWER_LINKS 512

struct json *
inquiry_to_json(const struct inquiry_message *message)
{
    struct json *json = json_object_create();

    json_put_integer(json, "id", message->id);
    json_object_put(json, "border", json_from_dpid(message->border));
    json_object_put(json, "src", json_from_address(message->src));
    json_object_put(json, "dst", json_from_address(message->dst));
    json_put_integer(json, "timeout_ms", message->timeout_ms);
    return json;
}

char *
inquiry_from_json(const struct json *json, struct inquiry_message *message)
{
    char *error = NULL;

    message->id = field_integer(json, "id", 0, INT64_MAX, &error);
    message->border = field_dpid(json, "border", &error);
    message->src = field_address(json, "src", &error);
    message->dst = field_address(json, "dst", &error);
    message->timeout_ms =
        field_integer(json, "timeout_ms", 0, INQUIRY_TIMEOUT_MS, &error);
    return error;
}

struct json *
answer_to_json(const struct answer_message *message)
{
    struct json *json = json_object_create();

    json_put_integer(json, "id", message->id);
    json_put_integer(json, "lifetime_ms", message->lifetime_ms);
    if (!message->answer) {
        return json;
    }

    struct json *links = json_put_array(json, "links");
    for (size_t i = 0; i < message->answer->n_links; i++) {
        const struct answer_link *link = &message->answer->links[i];
        struct json *object = json_add_object(links);

        if (link->domain) {
            json_object_put_string(object, "domain", link->domain);
            json_object_put(object, "dpid", json_from_dpid(link->dpid));
        }
        metrics_to_json(link->metrics, object);
    }
    return json;
}

char *
answer_from_json(const struct json *json, struct answer_message *message)
{
    char *error = NULL;

    message->id = field_integer(json, "id", 0, INT64_MAX, &error);
    message->lifetime_ms =
        field_integer(json, "lifetime_ms", 0, INT_MAX, &error);
    message->answer = NULL;
    if (!field_exists(json, "links")) {
        return error;
    }

    const struct json_array *links =
        field_array(json, "links", MAX_ANSWER_LINKS, &error);
    struct answer *answer = xzalloc(sizeof *answer);
    for (size_t i = 0; i < links->n; i++) {
        const struct json *link = links->elems[i];
        bool to_host = !field_exists(link, "domain");
        const char *domain =
            to_host ? NULL : field_domain(link, "domain", &error);
        uint64_t dpid = to_host ? 0 : field_dpid(link, "dpid", &error);

        answer_add(answer, domain, dpid, metrics_from_json(link, &error));
    }
    if (error) {
        answer_destroy(answer);
    } else {
        message->answer = answer;
    }
    return error;
}
