#include "tests/unit/masters/world.h"
#include "openvswitch/vlog.h"
#include "tests/unit/support/config-text.h"
#include "tests/unit/support/testing.h"

/* A message on the mesh, or a swap on its way to the database. */
struct note {
    struct ovs_list node;
    int from;
    enum store_table table;
    char *name; /* A method, or a key. */
    struct json *object, *expected;
};

#define A_DAY_MS 86400000

struct world world;
uint64_t world_seed;

static const char *const names[N_MEMBERS] = { "a", "b", "c" };
static struct shash database[N_STORE_TABLES];
static bool has_session[N_MEMBERS][N_MEMBERS];
static uint64_t setups[MAX_SWITCHES_HERE];
static int running; /* The member whose code it is. */

#define NODE_OF(POINTER, MEMBER) CONTAINER_OF(POINTER, struct node, MEMBER)
#define INDEX_OF(POINTER, MEMBER)                                             \
    ((int) (NODE_OF(POINTER, MEMBER) - world.nodes))

static struct node *
find_node(const struct config *config)
{
    return &world.nodes[config->cluster->member[0] - 'a'];
}

static void
note_destroy(struct note *note)
{
    json_destroy(note->object);
    json_destroy(note->expected);
    free(note->name);
    free(note);
}

static void
clear_notes(struct ovs_list *notes)
{
    struct note *note;

    LIST_FOR_EACH_POP (note, node, notes) {
        note_destroy(note);
    }
}

/* Returns the oldest, if its time has come. */
static struct note *
take_note(struct ovs_list *notes)
{
    return ovs_list_is_empty(notes) || !draw(&world_seed, 3)
               ? NULL
               : CONTAINER_OF(ovs_list_pop_front(notes), struct note, node);
}

/* The database. */

static bool
rows_equal(const struct json *a, const struct json *b)
{
    return a && b ? json_equal(a, b) : a == b;
}

struct store *
store_create(const struct config *config)
{
    return &find_node(config)->store;
}

void
store_receive(struct store *store, long long int when OVS_UNUSED)
{
    struct note *swap;

    store->has_quorum = !NODE_OF(store, store)->is_cut_off;
    if (!store->has_quorum) {
        clear_notes(&store->swaps);
        return;
    }
    if (draw(&world_seed, 3)) {
        return;
    }
    while ((swap = take_note(&store->swaps))) {
        struct shash *rows = &database[swap->table];

        if (rows_equal(shash_find_data(rows, swap->name), swap->expected)) {
            json_destroy(
                shash_replace(rows, swap->name, json_clone(swap->object)));
        }
        note_destroy(swap);
    }
    for (int i = 0; i < N_STORE_TABLES; i++) {
        const struct shash_node *row;

        SHASH_FOR_EACH (row, &database[i]) {
            if (store_get(store, i, row->name) != row->data) {
                json_destroy(shash_replace(&store->rows[i], row->name,
                                           json_clone(row->data)));
                sset_add(&store->changes[i], row->name);
            }
        }
    }
}

void
store_swap(struct store *store, enum store_table table, const char *key,
           struct json *row)
{
    const struct json *old = store_get(store, table, key);
    struct note *swap = xmalloc(sizeof *swap);

    *swap = (struct note){ .table = table,
                           .name = xstrdup(key),
                           .object = row,
                           .expected = json_nullable_clone(old) };
    ovs_list_push_back(&store->swaps, &swap->node);
}

bool
store_is_pending(const struct store *store, enum store_table table,
                 const char *key)
{
    const struct note *swap;

    LIST_FOR_EACH (swap, node, &store->swaps) {
        if (swap->table == table && !strcmp(swap->name, key)) {
            return true;
        }
    }
    return false;
}

bool
store_member_is_alive(const struct store *store, const char *name)
{
    const struct node *node = &world.nodes[name[0] - 'a'];

    return !store->has_quorum || world.now < world.dead_at
           || (node->cluster && !node->is_cut_off);
}

char *
store_next_change(struct store *store, enum store_table table)
{
    struct sset *changes = &store->changes[table];

    return sset_is_empty(changes) ? NULL : sset_pop(changes);
}

/* The mesh. */

char *
mesh_open(const struct config *config, struct mesh **mesh)
{
    *mesh = &find_node(config)->mesh;
    return NULL;
}

static bool
are_in_touch(int a, int b)
{
    return a != b && world.nodes[a].cluster && world.nodes[b].cluster
           && !world.nodes[a].is_cut_off && !world.nodes[b].is_cut_off;
}

