#include "tools/sketch/sketch.h"
#include <stdlib.h>
#include "util.h"

struct sketch *
sketch_create(void)
{
    return xzalloc(sizeof(struct sketch));
}

void
sketch_destroy(struct sketch *sketch)
{
    if (!sketch) {
        return;
    }
    for (int i = 0; i < sketch->n_domains; i++) {
        free(sketch->domains[i].name);
    }
    for (int i = 0; i < sketch->n_switches; i++) {
        free(sketch->switches[i].name);
        free(sketch->switches[i].comment);
    }
    for (int i = 0; i < sketch->n_hosts; i++) {
        free(sketch->hosts[i].name);
    }
    free(sketch->domains);
    free(sketch->switches);
    free(sketch->hosts);
    free(sketch->links);
    free(sketch->comment);
    free(sketch->settings);
    free(sketch);
}

/* Returns 'array', which has 'n' elements, with room for another. */
static void *
make_room(void *array, size_t n, size_t *allocated, size_t size)
{
    return n < *allocated ? array : x2nrealloc(array, allocated, size);
}

int
sketch_add_domain(struct sketch *s)
{
    s->domains = make_room(s->domains, s->n_domains, &s->allocated_domains,
                           sizeof *s->domains);
    s->domains[s->n_domains] =
        (struct sketch_domain){ .name = xasprintf("d%d", s->n_domains + 1) };
    return s->n_domains++;
}

int
sketch_add_switch(struct sketch *s, int domain, const char *name)
{
    s->switches = make_room(s->switches, s->n_switches, &s->allocated_switches,
                            sizeof *s->switches);
    s->switches[s->n_switches] =
        (struct sketch_switch){ .name = xstrdup(name), .domain = domain };
    return s->n_switches++;
}

int
sketch_add_host(struct sketch *s, int sw, const char *name, int number)
{
    struct sketch_domain *domain = &s->domains[s->switches[sw].domain];

    number = number ? number : domain->last_host + 1;
    domain->last_host = MAX(domain->last_host, number);
    s->hosts =
        make_room(s->hosts, s->n_hosts, &s->allocated_hosts, sizeof *s->hosts);
    s->hosts[s->n_hosts] = (struct sketch_host){ xstrdup(name), sw, number };
    return s->n_hosts++;
}

void
sketch_add_next_host(struct sketch *s, int sw)
{
    int domain = s->switches[sw].domain;
    char *name =
        xasprintf("h%d_%d", domain + 1, s->domains[domain].last_host + 1);

    sketch_add_host(s, sw, name, 0);
    free(name);
}

struct sketch_link *
sketch_add_link(struct sketch *s, int a, int b)
{
    s->links =
        make_room(s->links, s->n_links, &s->allocated_links, sizeof *s->links);
    s->links[s->n_links] = (struct sketch_link){ .ends = { a, b } };
    return &s->links[s->n_links++];
}
