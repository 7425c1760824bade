/* Floods adverts among domains, whatever carries them.
 *
 * It keeps the newest advert of each domain and kind in the model, and for
 * each peer, the set of adverts that the peer may lack.  The carrier takes
 * from that set when it has room, so a slow peer costs no more memory than a
 * quick one, and skips straight to the newest version. */

#ifndef CSRS_FLOOD_H
#define CSRS_FLOOD_H 1

#include "controller-lite/model/model.h"

#define MAX_DOMAINS 16384
#define MAX_ADVERT_ENTRIES (4 * 1024 * 1024) /* Over all adverts. */
#define MAX_ADVERT_SEQ ((UINT64_C(1) << 53) - 1)
#define MAX_ADVERT_LIFETIME_MS (2 * 3600 * 1000)

/* An advert on its way. */
struct flood_message {
    struct advert *advert;
    uint64_t seq;
    int lifetime_ms;
};

/* 'first_seq' should pass any that an earlier run used, as the time of day in
 * milliseconds does.  If it does not, peers soon put that right. */
struct flood *flood_create(struct model *, uint64_t first_seq);
void flood_destroy(struct flood *);

/* A peer, for as long as a session lasts.  It starts out lacking all. */
struct flood_peer *flood_add_peer(struct flood *);
void flood_remove_peer(struct flood_peer *);

/* Advertises 'advert', and takes it.  Does nothing if it is no news worth
 * telling. */
void flood_originate(struct flood *, struct advert *, long long int now);

/* Advertises again what we have, with the lifetime now configured. */
void flood_renew(struct flood *, long long int now);

/* While it is quiet, peers are sent none of our own adverts, and so keep those
 * of our last run.  If they have sent us that run's link advert, here it is;
 * else NULL. */
void flood_set_quiet(struct flood *, bool is_quiet, long long int now);
const struct advert *flood_former_links(const struct flood *);

/* Whether another controller keeps advertising in our name. */
bool flood_has_rival(const struct flood *);

void flood_receive(struct flood *, struct flood_peer *,
                   const struct flood_message *, long long int now);

/* Gets the next advert to send to a peer, if there is one.  The model keeps
 * the advert. */
bool flood_next(struct flood *, struct flood_peer *, long long int now,
                struct flood_message *);

/* Refreshes our adverts and expires others'.  Returns when to call again. */
long long int flood_run(struct flood *, long long int now);

bool flood_is_idle(const struct flood *);

/* The same in any two domains that hold the same adverts, loads apart. */
uint32_t flood_digest(const struct flood *);

#endif /* controller-lite/peering/flood.h */
