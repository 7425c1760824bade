/* The emulator's switches, links and loop. */

#include <math.h>
#include <sys/epoll.h>
#include <unistd.h>
#include "tools/common/files.h"
#include "tools/csrs-bench/arena/emulator-parts.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

/* The other domains' switches form a chain between two of domain 1's. */
#define SWITCHES_ABROAD 2

#define EVENTS_PER_RUN 8

static void
add_link(struct node *a, int a_port, struct node *b, int b_port)
{
    a->links[a_port] = (struct link_end){ b, b_port };
    b->links[b_port] = (struct link_end){ a, a_port };
}

static void
add_ring(struct emulator *e, int step, int port, int far_port)
{
    int n = e->spec.n_switches;

    for (int i = 0; i < n; i++) {
        add_link(&e->nodes[i], port, &e->nodes[(i + step) % n], far_port);
    }
    e->n_links += n;
}

static void
add_links(struct emulator *e)
{
    int n = e->spec.n_switches;

    if (e->spec.work != WORK_LEARNING) {
        add_ring(e, 1, PORT_TO_NEXT, PORT_TO_PREVIOUS);
    }
    if (e->spec.work == WORK_ACROSS) {
        add_ring(e, (int) sqrt(n), PORT_ALONG_CHORD, PORT_AGAINST_CHORD);
        add_link(&e->nodes[0], PORT_ABROAD, &e->nodes[n], PORT_TO_PREVIOUS);
        for (int i = n + 1; i < e->n_nodes; i++) {
            add_link(&e->nodes[i - 1], PORT_TO_NEXT, &e->nodes[i],
                     PORT_TO_PREVIOUS);
        }
        add_link(&e->nodes[e->n_nodes - 1], PORT_TO_NEXT, &e->nodes[n / 2],
                 PORT_ABROAD);
    }
}

static int
controller_of(const struct emulator_spec *spec, int index, int n_controllers)
{
    return spec->work != WORK_ACROSS ? index % n_controllers
           : index < spec->n_switches
               ? 0
               : 1 + (index - spec->n_switches) / SWITCHES_ABROAD;
}

static char *
add_node(struct emulator *e, const char *const controllers[], int n)
{
    struct node *s = &e->nodes[e->n_nodes];
    struct epoll_event event = { .events = EPOLLIN, .data.ptr = s };

    s->emulator = e;
    s->index = e->n_nodes++;
    s->controller = controller_of(&e->spec, s->index, n);
    s->requests = xcalloc(e->spec.window, sizeof *s->requests);
    hmap_init(&s->groups);

    char *error = emulated_switch_open(&s->sw, s->index + 1, N_PORTS,
                                       controllers[s->controller]);
    if (!error && epoll_ctl(e->epoll_fd, EPOLL_CTL_ADD, s->sw.fd, &event)) {
        error = file_error("watch", "a socket");
    }
    return error;
}

char *
emulator_create(const struct emulator_spec *spec,
                const char *const controllers[], int n,
                struct emulator **emulatorp)
{
    struct emulator *e = *emulatorp = xzalloc(sizeof *e);
    int n_nodes = spec->n_switches;

    if (spec->work == WORK_ACROSS) {
        n_nodes += (EMULATOR_DOMAINS - 1) * SWITCHES_ABROAD;
    }
    e->spec = *spec;
    e->nodes = xcalloc(n_nodes, sizeof *e->nodes);
    e->hosts_per_switch = DIV_ROUND_UP(EMULATOR_HOSTS, spec->n_switches);
    e->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    hmap_init(&e->labels);

    char *error = e->epoll_fd < 0 ? file_error("watch", "sockets") : NULL;
    while (!error && e->n_nodes < n_nodes) {
        error = add_node(e, controllers, n);
    }
    if (!error) {
        add_links(e);
    }
    return error;
}

void
emulator_destroy(struct emulator *e)
{
    if (!e) {
        return;
    }
    emulator_forget_tables(e);
    for (struct node *s = e->nodes; s < e->nodes + e->n_nodes; s++) {
        free(s->requests);
        emulated_switch_close(&s->sw);
    }
    if (e->epoll_fd >= 0) {
        close(e->epoll_fd);
    }
    free(e->nodes);
    free(e);
}

int
emulator_fd(const struct emulator *e)
{
    return e->epoll_fd;
}

static char *
send_requests(struct node *s)
{
    if (s->index < s->emulator->spec.n_switches) {
        node_fill_window(s);
    }
    return emulated_switch_flush(&s->sw);
}

char *
emulator_run(struct emulator *e)
{
    struct epoll_event events[EVENTS_PER_RUN];
    int n = epoll_wait(e->epoll_fd, events, EVENTS_PER_RUN, 0);
    struct node *s = e->nodes;
    char *error = NULL;

    /* Each goes on at once, so that the controller never runs dry. */
    for (int i = 0; !error && i < n; i++) {
        s = events[i].data.ptr;
        error = emulated_switch_read(&s->sw, node_receive);
        error = error ? error : send_requests(s);
    }
    for (int i = 0; !error && i < e->n_nodes; i++) {
        s = &e->nodes[i];
        error = send_requests(s);
    }
    return report_error_in(error, "switch %d", s->sw.dpid);
}

int
emulator_count_links(const struct emulator *e)
{
    return e->n_links;
}

int
emulator_count_hosts(const struct emulator *e)
{
    return e->spec.n_switches * e->hosts_per_switch;
}

bool
emulator_is_connected(const struct emulator *e)
{
    for (int i = 0; i < e->n_nodes; i++) {
        if (!e->nodes[i].has_entries) {
            return false;
        }
    }
    return true;
}

void
emulator_announce_hosts(struct emulator *e)
{
    for (int i = 0; i < e->spec.n_switches; i++) {
        node_announce_hosts(&e->nodes[i]);
    }
}

void
emulator_ask(struct emulator *e, int n)
{
    e->n_to_ask += n;
}

int
emulator_count(const struct emulator *e, int controller)
{
    int n = 0;

    for (const struct node *s = e->nodes; s < e->nodes + e->n_nodes; s++) {
        n += s->controller == controller ? s->n_set_up : 0;
    }
    return n;
}

int
emulator_count_live(const struct emulator *e, int controller)
{
    int n = emulator_count(e, controller);

    for (const struct node *s = e->nodes; s < e->nodes + e->n_nodes; s++) {
        n -= s->controller == controller ? s->n_expired : 0;
    }
    return n;
}
