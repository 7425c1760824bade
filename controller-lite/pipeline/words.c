/* The tables in an operator's words. */

#include "controller-lite/pipeline/layout.h"

struct words {
    const char *name;
    const char *drop; /* What our entries with no output are for. */
    const char *miss;
};

static const struct words tables[] = {
    [TABLE_CLASSIFY] = { "classify",
                         "the switch takes no such packet from that port; "
                         "if it is a link, it is not confirmed yet",
                         "no entry admits it to the switch" },
    [TABLE_ARP] = { "arp" },
    [TABLE_FLOW] = { "flow" },
    [TABLE_ENTER] = { "enter" },
    [TABLE_FIT] = { "fit" },
    [TABLE_LABEL] = { "label",
                      "a third border in a row would have to hand it on",
                      "no entry matches its label, which names the switch "
                      "that it is bound for" },
    [TABLE_WAYPOINT] = { "waypoint" },
    [TABLE_ONWARD] = { "onward",
                       "it is addressed to a locator that no border within "
                       "reach has",
                       "the border has no pre-route to its destination" },
    [TABLE_HOST_FIT] = { "host-fit" },
    [TABLE_DELIVER] = { "deliver" },
    [TABLE_BACKUP] = { "backup",
                       "its link is down, and it has no backup, or has taken "
                       "one already" },
    [TABLE_ASK] = { "ask" },
    [TABLE_LINK_CHECK] = { "link-check" },
};

const char *
pipeline_table_name(uint8_t table)
{
    return table < ARRAY_SIZE(tables) ? tables[table].name : "unused";
}

const char *
pipeline_why_dropped(uint8_t table, bool is_miss)
{
    return table >= ARRAY_SIZE(tables) ? NULL
           : is_miss                   ? tables[table].miss
                                       : tables[table].drop;
}

bool
pipeline_is_backup_table(uint8_t table)
{
    return table == TABLE_BACKUP;
}
