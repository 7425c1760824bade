/* A sliding window over one port's counters.  It has no clock and reads no
 * port: its owner adds readings at any pace, and it gives the difference
 * between the newest and an older one, over the time that really lay between
 * them.  Its size is fixed. */

#ifndef DATAPATH_EXT_LOAD_WINDOW_H
#define DATAPATH_EXT_LOAD_WINDOW_H 1

#include <stdint.h>

struct load_sample;

/* UINT64_MAX, as in OVS and OpenFlow, is a counter that the port lacks. */
struct load_counters {
    uint64_t rx_bytes, tx_bytes, rx_packets, tx_packets;
};

struct load_window *load_window_create(void);
void load_window_destroy(struct load_window *);

/* Adds the counters as they stood at 'now', in ms.  From then on the window
 * starts at the kept reading whose age is nearest to 'window_ms', but at
 * none younger than half of that while there is an older.
 *
 * If a counter or the time has gone backwards, what happened since the last
 * reading is unknown, so the window starts afresh with this one. */
void load_window_add(struct load_window *, const struct load_counters *,
                     long long int now, int window_ms);

/* Fills all of the sample but its 'port': with zeros, until there are readings
 * from two different times. */
void load_window_read(const struct load_window *, struct load_sample *);

#endif /* datapath-ext/load-window.h */
