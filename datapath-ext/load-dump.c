#include <config.h>
#include "datapath-ext/load-dump.h"

#include <stdio.h>

#include "datapath-ext/load-wire.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofpbuf.h"
#include "openvswitch/vconn.h"
#include "util.h"

static char *
explain_refusal(const struct ofp_header *oh)
{
    enum ofperr error = ofperr_decode_msg(oh, NULL);

    if (error == OFPERR_OFPBRC_BAD_PORT) {
        return xstrdup("no such port");
    }
    return xasprintf("the switch does not measure load (it answered %s)",
                     ofperr_to_string(error));
}

static char *
print_reply(const struct ofpbuf *reply, bool *more)
{
    enum ofptype type;

    if (!ofptype_decode(&type, reply->data) && type == OFPTYPE_ERROR) {
        return explain_refusal(reply->data);
    }

    struct ofpbuf msg = ofpbuf_const_initializer(reply->data, reply->size);
    struct ds line = DS_EMPTY_INITIALIZER;
    struct load_sample sample;
    int error;

    while (!(error = load_pull_sample(&msg, &sample))) {
        ds_clear(&line);
        load_format_sample(&line, &sample);
        puts(ds_cstr(&line));
    }
    ds_destroy(&line);
    if (error != EOF) {
        return xasprintf("bad reply (%s)", ofperr_to_string(error));
    }
    *more = type == OFPTYPE_LOAD_REPLY && ofpmp_more(reply->data);
    return NULL;
}

char *
load_dump(struct vconn *vconn, ofp_port_t port)
{
    struct ofpbuf *msg = load_encode_request(vconn_get_version(vconn), port);
    ovs_be32 xid = ((const struct ofp_header *) msg->data)->xid;
    int error = vconn_send_block(vconn, msg);
    char *problem = NULL;
    bool more = true;

    if (error) {
        ofpbuf_delete(msg);
    }
    while (!error && !problem && more) {
        error = vconn_recv_xid(vconn, xid, &msg);
        if (!error) {
            problem = print_reply(msg, &more);
            ofpbuf_delete(msg);
        }
    }
    return error ? xstrdup(ovs_retval_to_string(error)) : problem;
}
