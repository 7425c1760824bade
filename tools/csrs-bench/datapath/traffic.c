#include "tools/csrs-bench/datapath/traffic.h"
#include <pcap/pcap.h>
#include "tools/common/files.h"
#include "tools/csrs-bench/datapath/capture.h"
#include "tools/csrs-bench/datapath/frame.h"
#include "tools/csrs-bench/datapath/scenario.h"
#include "util.h"

void
traffic_host_frame(const struct scenario *sc, enum traffic traffic, size_t i,
                   struct frame *f)
{
    if (sc->capture) {
        capture_get(sc->capture, i, f);
    } else {
        int added_later = traffic == TRAFFIC_PLAIN  ? 0
                          : traffic == TRAFFIC_MPLS ? 4
                                                    : 4 + 4 * sc->waypoints;

        frame_init_udp(f, i, sc->frame_bytes - added_later);
    }
}

static void
arriving_frame(const struct scenario *sc, enum traffic traffic, size_t i,
               struct frame *f)
{
    traffic_host_frame(sc, traffic, i, f);
    switch (traffic) {
    case TRAFFIC_PLAIN:
        break;
    case TRAFFIC_FIRST_WAYPOINT:
        frame_add_route(f, sc->waypoints, 0);
        break;
    case TRAFFIC_LAST_WAYPOINT:
        frame_add_route(f, sc->waypoints, sc->waypoints - 1);
        break;
    case TRAFFIC_MPLS:
        frame_add_mpls(f);
        break;
    }
}

char *
traffic_write_pcap(const struct scenario *sc, enum traffic traffic, size_t n,
                   const char *file_name)
{
    pcap_t *pcap = pcap_open_dead(DLT_EN10MB, UINT16_MAX);
    if (!pcap) {
        out_of_memory();
    }

    pcap_dumper_t *file = pcap_dump_open(pcap, file_name);
    for (size_t i = 0; file && i < n; i++) {
        struct frame f;

        arriving_frame(sc, traffic, i, &f);
        pcap_dump((u_char *) file,
                  &(struct pcap_pkthdr){ .caplen = f.len, .len = f.len },
                  f.bytes);
    }

    bool ok = file && !pcap_dump_flush(file) && !ferror(pcap_dump_file(file));
    char *error = ok ? NULL : file_error("write", file_name);
    if (file) {
        pcap_dump_close(file);
    }
    pcap_close(pcap);
    return error;
}
