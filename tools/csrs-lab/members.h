/* Compares a member's view of its cluster with what the lab is running.
 *
 * 'view' is a controller's answer to "cluster", or null. */

#ifndef CSRS_LAB_MEMBERS_H
#define CSRS_LAB_MEMBERS_H 1

struct json;
struct lab_domain;
struct lab_switch;
struct plan;
struct site;
struct svec;

/* Each returns NULL unless the view names one that runs. */
const struct site *members_speaker(const struct plan *,
                                   const struct lab_domain *,
                                   const struct json *view);
const struct site *members_master(const struct plan *,
                                  const struct lab_switch *,
                                  const struct json *view);

/* Adds a sentence to 'missing' for each difference. */
void members_compare(const struct plan *, const struct lab_domain *,
                     const struct json *view, struct svec *missing);

#endif /* tools/csrs-lab/members.h */
