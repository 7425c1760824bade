#include "tools/csrs-import/split.h"
#include <stdlib.h>
#include "tools/csrs-import/cut.h"
#include "tools/csrs-import/parts.h"
#include "util.h"

/* Makes domains 'first' and on of 'part'. */
static void
assign(const struct part *part, int first, int n_domains, int domains[])
{
    int *pieces = xcalloc(part->n, sizeof *pieces);

    cut_part(part, n_domains, 0, pieces);
    for (int i = 0; i < part->n; i++) {
        domains[part->nodes[i]] = first + pieces[i];
    }
    free(pieces);
}

/* Puts each of the 'n' parts, whole, into the emptiest of the domains. */
static void
pack(const struct part parts[], int n, int first, int n_domains, int domains[])
{
    int *sizes = xcalloc(n_domains, sizeof *sizes);

    for (int i = 0; i < n; i++) {
        int emptiest = 0;

        for (int j = 1; j < n_domains; j++) {
            emptiest = sizes[j] < sizes[emptiest] ? j : emptiest;
        }
        assign(&parts[i], first + emptiest, 1, domains);
        sizes[emptiest] += parts[i].n;
    }
    free(sizes);
}

/* How many of the parts get domains to themselves.  If not all can, it is
 * those with at least half of a domain's share of the nodes. */
static int
count_unshared(const struct parts *parts, int n_domains)
{
    long long int n_nodes = 0;
    int n = 0;

    if (parts->n <= n_domains) {
        return parts->n;
    }
    for (int i = 0; i < parts->n; i++) {
        n_nodes += parts->parts[i].n;
    }
    while (n < n_domains - 1
           && 2LL * parts->parts[n].n * n_domains >= n_nodes) {
        n++;
    }
    return n;
}

/* A part, or all those that share. */
struct claim {
    long long int n_nodes;
    int n_domains, max_domains;
};

/* The claim whose domains are the largest, of those that can use another. */
static struct claim *
neediest(struct claim claims[], int n)
{
    struct claim *best = NULL;

    for (struct claim *c = claims; c < &claims[n]; c++) {
        if (c->n_domains < c->max_domains
            && (!best
                || c->n_nodes * best->n_domains
                       > best->n_nodes * c->n_domains)) {
            best = c;
        }
    }
    ovs_assert(best);
    return best;
}

void
split_by_count(const struct parts *parts, int n_domains, int domains[])
{
    int n_unshared = count_unshared(parts, n_domains);
    int n_claims = MIN(n_unshared + 1, parts->n);
    struct claim *claims = xcalloc(n_unshared + 1, sizeof *claims);

    for (int i = 0; i < parts->n; i++) {
        struct claim *claim = &claims[MIN(i, n_unshared)];

        claim->n_nodes += parts->parts[i].n;
        claim->max_domains += i < n_unshared ? parts->parts[i].n : 1;
        claim->n_domains = 1;
    }
    for (int i = n_claims; i < n_domains; i++) {
        neediest(claims, n_claims)->n_domains++;
    }

    int first = 0;
    for (int i = 0; i < n_unshared; i++) {
        assign(&parts->parts[i], first, claims[i].n_domains, domains);
        first += claims[i].n_domains;
    }
    pack(&parts->parts[n_unshared], parts->n - n_unshared, first,
         n_domains - first, domains);
    free(claims);
}

/* The answer is mostly at or near the least that could do, so the steps start
 * small. */
static int
count_needed(const struct part *part, int max_nodes)
{
    int *pieces = xcalloc(part->n, sizeof *pieces);
    int low = DIV_ROUND_UP(part->n, max_nodes), high = part->n;

    for (int step = 0; low < high; step = MIN(2 * step + 1, part->n)) {
        int n = low + MIN(step, (high - low) / 2);

        if (cut_part(part, n, max_nodes, pieces) <= max_nodes) {
            high = n;
        } else {
            low = n + 1;
        }
    }
    free(pieces);
    return high;
}

int
split_by_size(const struct parts *parts, int max_nodes, int domains[])
{
    int first = 0;

    for (int i = 0; i < parts->n; i++) {
        int n = count_needed(&parts->parts[i], max_nodes);

        assign(&parts->parts[i], first, n, domains);
        first += n;
    }
    return first;
}
