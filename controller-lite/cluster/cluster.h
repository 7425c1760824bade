/* One member of a cluster of controllers.  It stands between the switches'
 * connections and the controller, which gets only the switches that it is
 * master of, and it owns the store, the mesh and the share.  docs/cluster.md
 * tells how they work together. */

#ifndef CSRS_CLUSTER_H
#define CSRS_CLUSTER_H 1

#include "controller-lite/core/controller.h"
#include "controller-lite/openflow/openflow.h"

struct cluster;
struct svec;

/* It keeps both.  The configuration must have a cluster.  Returns NULL, or
 * else why it cannot listen for the other members, which the caller frees. */
char *cluster_create(const struct config *, struct controller *,
                     long long int now, struct cluster **)
    OVS_WARN_UNUSED_RESULT;
void cluster_destroy(struct cluster *);

/* Changes over to 'config'.  The old one may be freed afterwards. */
void cluster_reconfigure(struct cluster *, const struct config *,
                         long long int now);

struct switch_user cluster_switch_user(struct cluster *);

/* A turn is: cluster_receive(), the switches' messages, cluster_run(),
 * controller_run(), cluster_send(), and the peering's sending. */
void cluster_receive(struct cluster *, long long int now);
void cluster_run(struct cluster *);
void cluster_send(struct cluster *);
void cluster_wait(struct cluster *);

/* As peering_set_rank() wants it. */
int64_t cluster_rank(const struct cluster *);

/* Whether each switch that we reach is with its master, and stays there. */
bool cluster_is_settled(const struct cluster *);
void cluster_list_problems(const struct cluster *, struct svec *sentences);

bool cluster_has_quorum(const struct cluster *);

/* How many switches have migrated to us. */
uint64_t cluster_count_migrations(const struct cluster *);

/* Fills in the object 'reply' as docs/csrsctl.md says. */
void cluster_report(const struct cluster *, struct json *reply);

#endif /* controller-lite/cluster/cluster.h */
