/* The meters on packet-ins, which keep any one sender from starving others. */

#include "controller-lite/pipeline/layout.h"
#include "controller-lite/packets/lldp.h"

static void
add_meter(struct rule_list *list, uint32_t id, struct rule_meter meter)
{
    const struct rule_key key = { .table = RULE_METER, .group_id = id };

    ofpbuf_put(add_own(list, key), &meter, sizeof meter);
}

static void
add_asker(struct rule_list *list, const struct config *config, uint32_t meter,
          struct rule_key key)
{
    add_meter(list, meter,
              (struct rule_meter){ config->packet_in_rate,
                                   config->packet_in_rate * 5 / 2 });
    put_metered_controller(add_own(list, key), meter);
}

void
add_ask_rules(struct rule_list *list, const struct config *config,
              const struct sw *sw)
{
    add_meter(list, METER_TTL, (struct rule_meter){ 500, 100 });

    /* These are fragmented and delivered, unless DF is set. */
    add_meter(list, METER_TOO_BIG, (struct rule_meter){ 10000, 1000 });

    add_asker(list, config, METER_ASK, key_any(TABLE_ASK, PRIORITY_MISS));

    /* A link's meter is for its LLDP alone. */
    const struct port *port;
    HMAP_FOR_EACH (port, node, &sw->ports) {
        struct rule_key key =
            key_on_port(key_any(TABLE_ASK, PRIORITY_NORMAL), port);

        key.dl_type = port->is_vouched ? htons(ETH_TYPE_LLDP) : 0;
        add_asker(list, config, FIRST_PORT_METER + ofp_to_u16(port->port_no),
                  key);
    }

    /* Other domains' hosts are too many for a meter each. */
    for (int i = 0; sw_is_border(sw) && i < N_SHARDS; i++) {
        struct rule_key key = key_ip(TABLE_ASK, PRIORITY_DEFAULT);

        key.fields = MATCH_SHARD;
        key.nw_src = htonl(i);
        add_asker(list, config, FIRST_SHARD_METER + i, key);
    }
}
