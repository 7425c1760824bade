/* What lets a switch go round a failed link by itself. */

#include "controller-lite/pipeline/layout.h"

static bool
backup_exists(struct backup backup)
{
    return backup.port_no || backup.label.sw_id;
}

static void
put_backup_label(struct ofpbuf *actions, struct label label)
{
    put_set_reg(actions, REG_BACKUP_LABEL, label_to_number(label));
}

void
put_output(struct ofpbuf *actions, ofp_port_t port, struct backup backup)
{
    if (!backup_exists(backup)) {
        pipeline_send_to_port(actions, port);
        return;
    }
    if (backup.port_no) {
        put_set_reg(actions, REG_BACKUP_PORT, ofp_to_u16(backup.port_no));
    }
    if (backup.label.sw_id) {
        put_backup_label(actions, backup.label);
    }
    pipeline_send_to_group(actions, PORT_GROUP(port));
}

void
put_exit(struct ofpbuf *actions, ofp_port_t port, struct backup backup)
{
    put_set(actions, MFF_ETH_DST, &GATEWAY_MAC);
    put_output(actions, port, backup);
}

/* The group is in an entry of its own, since Open vSwitch aborts on deleting
 * one that an entry names twice. */
void
put_link_check(struct ofpbuf *actions, ofp_port_t port, struct label backup)
{
    put_backup_label(actions, backup);
    put_set_in_port(actions, port);
    put_resubmit(actions, TABLE_LINK_CHECK);
    put_backup_label(actions, (struct label){ 0, 0 });
    put_set_in_port(actions, OFPP_NONE);
}

/* A switch does not output to the port that a packet seems to have come in by,
 * so only the backup has any effect. */
static void
add_link_check(struct rule_list *list, const struct port *port)
{
    pipeline_send_to_group(
        add_own(list,
                key_on_port(key_any(TABLE_LINK_CHECK, PRIORITY_NORMAL), port)),
        PORT_GROUP(port->port_no));
}

static void
add_backup_entry(struct rule_list *list, bool has_port, bool has_label)
{
    struct rule_key key =
        key_ip(TABLE_BACKUP, PRIORITY_NORMAL - has_port - has_label);

    key.fields = (has_port ? 0 : MATCH_NO_BACKUP_PORT)
                 | (has_label ? 0 : MATCH_NO_BACKUP_LABEL);

    struct ofpbuf *actions = add_own(list, key);
    if (!has_port && !has_label) {
        return;
    }

    /* The way round may start the way that the packet came. */
    put_set_in_port(actions, OFPP_NONE);
    put_set(actions, MFF_ETH_SRC, &REPAIRED_MAC);
    if (has_label) {
        put_label(actions, (struct label){ 0, 0 });
        put_move(actions, MFF_REG0 + REG_BACKUP_LABEL, MFF_ETH_DST);
    }
    if (has_port) {
        set_low_bits(&ofpact_put_OUTPUT_REG(actions)->src,
                     MFF_REG0 + REG_BACKUP_PORT, 16);
    } else {
        put_resubmit(actions, TABLE_LABEL);
    }
}

static void
add_port_group(struct rule_list *list, ofp_port_t port)
{
    struct ofpbuf *body = add_own(list, pipeline_group_key(PORT_GROUP(port)));
    size_t start = rule_bucket_start(
        body, (struct rule_bucket){ .watch_port = ofp_to_u16(port) });

    pipeline_send_to_port(body, port);
    rule_bucket_end(body, start);

    start = rule_bucket_start(
        body, (struct rule_bucket){ .watch_group = GROUP_ALWAYS_LIVE });
    put_resubmit(body, TABLE_BACKUP);
    rule_bucket_end(body, start);
}

void
add_failover_rules(struct rule_list *list, const struct sw *sw)
{
    /* Every bucket of a fast-failover group has to watch something. */
    rule_bucket_start(add_own(list, pipeline_group_key(GROUP_ALWAYS_LIVE)),
                      (struct rule_bucket){ 0 });

    const struct port *port;
    HMAP_FOR_EACH (port, node, &sw->ports) {
        if (port->neighbour) {
            add_port_group(list, port->port_no);
        }
        if (port->neighbour && port->neighbour->domain) {
            add_link_check(list, port);
        }
    }

    struct rule_key again = key_ip(TABLE_BACKUP, PRIORITY_EXCEPTION);
    again.fields = MATCH_DL_SRC;
    again.dl_src = REPAIRED_MAC;
    add_own(list, again);
    for (int i = 0; i < 4; i++) {
        add_backup_entry(list, i & 1, i & 2);
    }
}
