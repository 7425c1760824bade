/* What the files of share.h have in common. */

#ifndef CSRS_SHARE_PARTS_H
#define CSRS_SHARE_PARTS_H 1

#include "controller-lite/cluster/share.h"
#include "controller-lite/config/cluster.h"
#include "controller-lite/core/core.h"
#include "controller-lite/model/json.h"
#include "controller-lite/peering/fields.h"
#include "controller-lite/peering/flood.h"

struct share {
    struct fellows fellows;
    struct model_watcher watcher;
    struct controller *c;
    struct store *store;
    struct mesh *mesh;
    struct share_host host;

    struct shash members; /* "struct fellow", by name. */
    struct hmap proxies;  /* For share-packets.c. */

    /* share-model.c. */
    bool has_keys, had_quorum;
    bool needs_resync;
    bool has_bindings;           /* It has read those of the database once. */
    struct sset hosts, bindings; /* Addresses whose rows may be out of date. */
    uint64_t n_renewals;
    struct shash
        orphans; /* Keys of switches with no master, each to since when. */
    long long int started, next_check;

    /* share-labels.c. */
    struct hmap labels;   /* Ours. */
    struct json *changes; /* To them, not yet sent. */
    uint64_t label_seq;

    /* share-news.c. */
    uint32_t peers_digest;
    long long int next_loads;
};

/* Another member that we have had a session with. */
struct fellow {
    const char *name;
    struct flood_peer *flood_peer; /* NULL while the session is down. */

    struct hmap labels;          /* Those that it uses. */
    struct ovs_list unconfirmed; /* Its lists that we have yet to answer. */
    uint64_t confirmed;          /* The last of ours that it has answered. */
    long long int keep_stale_until; /* Or 0. */
    bool had_flows;                 /* When that last came. */
};

static inline struct share *
share_of(struct fellows *fellows)
{
    return CONTAINER_OF(fellows, struct share, fellows);
}

/* Each takes a message of the mesh, and returns NULL or its fault. */
typedef char *share_receive_func(struct share *, struct fellow *,
                                 const struct json *);

/* share-rows.c: the model as rows of the database, and back. */
#define ROW_KEY_SIZE 32
const char *row_key_of_switch(uint64_t dpid, char key[ROW_KEY_SIZE]);
const char *row_key_of_port(const struct port *, char key[ROW_KEY_SIZE]);
const char *row_key_of_address(ovs_be32, char key[ROW_KEY_SIZE]);
struct json *row_of_switch(const struct sw *);
struct json *row_of_port(const struct port *);
struct json *row_of_host(const struct host *);

/* Each makes the model follow the row with that key, or the lack of one,
 * unless the truth is ours to tell. */
void mirror_switch(struct share *, const char *key);
void mirror_port(struct share *, const char *key);
void mirror_host(struct share *, const char *key);
void mirror_binding(struct share *, const char *key);

/* share-model.c. */
void share_model_init(struct share *);
void share_model_destroy(struct share *);
void share_model_receive(struct share *);
long long int share_model_send(struct share *);

/* share-packets.c. */
void share_packets_init(struct share *);
void share_packets_destroy(struct share *);
share_receive_func share_receive_heard;

/* share-labels.c. */
void share_labels_init(struct share *);
void share_labels_destroy(struct share *);
void share_labels_tell_all(struct share *, struct fellow *);

/* For when a session begins or ends.  Labels that the member does not tell of
 * again are dropped in time. */
void share_labels_doubt(struct share *, struct fellow *);
share_receive_func share_receive_labels, share_receive_labels_ready;
long long int share_labels_send(struct share *);

/* share-news.c: adverts, peers, letters and loads. */
void share_news_init(struct share *);
void share_news_up(struct share *);
share_receive_func share_receive_advert, share_receive_peers,
    share_receive_letter, share_receive_loads;
long long int share_news_send(struct share *);

#endif /* controller-lite/cluster/share-parts.h */
