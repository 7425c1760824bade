/* A switch's flow entries and groups, whoever wrote them.  Unlike a "rule", an
 * entry here may have any match and any actions. */

#ifndef CSRS_TRACE_TABLES_H
#define CSRS_TRACE_TABLES_H 1

#include "openvswitch/hmap.h"
#include "openvswitch/ofp-flow.h"
#include "openvswitch/ofp-group.h"

struct tables {
    struct hmap entries; /* "struct table_entry". */
    struct hmap groups;  /* "struct table_group". */
};

struct table_entry {
    struct hmap_node node; /* By table, priority and match. */
    struct ofputil_flow_mod fm;
    bool is_planned; /* The switch does not have it yet. */
};

struct table_group {
    struct hmap_node node; /* The hash is the id. */
    struct ofputil_group_mod gm;
};

void tables_init(struct tables *);
void tables_clear(struct tables *);
void tables_destroy(struct tables *);

/* Acts on a flow mod, which adds an entry or else deletes exactly one.  Stores
 * the new entry, or NULL. */
enum ofperr tables_flow_mod(struct tables *, const struct ofp_header *,
                            struct table_entry **);
void tables_remove_entry(struct tables *, struct table_entry *);

/* Takes what 'gm' holds, and replaces any group with its id. */
void tables_put_group(struct tables *, struct ofputil_group_mod *gm);
void tables_remove_group(struct tables *, uint32_t id); /* Or OFPG_ALL. */

/* Adds all that a reply about flows, or about groups, lists. */
enum ofperr tables_read_entries(struct tables *, const struct ofp_header *);
enum ofperr tables_read_groups(struct tables *, const struct ofp_header *);

/* Each returns NULL if there is none. */
const struct table_entry *tables_lookup(const struct tables *, uint8_t table,
                                        const struct flow *);
struct table_group *tables_find_group(const struct tables *, uint32_t id);

#endif /* controller-lite/trace/tables.h */
