/* Cheapest paths, against Floyd and Warshall's. */

#include "controller-lite/routing/graph.h"
#include "tests/unit/support/testing.h"

#define N 12
#define FAR 1000000

struct sample {
    struct graph graph;
    uint64_t costs[N * N];
    uint64_t direct[N][N], best[N][N];
};

static void
sample_init(struct sample *s, uint64_t seed)
{
    graph_init(&s->graph, N);
    for (int a = 0; a < N; a++) {
        for (int b = 0; b < N; b++) {
            s->direct[a][b] = FAR;
            if (a != b && !draw(&seed, 4)) {
                s->direct[a][b] = 1 + draw(&seed, 3);
                s->costs[graph_add_edge(&s->graph, a, b)] = s->direct[a][b];
            }
            s->best[a][b] = a == b ? 0 : s->direct[a][b];
        }
    }
    for (int via = 0; via < N; via++) {
        for (int a = 0; a < N; a++) {
            for (int b = 0; b < N; b++) {
                s->best[a][b] =
                    MIN(s->best[a][b], s->best[a][via] + s->best[via][b]);
            }
        }
    }
}

static void
check_path(const struct sample *s, const struct graph_reach reach[],
           uint32_t from, uint32_t to)
{
    struct graph_path path = graph_path_to(&s->graph, reach, to);
    uint32_t at = from, first = 0;
    uint64_t cost = 0;

    for (size_t i = 0; i < path.n_edges; i++) {
        assert_int_equal(s->graph.edges[path.edges[i]].from, at);
        at = s->graph.edges[path.edges[i]].to;
        cost += s->costs[path.edges[i]];
    }
    assert_int_equal(at, to);
    assert_int_equal(cost, s->best[from][to]);
    assert_int_equal(reach[to].cost, cost);

    while (s->direct[from][first] + s->best[first][to] != cost) {
        first++;
    }
    assert_int_equal(reach[to].first, first);
    assert_int_equal(s->graph.edges[path.edges[0]].to, first);
    free(path.edges);
}

TEST(a_search_finds_the_cheapest_path_with_the_lowest_second_node)
{
    for (uint64_t seed = 0; seed < 200; seed++) {
        struct sample s;

        sample_init(&s, seed);
        for (uint32_t from = 0; from < N; from++) {
            struct graph_reach *reach = graph_search(&s.graph, s.costs, from);

            for (uint32_t to = 0; to < N; to++) {
                if (s.best[from][to] == FAR) {
                    assert_true(reach[to].cost == GRAPH_INFINITE);
                } else if (to != from) {
                    check_path(&s, reach, from, to);
                }
            }
            free(reach);
        }
        graph_destroy(&s.graph);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            a_search_finds_the_cheapest_path_with_the_lowest_second_node),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
