/* The load windows of one bridge's ports.  The main loop reads the ports'
 * counters on each "tick", a few times a window, so packets pay nothing. */

#ifndef DATAPATH_EXT_LOAD_MONITOR_H
#define DATAPATH_EXT_LOAD_MONITOR_H 1

#include <stdbool.h>

#include "datapath-ext/load-wire.h"

struct netdev_stats;
struct ofport;

/* Returns 0 or an errno. */
typedef int load_stats_func(const struct ofport *, struct netdev_stats *);

struct load_monitor *load_monitor_create(const char *bridge,
                                         load_stats_func *);
void load_monitor_destroy(struct load_monitor *);

/* 'setting' is other_config:load-window-ms, or NULL. */
void load_monitor_set_window(struct load_monitor *, const char *setting);

/* A port must be removed before it is freed.  It need not have been added. */
void load_monitor_add_port(struct load_monitor *, ofp_port_t,
                           const struct ofport *);
void load_monitor_remove_port(struct load_monitor *, ofp_port_t);

/* load_monitor_wait() lets a tick wait a little for some other cause to wake
 * the main loop.  Whoever needs each tick on time calls the third as well. */
void load_monitor_run(struct load_monitor *);
void load_monitor_wait(const struct load_monitor *);
void load_monitor_wait_for_tick(const struct load_monitor *);

long long int load_monitor_last_tick(const struct load_monitor *);

/* True if the last tick was the one nearest to a window after 'time', or a
 * later one. */
bool load_monitor_window_passed(const struct load_monitor *,
                                long long int time);

/* Reads all ports now, between ticks. */
void load_monitor_refresh(struct load_monitor *);

/* The samples as last read: one, unless there is no such port; or all, in the
 * order of their ports, for the caller to free. */
bool load_monitor_get(const struct load_monitor *, ofp_port_t,
                      struct load_sample *);
struct load_sample *load_monitor_get_all(const struct load_monitor *,
                                         size_t *n);

/* Answers an OFPTYPE_LOAD_REQUEST from fresh readings.  Initializes 'replies'
 * only on success. */
enum ofperr load_monitor_answer(struct load_monitor *,
                                const struct ofp_header *request,
                                struct ovs_list *replies);

#endif /* datapath-ext/load-monitor.h */
