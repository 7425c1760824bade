#include "tools/csrs-lab/liveness.h"
#include <stdlib.h>
#include "random.h"
#include "svec.h"
#include "timeval.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-lab/outages.h"
#include "tools/csrs-lab/switches.h"
#include "util.h"

/* A session fails after three intervals of silence. */
#define INTERVAL_MS 120

/* That many instead, while a session is being nudged. */
#define NUDGE_MULTIPLIER 99

#define LOOK_INTERVAL_MS 40
#define START_TIMEOUT_MS 2500

/* Which ends of a cable to configure. */
enum ends {
    FIRST_END = 1 << 0,
    SECOND_END = 1 << 1,
    BOTH_ENDS = FIRST_END | SECOND_END,
};

typedef void put_command_func(struct svec *args, const struct port *);

static void
put_enable(struct svec *args, const struct port *port)
{
    /* Without the address, a switch takes every datagram for port 3784 as its
     * own, including those of hosts. */
    argv_add(args, "--", "set", "Interface", port->name, "bfd:enable=true",
             "bfd:bfd_remote_dst_mac=\"" BFD_MAC "\"", NULL);
    argv_add_format(args, "bfd:min_tx=%d", INTERVAL_MS);
    argv_add_format(args, "bfd:min_rx=%d", INTERVAL_MS);
}

/* A session that is not up sends once a second, so its handshake takes up to
 * three.  But once it has heard its peer, any change to its timers makes it
 * poll at once, and the peer answer at once.  This timer is too long to have
 * any other effect.  A poll promises the short interval before the session
 * keeps to it, so the peer is told to be patient meanwhile. */
static void
put_nudge(struct svec *args, const struct port *port)
{
    argv_add(args, "--", "set", "Interface", port->name, NULL);
    argv_add_format(args, "bfd:mult=%d", NUDGE_MULTIPLIER);
    argv_add_format(args, "bfd:decay_min_rx=%d",
                    1000000 + random_range(1000000));
}

static void
put_end_of_nudge(struct svec *args, const struct port *port)
{
    argv_add(args, "--", "remove", "Interface", port->name, "bfd", "mult",
             "decay_min_rx", NULL);
}

/* One transaction for each site. */
static char *
configure(const struct plan *plan, const struct cables *cables, enum ends ends,
          put_command_func *put_command)
{
    struct jobs jobs = JOBS_INITIALIZER;
    const struct site *site;

    LIST_FOR_EACH (site, node, &plan->sites) {
        struct vswitch vswitch = switches_vswitch(site);
        struct svec args = SVEC_EMPTY_INITIALIZER;

        for (size_t i = 0; i < cables->n; i++) {
            for (int end = 0; end < 2; end++) {
                const struct port *port = &cables->cables[i]->ends[end];

                if (port->site == site && ends & (1 << end)) {
                    put_command(&args, port);
                }
            }
        }
        if (args.n) {
            vswitch_start_tool(&vswitch, "ovs-vsctl", &args, &jobs);
        }
        svec_destroy(&args);
    }
    return jobs_finish(&jobs, NULL);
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

static struct session
read_session(const struct port *port)
{
    struct vswitch vswitch = switches_vswitch(port->site);
    struct session session = { .exists = false };
    char *name = CONST_CAST(char *, port->name);
    char *report;

    free(vswitch_ask(&vswitch, "bfd/show", 1, &name, &report));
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
        free(report);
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
look(const struct plan *plan, const struct cable *cable)
{
    if (!cable->bfd || !outages_cable_works(plan, cable)) {
        return COMPLETE;
    }

    struct session a = read_session(&cable->ends[0]);
    struct session b = read_session(&cable->ends[1]);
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
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        if (look(plan, cable) != COMPLETE) {
            cables_add(late, cable);
        }
    }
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

    late->n = 0;
    for (size_t i = 0; i < cables->n; i++) {
        const struct cable *cable = cables->cables[i];
        enum progress progress = look(plan, cable);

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

    char *error = configure(plan, &slow, BOTH_ENDS, put_nudge);
    if (!error) {
        error = configure(plan, &done, BOTH_ENDS, put_end_of_nudge);
    }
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

/* A new session sends at once.  The ends start in turn, so that the first is
 * there to hear the second. */
char *
liveness_start(const struct plan *plan)
{
    struct cables cables = CABLES_INITIALIZER, late = CABLES_INITIALIZER;
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        if (cable->bfd) {
            cables_add(&cables, cable);
        }
    }

    char *error = configure(plan, &cables, FIRST_END, put_enable);
    if (!error) {
        error = configure(plan, &cables, SECOND_END, put_enable);
    }
    if (!error) {
        error = liveness_await(plan, &cables, START_TIMEOUT_MS, &late);
    }
    cables_destroy(&late);
    cables_destroy(&cables);
    return error;
}
