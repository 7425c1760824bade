#include "tests/unit/support/random-lab.h"
#include "openvswitch/dynamic-string.h"
#include "tests/unit/support/net.h"
#include "tests/unit/support/testing.h"

#define MOST_DOMAINS 6

static void
put_link(struct ds *text, uint64_t *seed, int d1, int s1, int d2, int s2)
{
    if (d1 != d2 || s1 != s2) {
        int bandwidth = 10 * (1 + draw(seed, 5));

        ds_put_format(
            text, "- {ends: [s%d_%d, s%d_%d], bandwidth: %dM, load: %dM}\n",
            d1, s1, d2, s2, bandwidth, draw(seed, bandwidth * 8 / 10));
    }
}

static void
put_domain(struct ds *text, int d, int n_switches)
{
    ds_put_format(
        text, "  d%d:\n    prefixes: [10.1.%d.0/24]\n    switches:\n", d, d);
    for (int s = 0; s < n_switches; s++) {
        ds_put_format(text, "    - s%d_%d\n", d, s);
    }
    ds_put_cstr(text, "    hosts:\n");
    for (int s = 0; s < n_switches; s++) {
        ds_put_format(text, "      h%d_%d: {switch: s%d_%d, ip: 10.1.%d.%d}\n",
                      d, s, d, s, d, s + 1);
    }
}

char *
random_lab(uint64_t seed, const char *settings)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    int n_domains = 2 + draw(&seed, MOST_DOMAINS - 1);
    int sizes[MOST_DOMAINS] = { 0 };

    ds_put_format(&text, "controller: %s\ndomains:\n", settings);
    for (int d = 0; d < n_domains; d++) {
        sizes[d] = 1 + draw(&seed, 5);
        put_domain(&text, d, sizes[d]);
    }

    /* A tree, and then some more, inside each domain and then over all. */
    ds_put_cstr(&text, "links:\n");
    for (int d = 0; d < n_domains; d++) {
        for (int i = 1; i < 2 * sizes[d] - 1; i++) {
            int s = i < sizes[d] ? i : (int) draw(&seed, sizes[d]);

            put_link(&text, &seed, d, s, d, draw(&seed, MIN(i, sizes[d])));
        }
    }
    for (int i = 1; i < 2 * n_domains; i++) {
        int a = i < n_domains ? i : (int) draw(&seed, n_domains);
        int b = draw(&seed, MIN(i, n_domains));
        int a_switch = draw(&seed, sizes[a]);

        put_link(&text, &seed, a, a_switch, b, draw(&seed, sizes[b]));
    }
    return ds_steal_cstr(&text);
}

struct net *
random_net(uint64_t seed, const char *settings)
{
    char *text = random_lab(seed, settings);
    struct net *net = net_create(text, seed);

    free(text);
    return net;
}
