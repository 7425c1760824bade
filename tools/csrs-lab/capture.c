/* Records the frames on a link, in both directions, in a pcap file. */

#include <errno.h>
#include <pcap/pcap.h>
#include <poll.h>
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "timeval.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/common/netns.h"
#include "tools/csrs-lab/commands.h"
#include "tools/csrs-lab/switches.h"
#include "tools/csrs-lab/lookup.h"
#include "tools/csrs-lab/outages.h"
#include "tools/csrs-lab/packet-line.h"
#include "tools/csrs-lab/store.h"
#include "util.h"

#define BUFFER_BYTES (16 * 1024 * 1024)
#define HEADER_ROOM 64 /* For Ethernet and VLAN headers, beyond the MTU. */
#define POLL_MS 100

struct capture {
    const struct capture_options *options;
    const struct port **ports; /* One for each of the parallel links. */
    pcap_t **taps;
    size_t n_ports;
    pcap_dumper_t *file;
    long long int n_packets;
    char *error; /* From writing. */
};

/* Either end sees both directions, but only if its interface is up. */
static char *
find_ports(struct capture *capture, const struct plan *plan)
{
    const char *const *ends = capture->options->ends;
    struct cables cables = CABLES_INITIALIZER;
    char *error = lookup_cables(plan, ends[0], ends[1], &cables);

    capture->n_ports = cables.n;
    capture->ports = xcalloc(cables.n, sizeof *capture->ports);
    capture->taps = xcalloc(cables.n, sizeof *capture->taps);
    for (size_t i = 0; i < cables.n; i++) {
        const struct port *port = &cables.cables[i]->ends[0];

        capture->ports[i] =
            outages_port_is_up(plan, port) ? port : port_peer(port);
    }
    cables_destroy(&cables);
    return error;
}

static char *
set_filter(pcap_t *tap, const char *filter)
{
    struct bpf_program program;
    int failed =
        pcap_compile(tap, &program, filter, true, PCAP_NETMASK_UNKNOWN);

    if (!failed) {
        failed = pcap_setfilter(tap, &program);
        pcap_freecode(&program);
    }
    return failed ? xasprintf("filter \"%s\": %s", filter, pcap_geterr(tap))
                  : NULL;
}

static char *
open_tap(const struct port *port, int snap_bytes, const char *filter,
         pcap_t **tapp)
{
    const char *interface = port->name;
    char *error = netns_enter(port->site->netns);
    char cause[PCAP_ERRBUF_SIZE];

    if (error) {
        return error;
    }

    pcap_t *tap = *tapp = pcap_create(interface, cause);
    if (!tap) {
        return xasprintf("cannot listen on %s: %s", interface, cause);
    }
    pcap_set_snaplen(tap, snap_bytes);
    pcap_set_buffer_size(tap, BUFFER_BYTES);
    pcap_set_immediate_mode(tap, true);
    if (pcap_activate(tap) < 0 || pcap_setnonblock(tap, true, cause)) {
        return xasprintf("cannot listen on %s: %s", interface,
                         pcap_geterr(tap));
    }
    return set_filter(tap, filter ? filter : "not ether dst " BFD_MAC);
}

/* The file comes last, so that a mistake does not cost the user an old one. */
static char *
start(struct capture *capture, const struct plan *plan)
{
    const struct capture_options *options = capture->options;
    char *error = store_join(plan);
    int mtu = 0;

    for (size_t i = 0; i < capture->n_ports; i++) {
        mtu = MAX(mtu, capture->ports[i]->cable->config.mtu);
    }
    for (size_t i = 0; !error && i < capture->n_ports; i++) {
        error = open_tap(capture->ports[i], mtu + HEADER_ROOM, options->filter,
                         &capture->taps[i]);
    }
    if (error) {
        return error;
    }

    capture->file = pcap_dump_open(capture->taps[0], options->file_name);
    if (!capture->file) {
        return xasprintf("cannot write %s", pcap_geterr(capture->taps[0]));
    }
    return pcap_dump_flush(capture->file)
               ? file_error("write", options->file_name)
               : NULL;
}

static bool
wants_more(const struct capture *capture)
{
    int count = capture->options->count;

    return !capture->error && (!count || capture->n_packets < count);
}

static void
record(u_char *capture_, const struct pcap_pkthdr *header, const u_char *frame)
{
    struct capture *capture = (struct capture *) capture_;

    if (!wants_more(capture)) {
        return;
    }

    pcap_dump((u_char *) capture->file, header, frame);
    if (pcap_dump_flush(capture->file)) {
        capture->error = file_error("write", capture->options->file_name);
        return;
    }
    capture->n_packets++;

    if (capture->options->print) {
        struct ds line = DS_EMPTY_INITIALIZER;

        packet_line_format(frame, header->caplen, &line);
        if (puts(ds_cstr(&line)) == EOF || fflush(stdout)) {
            capture->error = file_error("write", "standard output");
        }
        ds_destroy(&line);
    }
}

/* Records what is waiting.  One call takes no more than the buffer holds, so
 * that a busy link cannot keep us from stopping. */
static void
drain(struct capture *capture)
{
    for (size_t i = 0; i < capture->n_ports && wants_more(capture); i++) {
        pcap_t *tap = capture->taps[i];

        if (pcap_dispatch(tap, BUFFER_BYTES / pcap_snapshot(tap), record,
                          (u_char *) capture)
                == PCAP_ERROR
            && !capture->error) {
            capture->error =
                xasprintf("%s: %s", capture->ports[i]->name, pcap_geterr(tap));
        }
    }
}

static void
listen_until_done(struct capture *capture)
{
    int seconds = capture->options->seconds;
    long long int end = seconds ? time_msec() + seconds * 1000LL : LLONG_MAX;
    struct pollfd *fds = xcalloc(capture->n_ports, sizeof *fds);

    for (size_t i = 0; i < capture->n_ports; i++) {
        fds[i].fd = pcap_get_selectable_fd(capture->taps[i]);
        fds[i].events = POLLIN;
    }
    for (bool last = false; !last && wants_more(capture);) {
        last = interrupt_is_pending() || time_msec() >= end;
        poll(fds, capture->n_ports, last ? 0 : POLL_MS);
        drain(capture);
    }
    free(fds);
}

static void
print_summary(const struct capture *capture)
{
    unsigned int n_missed = 0;

    for (size_t i = 0; i < capture->n_ports; i++) {
        struct pcap_stat stats;

        if (!pcap_stats(capture->taps[i], &stats)) {
            n_missed += stats.ps_drop;
        }
    }
    fprintf(stderr, "%lld packet%s captured", capture->n_packets,
            capture->n_packets == 1 ? "" : "s");
    if (n_missed) {
        fprintf(stderr, ", %u missed", n_missed);
    }
    fputc('\n', stderr);
}

char *
lab_capture(const struct plan *plan, const struct capture_options *options)
{
    struct capture capture = { .options = options };

    interrupt_catch();
    capture.error = find_ports(&capture, plan);
    if (!capture.error) {
        capture.error = start(&capture, plan);
    }
    if (!capture.error) {
        fprintf(stderr, "listening between %s and %s\n", options->ends[0],
                options->ends[1]);
        listen_until_done(&capture);
        print_summary(&capture);
    }

    if (capture.file) {
        pcap_dump_close(capture.file);
    }
    for (size_t i = 0; i < capture.n_ports && capture.taps[i]; i++) {
        pcap_close(capture.taps[i]);
    }
    free(capture.taps);
    free(capture.ports);
    return capture.error;
}
