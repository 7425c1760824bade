#include "tools/csrs-lab/liveness.h"
#include <stdlib.h>
#include "openvswitch/json.h"
#include "random.h"
#include "smap.h"
#include "timeval.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-lab/outages.h"
#include "tools/csrs-lab/switches.h"
#include "util.h"

/* Intervals of silence that a session allows while it is being nudged. */
#define NUDGE_MULTIPLIER 99

#define LOOK_INTERVAL_MS 20
#define START_TIMEOUT_MS 2500

/* Returns the changes to make to a port's column "bfd". */
typedef struct json *mutations_func(void);

static struct json *
triple(const char *column, const char *verb, struct json *value)
{
    return json_array_create_3(json_string_create(column),
                               json_string_create(verb), value);
}

static struct json *
end_of_nudge(void)
{
    struct json *keys = json_array_create_2(
        json_string_create("mult"), json_string_create("decay_min_rx"));

    return json_array_create_1(
        triple("bfd", "delete",
               json_array_create_2(json_string_create("set"), keys)));
}

/* A session that is not up sends once a second, so its handshake takes up to
 * three.  But once it has heard its peer, any change to its timers makes it
 * poll at once, and the peer answer at once.  This timer is too long to have
 * any other effect.  A poll promises the short interval before the session
 * keeps to it, so the peer is told to be patient meanwhile. */
static struct json *
nudge(void)
{
    struct smap settings = SMAP_INITIALIZER(&settings);
    struct json *mutations = end_of_nudge();

    smap_add_format(&settings, "mult", "%d", NUDGE_MULTIPLIER);
    smap_add_format(&settings, "decay_min_rx", "%d",
                    1000000 + random_range(1000000));
    json_array_add(mutations, triple("bfd", "insert", vswitch_map(&settings)));
    smap_destroy(&settings);
    return mutations;
}

static struct json *
mutate_port(const struct port *port, struct json *mutations)
{
    struct json *operation = vswitch_operation("mutate", "Interface");

    json_object_put(operation, "where",
                    json_array_create_1(
                        triple("name", "==", json_string_create(port->name))));
    json_object_put(operation, "mutations", mutations);
    return operation;
}

/* Changes both ends of 'cables', in one transaction for each site. */
static char *
configure(const struct plan *plan, const struct cables *cables,
          mutations_func *mutations)
{
    const struct site *site;
    char *error = NULL;

    LIST_FOR_EACH (site, node, &plan->sites) {
        struct vswitch vswitch = switches_vswitch(site);
        struct json *operations = json_array_create_empty();

        for (size_t i = 0; i < cables->n; i++) {
            for (int end = 0; end < 2; end++) {
                const struct port *port = &cables->cables[i]->ends[end];

                if (port->site == site) {
                    json_array_add(operations, mutate_port(port, mutations()));
                }
            }
        }
        if (!error && json_array(operations)->n) {
            error = vswitch_transact(&vswitch, operations);
        } else {
            json_destroy(operations);
        }
    }
    return error;
}

/* What one end says of its session. */
struct session {
    bool exists; /* The user may have turned it off. */
    bool has_heard_peer;
    bool is_up;
    int own_interval_ms, peer_interval_ms;
    int own_multiplier, peer_multiplier;
    int next_packet_ms; /* From now. */
};

static const char *
field(const char *report, const char *label)
{
    const char *line = strstr(report, label);

    return line ? line + strlen(label) : "";
}

static int
number_field(const char *report, const char *label)
{
    return strtol(field(report, label), NULL, 10);
}

/* Adds each of the site's sessions to 'reports', by its port's name.  A switch
 * goes through all its ports for every question, so this asks only one. */
static void
read_reports(const struct site *site, struct smap *reports)
{
    static const char before[] = "---- ", after[] = " ----\n";
    struct vswitch vswitch = switches_vswitch(site);
    char *text;

    free(vswitch_ask(&vswitch, "bfd/show", 0, NULL, &text));
    for (char *next = text ? strstr(text, before) : NULL; next;) {
        char *name = next + strlen(before);
        char *name_end = strstr(name, after);

        if (!name_end) {
            break;
        }

        char *report = name_end + strlen(after);
        next = strstr(report, before);
        *name_end = '\0';
        if (next) {
            *next = '\0';
        }
        smap_replace(reports, name, report);
    }
    free(text);
}

/* A survey maps the name of each site asked so far to its reports. */
static void
survey_destroy(struct shash *survey)
{
    struct shash_node *node;

    SHASH_FOR_EACH (node, survey) {
        smap_destroy(node->data);
    }
    shash_destroy_free_data(survey);
}

