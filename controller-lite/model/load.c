/* The model's bandwidths and loads. */

#include "controller-lite/model/model.h"
#include "util.h"

uint64_t
port_bandwidth(const struct port *port)
{
    return port->neighbour ? MIN(port->bits_per_s, port->neighbour->bits_per_s)
                           : port->bits_per_s;
}

static uint64_t
scaled_ratio(uint64_t a, uint64_t b, double unit)
{
    double ratio = unit * a / b + 0.5;

    return ratio < MAX_LINK_METRIC ? (uint64_t) ratio : MAX_LINK_METRIC;
}

uint64_t
port_load_share(const struct port *port, uint64_t bits_per_s)
{
    return scaled_ratio(bits_per_s, port_bandwidth(port), LOAD_UNIT);
}

uint64_t
congestion_threshold(const struct config *config)
{
    return (uint64_t) config->congestion_percent * (LOAD_UNIT / 100);
}

static uint64_t
traffic(struct port_load load)
{
    return load.is_idle ? 0 : load.tx_bits_per_s;
}

struct link_metrics
port_link_metrics(const struct port *port)
{
    uint64_t load = port_load_share(port, traffic(port->load));
    uint64_t cost =
        scaled_ratio(REFERENCE_BITS_PER_S, port_bandwidth(port), COST_UNIT);

    return (struct link_metrics){
        .hops = 1,
        .mtu = MIN(port->mtu, port->neighbour->mtu),
        .cost = MAX(cost, 1),
        .load = load,
        .bottleneck = load,
    };
}

void
model_set_load(struct model *model, struct port *port, struct port_load load,
               long long int now)
{
    if (port->neighbour && traffic(load) != traffic(port->load)) {
        model->changes |= CHANGED_OWN_LOAD;
    }
    port->load = load;
    port->sw->has_new_loads = true;
    port->congested_since = port_load_share(port, load.tx_bits_per_s)
                                    > congestion_threshold(model->config)
                                ? MIN(port->congested_since, now)
                                : LLONG_MAX;
}
