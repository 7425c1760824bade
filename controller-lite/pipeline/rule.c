#include "controller-lite/pipeline/rule.h"
#include "util.h"

void
rule_list_init(struct rule_list *list)
{
    memset(list, 0, sizeof *list);
    ofpbuf_init(&list->bodies, 1024);
}

void
rule_list_destroy(struct rule_list *list)
{
    ofpbuf_uninit(&list->bodies);
    free(list->rules);
}

void
rule_list_start(struct rule_list *list, struct owner owner)
{
    list->owner = owner;
    list->n = 0;
    ofpbuf_clear(&list->bodies);
}

struct ofpbuf *
rule_list_add(struct rule_list *list, uint64_t dpid, int stage,
              struct rule_key key)
{
    if (list->n == list->allocated) {
        list->rules =
            x2nrealloc(list->rules, &list->allocated, sizeof *list->rules);
    }
    list->rules[list->n++] = (struct rule_spec){
        .dpid = dpid,
        .key = key,
        .stage = stage,
        .body_ofs = list->bodies.size,
    };
    return &list->bodies;
}

const void *
rule_list_body(const struct rule_list *list, size_t i, size_t *size)
{
    size_t start = list->rules[i].body_ofs;

    *size = (i + 1 < list->n ? list->rules[i + 1].body_ofs : list->bodies.size)
            - start;
    return (const char *) list->bodies.data + start;
}

size_t
rule_bucket_start(struct ofpbuf *body, struct rule_bucket bucket)
{
    size_t start = body->size;

    ofpbuf_put(body, &bucket, sizeof bucket);
    return start;
}

void
rule_bucket_end(struct ofpbuf *body, size_t start)
{
    struct rule_bucket *bucket = ofpbuf_at_assert(body, start, sizeof *bucket);

    bucket->ofpacts_len = body->size - start - sizeof *bucket;
}