static const char *
survey_report(struct shash *survey, const struct port *port)
{
    struct smap *reports = shash_find_data(survey, port->site->name);

    if (!reports) {
        reports = xmalloc(sizeof *reports);
        smap_init(reports);
        read_reports(port->site, reports);
        shash_add(survey, port->site->name, reports);
    }
    return smap_get(reports, port->name);
}

static struct session
read_session(struct shash *survey, const struct port *port)
{
    const char *report = survey_report(survey, port);
    struct session session = { .exists = false };

    if (report) {
        const char *state = field(report, "Local Session State: ");

        session.exists = true;
        session.is_up = !strncmp(state, "up", 2);
        session.has_heard_peer = session.is_up || !strncmp(state, "init", 4);
        session.own_interval_ms =
            number_field(report, "Local Minimum TX Interval:");
        session.peer_interval_ms =
            number_field(report, "Remote Minimum TX Interval:");
        session.own_multiplier = number_field(report, "  Detect Multiplier:");
        session.peer_multiplier =
            number_field(report, "Remote Detect Multiplier:");
        session.next_packet_ms = number_field(report, "Next TX Time: now");
    }
    return session;
}

/* An end that is up still allows three seconds of silence, until its peer has
 * told it of the shorter interval. */
static bool
is_at_speed(const struct session *near, const struct session *far)
{
    return near->is_up && near->peer_interval_ms == far->own_interval_ms
           && near->next_packet_ms <= near->own_interval_ms;
}

enum progress {
    WAITING, /* For a packet that nothing will bring sooner. */
    SLOW,    /* A nudge would help. */
    NUDGED,  /* At speed, but the nudge is still in force. */
    COMPLETE,
};

static enum progress
look(const struct plan *plan, struct shash *survey, const struct cable *cable)
{
    if (!cable->bfd || !outages_cable_works(plan, cable)) {
        return COMPLETE;
    }

    struct session a = read_session(survey, &cable->ends[0]);
    struct session b = read_session(survey, &cable->ends[1]);
    if (!a.exists || !b.exists) {
        return COMPLETE;
    }
    if (!is_at_speed(&a, &b) || !is_at_speed(&b, &a)) {
        return a.has_heard_peer || b.has_heard_peer ? SLOW : WAITING;
    }
    if (a.own_multiplier == NUDGE_MULTIPLIER
        || b.own_multiplier == NUDGE_MULTIPLIER) {
        return NUDGED;
    }
    return a.peer_multiplier == b.own_multiplier
                   && b.peer_multiplier == a.own_multiplier
               ? COMPLETE
               : WAITING;
}

void
liveness_find_late(const struct plan *plan, struct cables *late)
{
    struct shash survey = SHASH_INITIALIZER(&survey);
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        if (look(plan, &survey, cable) != COMPLETE) {
            cables_add(late, cable);
        }
    }
    survey_destroy(&survey);
}

char *
liveness_describe_late(const struct cable *cable)
{
    return xasprintf("BFD between %s and %s is not up", cable->ends[0].owner,
                     cable->ends[1].owner);
}

/* Gives each of 'cables' what it needs next, and fills 'late' anew. */
static char *
advance(const struct plan *plan, const struct cables *cables, bool may_nudge,
        struct cables *late)
{
    struct cables slow = CABLES_INITIALIZER, done = CABLES_INITIALIZER;
    struct shash survey = SHASH_INITIALIZER(&survey);

    late->n = 0;
    for (size_t i = 0; i < cables->n; i++) {
        const struct cable *cable = cables->cables[i];
        enum progress progress = look(plan, &survey, cable);

        if (progress == COMPLETE) {
            continue;
        }
        cables_add(late, cable);
        if (progress == NUDGED || !may_nudge) {
            cables_add(&done, cable);
        } else if (progress == SLOW) {
            cables_add(&slow, cable);
        }
    }

    char *error = configure(plan, &slow, nudge);
    if (!error) {
        error = configure(plan, &done, end_of_nudge);
    }
    survey_destroy(&survey);
    cables_destroy(&done);
    cables_destroy(&slow);
    return error;
}

char *
liveness_await(const struct plan *plan, const struct cables *cables,
               int timeout_ms, struct cables *late)
{
    long long int deadline = time_msec() + timeout_ms;
    char *error = NULL;

    while (!error) {
        bool in_time = time_msec() < deadline;

        error = advance(plan, cables, in_time, late);
        if (error || !late->n || !in_time) {
            break;
        }
        error = interrupt_sleep(LOOK_INTERVAL_MS);
    }
    return error;
}

char *
liveness_hurry(const struct plan *plan)
{
    struct cables cables = CABLES_INITIALIZER, late = CABLES_INITIALIZER;
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        if (cable->bfd) {
            cables_add(&cables, cable);
        }
    }

    char *error = liveness_await(plan, &cables, START_TIMEOUT_MS, &late);
    cables_destroy(&late);
    cables_destroy(&cables);
    return error;
}
