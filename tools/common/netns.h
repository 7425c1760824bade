/* Network namespaces of our own.
 *
 * A namespace is named by the path of a file, in a folder of the caller's, on
 * which it is mounted.  So it needs no entry in /run/netns, and its name can
 * clash with nobody's.  "ip link ... netns PATH" and "nsenter --net=PATH" take
 * such a path.
 *
 * For programs with a single thread.  A function that returns "char *" returns
 * NULL, or else a sentence that the caller frees. */

#ifndef CSRS_NETNS_H
#define CSRS_NETNS_H 1

#include "openvswitch/compiler.h"

/* Makes a namespace whose kernel sends nothing of its own accord, whatever the
 * machine's settings: loopback is up, IPv6 and forwarding are off. */
char *netns_create(const char *path) OVS_WARN_UNUSED_RESULT;

/* Moves this process into the namespace, for good. */
char *netns_enter(const char *path) OVS_WARN_UNUSED_RESULT;

/* Removes the name, if it is there.  The namespace and its interfaces go when
 * its last process does. */
char *netns_remove(const char *path) OVS_WARN_UNUSED_RESULT;

/* Sets 'key', a path below /proc/sys/net such as "ipv4/ip_forward". */
char *netns_sysctl(const char *path, const char *key, const char *value)
    OVS_WARN_UNUSED_RESULT;

/* Stores an IPv4 socket of the namespace's, or else -1. */
char *netns_socket(const char *path, int type, int protocol, int *fdp)
    OVS_WARN_UNUSED_RESULT;

/* Has the kernel finish checksums and segments before they leave 'interface'.
 * The userspace datapath would forward them unfinished. */
char *netns_disable_offload(const char *path, const char *interface)
    OVS_WARN_UNUSED_RESULT;

/* A family is a set of processes: those that joined it, and their descendants
 * however they detach themselves.  It is a UTS namespace, which every process
 * inherits and which otherwise changes nothing. */
char *family_create(const char *path) OVS_WARN_UNUSED_RESULT;
char *family_join(const char *path) OVS_WARN_UNUSED_RESULT;

/* Stops every member but this process, and removes the name. */
char *family_destroy(const char *path) OVS_WARN_UNUSED_RESULT;

#endif /* tools/common/netns.h */
