#include "tools/csrs-bench/datapath/inspector.h"
#include <pcap/pcap.h>
#include "hash.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/hmap.h"
#include "timeval.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/datapath/frame.h"
#include "tools/csrs-bench/datapath/scenario.h"
#include "tools/csrs-bench/datapath/testbed.h"
#include "util.h"

#define TIMEOUT_MS 10000

struct seen_frame {
    struct hmap_node node;
    struct frame frame;
};

struct inspector {
    pcap_t *pcap;
    struct seen_frame seen[INSPECTOR_FRAMES];
};

static char *
pcap_failure(const char *problem)
{
    return xasprintf("cannot capture the switch's output: %s", problem);
}

char *
inspector_create(struct inspector **inspectorp)
{
    char problem[PCAP_ERRBUF_SIZE];

    *inspectorp = NULL;
    pcap_t *pcap = pcap_create(TESTBED_TAP_NAME, problem);
    if (!pcap) {
        return pcap_failure(problem);
    }

    pcap_set_snaplen(pcap, MEMBER_SIZEOF(struct frame, bytes));
    pcap_set_immediate_mode(pcap, true);
    if (pcap_activate(pcap) < 0 || pcap_setdirection(pcap, PCAP_D_IN)
        || pcap_setnonblock(pcap, true, problem)) {
        char *error = pcap_failure(pcap_geterr(pcap));

        pcap_close(pcap);
        return error;
    }
    *inspectorp = xmalloc(sizeof **inspectorp);
    (*inspectorp)->pcap = pcap;
    return NULL;
}

void
inspector_destroy(struct inspector *inspector)
{
    if (inspector) {
        pcap_close(inspector->pcap);
        free(inspector);
    }
}

/* Returns false if no frame is waiting. */
static bool
receive(struct inspector *inspector, struct frame *f)
{
    struct pcap_pkthdr *header;
    const uint8_t *bytes;

    if (pcap_next_ex(inspector->pcap, &header, &bytes) != 1) {
        return false;
    }
    f->len = MIN(header->caplen, sizeof f->bytes);
    memcpy(f->bytes, bytes, f->len);
    return true;
}

void
inspector_drain(struct inspector *inspector)
{
    struct frame f;

    while (receive(inspector, &f)) {
        continue;
    }
}

static uint32_t
hash_frame(const struct frame *f)
{
    return hash_bytes(f->bytes, f->len, 0);
}

static char *
collect(struct inspector *inspector, enum case_id id, struct hmap *frames)
{
    long long int deadline = time_msec() + TIMEOUT_MS;
    char *error = NULL;

    while (!error && hmap_count(frames) < INSPECTOR_FRAMES) {
        struct seen_frame *seen = &inspector->seen[hmap_count(frames)];

        if (receive(inspector, &seen->frame)) {
            if (id == CASE_VXLAN) {
                frame_clear_vxlan_port(&seen->frame);
            }
            hmap_insert(frames, &seen->node, hash_frame(&seen->frame));
        } else if (time_msec() > deadline) {
            error =
                xasprintf("in case \"%s\" too few frames came to be checked",
                          bench_cases[id].name);
        } else {
            error = interrupt_sleep(2);
        }
    }
    return error;
}

/* Removes every copy of 'f' from 'frames'. */
static void
cross_off(struct hmap *frames, const struct frame *f)
{
    struct hmap_node *node = hmap_first_with_hash(frames, hash_frame(f));

    while (node) {
        struct seen_frame *seen = CONTAINER_OF(node, struct seen_frame, node);

        node = hmap_next_with_hash(node);
        if (seen->frame.len == f->len
            && !memcmp(seen->frame.bytes, f->bytes, f->len)) {
            hmap_remove(frames, &seen->node);
        }
    }
}

static char *
describe_wrong_frames(const struct hmap *frames, enum case_id id)
{
    const struct seen_frame *seen =
        CONTAINER_OF(hmap_first(frames), struct seen_frame, node);
    struct ds s = DS_EMPTY_INITIALIZER;

    ds_put_format(&s,
                  "in case \"%s\" %zu of %d frames came out wrong; one has "
                  "%zu bytes, and starts:\n",
                  bench_cases[id].name, hmap_count(frames), INSPECTOR_FRAMES,
                  seen->frame.len);
    ds_put_hex_dump(&s, seen->frame.bytes, MIN(seen->frame.len, 128), 0,
                    false);
    ds_chomp(&s, '\n');
    return ds_steal_cstr(&s);
}

char *
inspector_check(struct inspector *inspector, enum case_id id,
                const struct scenario *sc)
{
    struct hmap frames = HMAP_INITIALIZER(&frames);
    char *error = collect(inspector, id, &frames);

    for (size_t i = 0;
         !error && !hmap_is_empty(&frames) && i < scenario_n_frames(sc); i++) {
        struct frame expected;

        case_expect(id, sc, i, &expected);
        cross_off(&frames, &expected);
    }
    if (!error && !hmap_is_empty(&frames)) {
        error = describe_wrong_frames(&frames, id);
    }
    hmap_destroy(&frames);
    return error;
}