void
mesh_send(struct mesh *mesh, const char *member, const char *method,
          struct json *object)
{
    int from = INDEX_OF(mesh, mesh);

    world.n_offers += !strcmp(method, "offer");
    for (int to = 0; to < N_MEMBERS; to++) {
        if (has_session[from][to] && are_in_touch(from, to)
            && (!member || !strcmp(member, names[to]))) {
            struct note *note = xmalloc(sizeof *note);

            *note = (struct note){ .from = from,
                                   .name = xstrdup(method),
                                   .object = json_clone(object) };
            ovs_list_push_back(&world.nodes[to].mesh.inbox, &note->node);
        }
    }
    json_destroy(object);
}

void
mesh_receive(struct mesh *mesh, long long int when OVS_UNUSED)
{
    const struct mesh_client *client = &mesh->client;
    int self = INDEX_OF(mesh, mesh);
    struct note *note;

    for (int i = 0; i < N_MEMBERS; i++) {
        if (has_session[self][i] != are_in_touch(self, i)) {
            has_session[self][i] = !has_session[self][i];
            (has_session[self][i] ? client->up : client->down)(client->aux,
                                                               names[i]);
        }
    }
    while ((note = take_note(&mesh->inbox))) {
        if (has_session[self][note->from]) {
            REQUIRE(client->receive(client->aux, names[note->from], note->name,
                                    note->object));
        }
        note_destroy(note);
    }
}

/* The share and the controller. */

struct share *
share_create(struct controller *c, struct store *store OVS_UNUSED,
             struct mesh *mesh OVS_UNUSED, struct share_host host,
             int slot OVS_UNUSED)
{
    NODE_OF(c, controller)->share.host = host;
    return &NODE_OF(c, controller)->share;
}

void
share_deliver(struct share *share, uint64_t dpid, const struct json *object)
{
    REQUIRE(world.is_up[INDEX_OF(share, share)][dpid]);
    world.delivered[json_integer(field_get(object, "n"))]++;
}

void
share_release_switch(struct share *share, uint64_t dpid)
{
    controller_switch_down(&NODE_OF(share, share)->controller, dpid);
}

bool
controller_switch_up(struct controller *c, const struct switch_info *info,
                     struct channel *channel OVS_UNUSED)
{
    REQUIRE(!world.is_up[INDEX_OF(c, controller)][info->dpid]);
    world.is_up[INDEX_OF(c, controller)][info->dpid] = true;
    return true;
}

void
controller_switch_down(struct controller *c, uint64_t dpid)
{
    REQUIRE(world.is_up[INDEX_OF(c, controller)][dpid]);
    world.is_up[INDEX_OF(c, controller)][dpid] = false;
}

void
controller_receive(struct controller *c, uint64_t dpid,
                   struct ofp_header *header)
{
    uint32_t number;

    REQUIRE(world.is_up[INDEX_OF(c, controller)][dpid]);
    if (role_switch_read_packet(header, &number)) {
        world.handled[number]++;
        setups[dpid]++;
    }
}

/* The linker sends time_wall_msec() here. */
long long int world_wall_msec(void) __asm__("__wrap_time_wall_msec");
long long int
world_wall_msec(void)
{
    return A_DAY_MS + world.now - world.lags[running];
}

/* clang-format off */
#define U OVS_UNUSED
void store_destroy(struct store *s U) {}
void store_send(struct store *s U) {}
void store_wait(struct store *s U) {}
void store_reconfigure(struct store *s U, const struct config *c U,
                       long long int t U) {}
bool store_has_quorum(const struct store *s) { return s->has_quorum; }
const char *store_problem(const struct store *s U) { return "cut off"; }
const struct shash *store_rows(const struct store *s, enum store_table t)
    { return &s->rows[t]; }
const struct json *store_get(const struct store *s, enum store_table t,
                             const char *key)
    { return shash_find_data(&s->rows[t], key); }
void mesh_close(struct mesh *m U) {}
void mesh_wait(struct mesh *m U) {}
void mesh_add_client(struct mesh *m, struct mesh_client c) { m->client = c; }
char *mesh_reconfigure(struct mesh *m U, const struct config *c U,
                       long long int t U) { return NULL; }
void share_destroy(struct share *s U) {}
void share_receive(struct share *s U) {}
long long int share_send(struct share *s U) { return NEVER; }
bool share_is_ready(const struct share *s U) { return true; }
uint64_t share_count_setups(const struct share *s U, uint64_t dpid)
    { return setups[dpid]; }
/* clang-format on */

/* Driving them. */

