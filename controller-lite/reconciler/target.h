/* The rules of each switch, and the messages that change them one at a time.
 * Private to the reconciler. */

#ifndef CSRS_RECONCILER_TARGET_H
#define CSRS_RECONCILER_TARGET_H 1

#include "controller-lite/reconciler/reconciler.h"
#include "openvswitch/hmap.h"

struct reconciler {
    struct hmap targets;       /* "struct target", by datapath id. */
    struct hmap sets;          /* "struct rule_set", by owner. */
    struct ovs_list busy;      /* Sets that have more to do. */
    struct ovs_list unflushed; /* Targets that are due a barrier. */
    bool may_advance;          /* Some wait may have ended. */
    unsigned int review;       /* Counts them. */
    long long int next_watch;
    struct reconciler_stats stats;
};

/* A switch. */
struct target {
    struct hmap_node node;
    struct ovs_list unflushed_node; /* Empty if it is in no list. */
    struct reconciler *rec;
    uint64_t dpid;
    struct channel *channel; /* NULL while it is disconnected. */
    struct hmap rules;       /* "struct rule", by key. */

    /* Those of no owner.  The second are groups and meters that go with the
     * last entry that names them. */
    struct ovs_list strays, retired;

    /* Barriers are numbered from 1, and the number is their xid. */
    uint32_t barriers_sent, barriers_answered;
    unsigned int n_unflushed; /* Messages since the last. */
    int n_silent_watches;     /* In a row, with a barrier outstanding. */

    /* Reading back. */
    bool is_auditing;
    bool is_suspect;         /* Something says that it should be, soon. */
    uint8_t audit;           /* Counts them. */
    unsigned int kinds_read; /* A bit for each "enum rule_kind". */
    uint32_t audit_barrier;  /* Its reply ends the audit. */
    long long int last_audit;
    struct hmap dropped; /* The hashes of rules that have gone during it. */
};

/* One owner's rules. */
struct rule_set {
    struct hmap_node node;
    struct ovs_list busy_node; /* Empty if it is in no list. */
    struct owner owner;
    struct ovs_list rules;
    unsigned int review; /* The reconciler's, as of its last change. */
};

enum OVS_PACKED_ENUM rule_state {
    RULE_UNSENT,    /* The switch has something else, or nothing. */
    RULE_SENT,      /* It has this once it answers 'barrier'. */
    RULE_CONFIRMED, /* It has this. */
};

struct rule {
    struct hmap_node node;
    struct ovs_list list_node; /* In its set, or else a list of its target. */
    struct rule_set *set;
    struct target *target;
    struct rule_key key;
    void *body;
    uint64_t short_body; /* Holds the body if it fits, as a flow's does. */
    uint64_t cookie;

    struct rule *needs; /* The group or meter that the switch's copy names. */
    uint32_t n_users;   /* Entries that need this. */

    uint32_t barrier;
    uint16_t body_size;
    uint16_t idle_timeout_s;
    uint16_t stage;
    uint8_t audit; /* The last that has seen it, or that it was sent during. */
    enum rule_state state;
    bool wanted;
    bool in_switch; /* With this body or an earlier one. */
    bool is_retired;
    bool
        is_doubted; /* It may time out, and seems to be gone some other way. */
    bool is_odd;    /* A stray with something that we never write. */
};

struct target *target_create(struct reconciler *, uint64_t dpid);
void target_destroy(struct target *);
struct target *target_find(const struct reconciler *, uint64_t dpid);

/* Returns its number. */
uint32_t target_send_barrier(struct target *);

struct rule *rule_find(const struct target *, const struct rule_key *);

/* It starts out as a stray, with no body. */
struct rule *rule_create(struct target *, const struct rule_key *);
void rule_set_body(struct rule *, const struct found_rule *);
struct found_rule rule_view(const struct rule *);

/* Notes that the switch has the rule as it now is. */
void rule_note_installed(struct rule *);

/* Does nothing while the switch is disconnected. */
void rule_install(struct rule *);

/* Both take the rule out of its list.  The second sends nothing. */
void rule_uninstall(struct rule *);
void rule_destroy(struct rule *);

/* Whether a rule with the key has gone since the audit began. */
bool target_has_dropped(const struct target *, const struct rule_key *);
void target_end_audit(struct target *);

/* Deletes from the switch what has no "struct rule". */
void target_delete(struct target *, const struct rule_key *);

/* Has the next reconciler_run() look at the set. */
void rule_set_wake(struct reconciler *, struct rule_set *);

#endif /* controller-lite/reconciler/target.h */
