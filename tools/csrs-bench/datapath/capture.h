/* The frames of a user's pcap or pcapng file that every case can forward. */

#ifndef CSRS_CAPTURE_H
#define CSRS_CAPTURE_H 1

#include <stddef.h>
#include "openvswitch/compiler.h"

struct frame;

/* Reads the file, keeping the frames with room for 'waypoints', and says on
 * stderr how many it left out and why.  Returns NULL, or else a sentence that
 * the caller frees; it is an error if no frame is left. */
struct capture;
char *capture_read(const char *file_name, int waypoints, struct capture **)
    OVS_WARN_UNUSED_RESULT;
void capture_destroy(struct capture *);

const char *capture_name(const struct capture *);
size_t capture_count(const struct capture *);
void capture_get(const struct capture *, size_t i, struct frame *);

#endif /* capture.h */
