/* What the files of mobility/ share. */

#ifndef CSRS_PARTS_H
#define CSRS_PARTS_H 1

#include "controller-lite/core/courier.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/model/json.h"
#include "controller-lite/peering/fields.h"

#define MAX_PENDING 4096 /* Of claims, of checks, and of pages. */

struct mobility {
    uint64_t next_seq;
    long long int next_review; /* Of the bindings. */

    struct ovs_list claims;
    struct quota claim_quota;

    struct ovs_list checks;
    size_t n_checks;

    struct hmap departures;         /* By address. */
    struct ovs_list departure_ages; /* The same, oldest first. */
    struct hmap pages;              /* By MAC address. */
    long long int page_pace;
};

/* What most messages are about. */
struct subject {
    ovs_be32 ip, current_ip;
    struct eth_addr mac;
};
struct json *subject_to_json(struct subject);
struct subject subject_from_json(const struct json *, char **error);

/* claims.c. */
void claims_send(struct controller *, struct subject);
void claims_grant(struct controller *, struct subject);
void claims_apply_all(struct controller *);
long long int claims_run(struct controller *,
                         void (*release)(struct controller *,
                                         struct packet_in *));
void claims_destroy(struct controller *);

/* grants.c.  Each of the first three takes a message of its name. */
char *grants_claim(struct controller *, const struct letter *);
char *grants_release(struct controller *, const struct letter *);
char *grants_released(struct controller *, const struct letter *);

/* Removes the visitor unless it answers a probe. */
void grants_verify(struct controller *, const struct host *);
long long int grants_run(struct controller *);
void grants_destroy(struct mobility *);

/* bindings.c. */
char *bindings_receive(struct controller *, const struct letter *);
char *bindings_where(struct controller *, const struct letter *);

/* The borders' entries for an address that is bound, or claimed, or neither.
 */
void bindings_apply(struct controller *, ovs_be32 ip);

/* At home: binds the host to 'domain', and tells all who should know. */
void bindings_issue(struct controller *, struct subject, const char *domain);
bool binding_is_in_use(const struct binding *);
long long int bindings_run(struct controller *);

/* pages.c.  A departure is the memory of a host that has gone. */
bool departure_matches(const struct controller *, ovs_be32 ip,
                       struct eth_addr);
char *pages_receive(struct controller *, const struct letter *);
long long int pages_run(struct controller *);
void pages_destroy(struct mobility *);

#endif /* controller-lite/mobility/parts.h */