static void
run_node(int i)
{
    struct cluster *cl = world.nodes[i].cluster;

    running = i;
    cluster_receive(cl, world.now);
    for (int j = 0; j < world.n_switches; j++) {
        role_switch_run(&world.switches[j], i, &world_seed, world.now);
    }
    cluster_run(cl);
    if (world.is_posting && !draw(&world_seed, 4)) {
        struct json *object = json_object_create();

        json_put_integer(object, "n", world.n_posts++);
        world.nodes[i].share.host.post(world.nodes[i].share.host.aux, 0,
                                       object);
    }
    cluster_send(cl);
}

static bool
is_packet_due(int rate)
{
    return (world.is_steady ? world.now * rate % 1000
                            : (int) draw(&world_seed, 1000))
           < rate;
}

void
world_run(int ms)
{
    for (long long int end = world.now + ms; world.now < end; world.now++) {
        for (int i = 0; i < N_MEMBERS; i++) {
            if (world.nodes[i].cluster) {
                run_node(i);
            }
        }
        for (int j = 0; j < world.n_switches; j++) {
            if (is_packet_due(world.rates[j])) {
                REQUIRE(world.n_packets < MAX_PACKETS);
                role_switch_send_packet(&world.switches[j], world.n_packets++);
            }
        }
    }
}

static struct config *
load_config(int member, const char *algorithm, int capacity, const char *more)
{
    char *text = xasprintf(
        "{domain: d1, prefixes: [10.1.1.0/24], locators: 100.64.1.0/24,\n"
        " cluster: {member: %s, database: ['127.0.0.1:6641'], round: 1,\n"
        "  algorithm: %s, members: {a: {address: '127.0.0.1:7001'},\n"
        "  b: {address: '127.0.0.1:7002'},\n"
        "  c: {address: '127.0.0.1:7003', capacity: %d}%s}}}\n",
        names[member], algorithm, capacity, more);
    struct config *config = config_from_text(text);

    free(text);
    return config;
}

void
world_start(int n, const char *algorithm, int capacity)
{
    vlog_set_levels(NULL, VLF_ANY_DESTINATION, VLL_OFF);
    memset(&world, 0, sizeof world);
    memset(has_session, 0, sizeof has_session);
    world.n_switches = n;

    for (int i = 0; i < N_MEMBERS; i++) {
        struct node *node = &world.nodes[i];

        for (int t = 0; t < N_STORE_TABLES; t++) {
            shash_init(&database[t]);
            shash_init(&node->store.rows[t]);
            sset_init(&node->store.changes[t]);
        }
        ovs_list_init(&node->store.swaps);
        ovs_list_init(&node->mesh.inbox);
        node->config = load_config(i, algorithm, capacity, "");
        REQUIRE(!cluster_create(node->config, &node->controller, world.now,
                                &node->cluster));
    }
    for (int j = 0; j < n; j++) {
        world.switches[j].dpid = j;
        for (int i = 0; i < N_MEMBERS; i++) {
            role_switch_connect(&world.switches[j], i,
                                cluster_switch_user(world.nodes[i].cluster),
                                world.now);
        }
    }
    world_run(300);
}

void
world_reload(int member, const char *algorithm, const char *more)
{
    struct node *node = &world.nodes[member];
    struct config *config = load_config(member, algorithm, 1, more);

    running = member;
    cluster_reconfigure(node->cluster, config, world.now);
    config_destroy(node->config);
    node->config = config;
}

void
world_kill(int i)
{
    for (int j = 0; j < world.n_switches; j++) {
        role_switch_disconnect(&world.switches[j], i);
    }
    if (world.nodes[i].cluster) {
        cluster_destroy(world.nodes[i].cluster);
        world.nodes[i].cluster = NULL;
    }
}

static void
clear_rows(struct shash *rows)
{
    const struct shash_node *row;

    SHASH_FOR_EACH (row, rows) {
        json_destroy(row->data);
    }
    shash_destroy(rows);
}

void
world_stop(void)
{
    for (int i = 0; i < N_MEMBERS; i++) {
        world_kill(i);
        clear_notes(&world.nodes[i].store.swaps);
        clear_notes(&world.nodes[i].mesh.inbox);
        config_destroy(world.nodes[i].config);
        for (int t = 0; t < N_STORE_TABLES; t++) {
            clear_rows(&world.nodes[i].store.rows[t]);
            sset_destroy(&world.nodes[i].store.changes[t]);
        }
    }
    for (int t = 0; t < N_STORE_TABLES; t++) {
        clear_rows(&database[t]);
    }
    for (int j = 0; j < world.n_switches; j++) {
        assert_int_equal(world.switches[j].equal_writes, 0);
    }
}
