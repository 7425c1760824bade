#include "controller-lite/trace/tables.h"
#include "hash.h"
#include "openvswitch/ofpbuf.h"
#include "util.h"

void
tables_init(struct tables *tables)
{
    hmap_init(&tables->entries);
    hmap_init(&tables->groups);
}

void
tables_clear(struct tables *tables)
{
    struct table_entry *entry;

    HMAP_FOR_EACH_SAFE (entry, node, &tables->entries) {
        tables_remove_entry(tables, entry);
    }
    tables_remove_group(tables, OFPG_ALL);
}

void
tables_destroy(struct tables *tables)
{
    tables_clear(tables);
    hmap_destroy(&tables->entries);
    hmap_destroy(&tables->groups);
}

void
tables_remove_entry(struct tables *tables, struct table_entry *entry)
{
    hmap_remove(&tables->entries, &entry->node);
    minimatch_destroy(&entry->fm.match);
    free(entry->fm.ofpacts);
    free(entry);
}

/* Takes the match. */
static struct table_entry *
change_entry(struct tables *tables, struct ofputil_flow_mod *fm)
{
    uint32_t hash =
        minimatch_hash(&fm->match, hash_2words(fm->table_id, fm->priority));
    struct table_entry *entry;

    HMAP_FOR_EACH_WITH_HASH (entry, node, hash, &tables->entries) {
        if (entry->fm.table_id == fm->table_id
            && entry->fm.priority == fm->priority
            && minimatch_equal(&entry->fm.match, &fm->match)) {
            tables_remove_entry(tables, entry);
            break;
        }
    }
    if (fm->command != OFPFC_ADD) {
        minimatch_destroy(&fm->match);
        return NULL;
    }

    entry = xzalloc(sizeof *entry);
    entry->fm = *fm;
    entry->fm.ofpacts = xmemdup(fm->ofpacts, fm->ofpacts_len);
    hmap_insert(&tables->entries, &entry->node, hash);
    return entry;
}

enum ofperr
tables_flow_mod(struct tables *tables, const struct ofp_header *header,
                struct table_entry **entry)
{
    struct ofpbuf *actions = ofpbuf_new(64);
    struct ofputil_flow_mod fm;
    enum ofperr error = ofputil_decode_flow_mod(
        &fm, header, ofputil_protocol_from_ofp_version(header->version), NULL,
        NULL, actions, OFPP_MAX, OFPTT_MAX);

    *entry = error ? NULL : change_entry(tables, &fm);
    ofpbuf_delete(actions);
    return error;
}

static struct ofpbuf
whole_message(const struct ofp_header *header)
{
    return ofpbuf_const_initializer(header, ntohs(header->length));
}

enum ofperr
tables_read_entries(struct tables *tables, const struct ofp_header *header)
{
    struct ofpbuf message = whole_message(header);
    struct ofpbuf *actions = ofpbuf_new(64);
    struct ofputil_flow_stats stats;
    int error;

    while (!(error = ofputil_decode_flow_stats_reply(&stats, &message, false,
                                                     actions))) {
        struct ofputil_flow_mod fm = {
            .command = OFPFC_ADD,
            .table_id = stats.table_id,
            .priority = stats.priority,
            .ofpacts = CONST_CAST(struct ofpact *, stats.ofpacts),
            .ofpacts_len = stats.ofpacts_len,
        };

        minimatch_init(&fm.match, &stats.match);
        change_entry(tables, &fm);
    }
    ofpbuf_delete(actions);
    return error == EOF ? 0 : error;
}

void
tables_put_group(struct tables *tables, struct ofputil_group_mod *gm)
{
    struct table_group *group = xmalloc(sizeof *group);

    tables_remove_group(tables, gm->group_id);
    group->gm = *gm;
    ovs_list_move(&group->gm.buckets, &gm->buckets);
    hmap_insert(&tables->groups, &group->node, gm->group_id);
}

static void
free_group(struct tables *tables, struct table_group *group)
{
    hmap_remove(&tables->groups, &group->node);
    ofputil_uninit_group_mod(&group->gm);
    free(group);
}

void
tables_remove_group(struct tables *tables, uint32_t id)
{
    struct table_group *group = tables_find_group(tables, id);

    if (group) {
        free_group(tables, group);
    }
    if (id == OFPG_ALL) {
        HMAP_FOR_EACH_SAFE (group, node, &tables->groups) {
            free_group(tables, group);
        }
    }
}

enum ofperr
tables_read_groups(struct tables *tables, const struct ofp_header *header)
{
    struct ofpbuf message = whole_message(header);
    struct ofputil_group_desc desc;
    int error;

    while (!(error = ofputil_decode_group_desc_reply(&desc, &message,
                                                     header->version))) {
        struct ofputil_group_mod gm = { .type = desc.type,
                                        .group_id = desc.group_id,
                                        .props = desc.props };

        ovs_list_move(&gm.buckets, &desc.buckets);
        tables_put_group(tables, &gm);
    }
    return error == EOF ? 0 : error;
}

const struct table_entry *
tables_lookup(const struct tables *tables, uint8_t table,
              const struct flow *flow)
{
    const struct table_entry *entry, *best = NULL;

    HMAP_FOR_EACH (entry, node, &tables->entries) {
        if (entry->fm.table_id == table
            && (!best || entry->fm.priority > best->fm.priority)
            && minimatch_matches_flow(&entry->fm.match, flow)) {
            best = entry;
        }
    }
    return best;
}

struct table_group *
tables_find_group(const struct tables *tables, uint32_t id)
{
    struct hmap_node *node = hmap_first_with_hash(&tables->groups, id);

    return node ? CONTAINER_OF(node, struct table_group, node) : NULL;
}
