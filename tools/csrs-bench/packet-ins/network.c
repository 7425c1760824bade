#include "tools/csrs-bench/packet-ins/network.h"
#include "tools/csrs-bench/lab.h"
#include "tools/sketch/dice.h"
#include "tools/sketch/generate.h"
#include "tools/sketch/sketch.h"
#include "util.h"

#define STUBS_PER_TRANSIT 3

static int
hosts_per_domain(int n_hosts, int n_domains)
{
    return DIV_ROUND_UP(n_hosts, n_domains);
}

int
pins_network_count_flows(int n_hosts, int n_domains)
{
    int each = hosts_per_domain(n_hosts, n_domains);

    return n_domains * (n_domains - 1) / 2 * each * each;
}

static char *
generate(struct pins_network *network, const struct pins_shape *shape,
         int n_domains)
{
    const struct recipe recipe = {
        .shape = SHAPE_TRANSIT_STUB,
        .n_domains = n_domains,
        .n_transit = DIV_ROUND_UP(n_domains, 1 + STUBS_PER_TRANSIT),
        .min_switches = shape->min_switches,
        .max_switches = shape->max_switches,
        .n_hosts = hosts_per_domain(shape->n_hosts, n_domains),
        .seed = shape->seed,
    };
    char *error = sketch_generate(&recipe, &network->sketch);

    if (!error) {
        char *text = sketch_to_text(network->sketch);

        error = lab_parse("the network", text, strlen(text), &network->lab);
        free(text);
    }
    return error;
}

static void
list_hosts(struct pins_network *network)
{
    const struct lab *lab = network->lab;

    network->hosts =
        xcalloc(shash_count(&lab->hosts_by_name), sizeof *network->hosts);
    for (size_t i = 0; i < lab->n_domains; i++) {
        for (size_t j = 0; j < lab->domains[i].n_hosts; j++) {
            const struct lab_host *host = &lab->domains[i].hosts[j];

            network->hosts[network->n_hosts++] = (struct pins_host){
                .end = { host->name, ntohl(host->addresses[0].ip) },
                .domain = i,
            };
        }
    }
}

static void
draw_flows(struct pins_network *network, int seed)
{
    struct dice dice = dice_init(seed);
    struct pins_flow *flows = network->flows = xcalloc(
        pins_network_count_flows(network->n_hosts, network->lab->n_domains),
        sizeof *flows);

    for (int a = 0; a < network->n_hosts; a++) {
        for (int b = 0; b < a; b++) {
            if (network->hosts[a].domain != network->hosts[b].domain) {
                int place = dice_roll(&dice, network->n_flows + 1);

                flows[network->n_flows++] = flows[place];
                flows[place] = dice_roll(&dice, 2)
                                   ? (struct pins_flow){ a, b }
                                   : (struct pins_flow){ b, a };
            }
        }
    }
}

char *
pins_network_init(struct pins_network *network, const struct pins_shape *shape,
                  int n_domains)
{
    *network = (struct pins_network){ .lab = NULL };

    char *error = generate(network, shape, n_domains);
    if (!error) {
        list_hosts(network);
        draw_flows(network, shape->seed);
    }
    return error;
}

void
pins_network_destroy(struct pins_network *network)
{
    sketch_destroy(network->sketch);
    lab_destroy(network->lab);
    free(network->hosts);
    free(network->flows);
}

char *
pins_network_up(const struct pins_network *network, enum forwarding forwarding)
{
    struct sketch sketch = *network->sketch;

    /* No flow may expire, and a busy machine must not pass for a failure. */
    sketch.settings =
        xasprintf("controller: {forwarding: %s, idle-timeout: 65535}\n"
                  "bfd: false\n",
                  forwarding_names[forwarding]);

    char *text = sketch_to_text(&sketch);
    char *error = bench_lab_up(text);

    free(text);
    free(sketch.settings);
    return error;
}
