#include "controller-lite/config/endpoints.h"
#include <arpa/inet.h>
#include "controller-lite/config/yaml-doc.h"
#include "packets.h"
#include "util.h"

static bool
is_loopback(ovs_be32 address)
{
    return ntohl(address) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

char *
endpoint_to_string(struct endpoint endpoint)
{
    return xasprintf(IP_FMT ":%d", IP_ARGS(endpoint.addr), endpoint.port);
}

bool
endpoint_read(const struct ynode *node, int usual_port, bool listening,
              struct endpoint *endpoint)
{
    const char *text = ynode_string(node);
    if (!text
        || !ynode_check(node, endpoint_parse(text, usual_port, endpoint))) {
        return false;
    }

    const char *use =
        prefix_special_use((struct prefix){ endpoint->addr, 32 });
    return !use || is_loopback(endpoint->addr)
           || (listening && !endpoint->addr)
           || ynode_fail(node, IP_FMT " is a %s address",
                         IP_ARGS(endpoint->addr), use);
}

void
endpoint_check_exposure(const struct ynode *root, const struct ynode *node,
                        struct endpoint endpoint)
{
    if (!is_loopback(endpoint.addr) && !ynode_get(root, "tls")) {
        ynode_fail(node,
                   "anybody who reaches %s could take over the domain; set up "
                   "\"tls\", or add \"tls: off\" to listen there all the same",
                   node->text);
    }
}

bool
endpoints_clash(struct endpoint a, struct endpoint b)
{
    return a.port == b.port && (a.addr == b.addr || !a.addr || !b.addr);
}

bool
endpoint_clashes_with(struct endpoint endpoint, const char *address)
{
    if (!address) {
        return false;
    }

    struct endpoint other;
    char *error = endpoint_parse(address, 0, &other);
    bool clashes = !error && endpoints_clash(endpoint, other);

    free(error);
    return clashes;
}
