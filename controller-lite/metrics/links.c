#include "controller-lite/metrics/links.h"
#include "controller-lite/admin/reports.h"
#include "controller-lite/metrics/text.h"

enum family {
    UP,
    LOAD,
    TRANSMIT,
    RECEIVE,
    BANDWIDTH,
    N_FAMILIES
};

static const struct {
    const char *name;
    const char *help;
} families[N_FAMILIES] = {
    [UP] = { "csrs_link_up", "Whether the link is in use." },
    [LOAD] = { "csrs_link_load_ratio",
               "What the port sends, as a share of the link's bandwidth." },
    [TRANSMIT] = { "csrs_link_transmit_bytes_per_second",
                   "What the port sends, over its load window." },
    [RECEIVE] = { "csrs_link_receive_bytes_per_second",
                  "What the port receives, over its load window." },
    [BANDWIDTH] = { "csrs_link_bandwidth_bytes_per_second",
                    "The bandwidth of the link's slower end." },
};

/* Names may repeat, so it is the two numbers that keep series apart. */
static void
put_labels(struct ds *labels, const struct config *config,
           const struct port *port)
{
    const struct neighbour *far = port->heard;

    text_put_label(labels, "switch", port->sw->name);
    text_put_label(labels, "port", port->name);
    text_put_label(labels, "remote_domain",
                   far->domain ? far->domain : config->domain);
    text_put_label(labels, "remote_switch", far->switch_name);
    ds_put_format(labels, ",dpid=\"%016" PRIx64 "\",port_no=\"%d\"",
                  port->sw->dpid, ofp_to_u16(port->port_no));
}

static void
put_port(struct ds samples[N_FAMILIES], const struct controller *c,
         const struct port *port)
{
    const struct port_load *load = &port->load;
    const double values[N_FAMILIES] = {
        [UP] = report_link_is_up(c, port),
        [LOAD] = report_load_ratio(port),
        [TRANSMIT] = (double) load->tx_bits_per_s / 8,
        [RECEIVE] = (double) load->rx_bits_per_s / 8,
        [BANDWIDTH] = (double) port_bandwidth(port) / 8,
    };
    struct ds labels = DS_EMPTY_INITIALIZER;

    put_labels(&labels, c->config, port);
    for (int i = 0; i < N_FAMILIES; i++) {
        text_put_sample(&samples[i], families[i].name, ds_cstr(&labels),
                        values[i]);
    }
    ds_destroy(&labels);
}

void
links_write(const struct controller *c, struct ds *page)
{
    struct ds samples[N_FAMILIES];
    const struct sw *sw;

    for (int i = 0; i < N_FAMILIES; i++) {
        ds_init(&samples[i]);
    }
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        const struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            if (port->heard) {
                put_port(samples, c, port);
            }
        }
    }
    for (int i = 0; i < N_FAMILIES; i++) {
        text_put_family(page, families[i].name, "gauge", families[i].help);
        ds_put_cstr(page, ds_cstr(&samples[i]));
        ds_destroy(&samples[i]);
    }
}
