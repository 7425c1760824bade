#include "tools/csrsctl/complete.h"
#include "openvswitch/json.h"
#include "tools/common/completion.h"
#include "tools/common/control.h"
#include "tools/common/view.h"
#include "tools/csrsctl/locate.h"
#include "util.h"

/* The user's shell waits meanwhile. */
#define TIMEOUT_MS 2000

/* The reply to 'command', which the caller destroys.  On failure it is empty.
 */
static struct json *
ask(const char *path, const char *command)
{
    struct json *reply = NULL;

    if (path) {
        free(control_call(path, command, 0, NULL, TIMEOUT_MS, &reply));
    }
    return reply ? reply : json_object_create();
}

/* Offers 'key' of each object in the 'list' of the reply to 'command'. */
static void
offer_column(struct completion *c, const char *path, const char *command,
             const char *list, const char *key)
{
    struct json *reply = ask(path, command);

    view_column(reply, list, key, &c->offers);
    json_destroy(reply);
}

static void
offer_ports(struct completion *c, const char *path)
{
    struct json *reply = ask(path, "load");
    struct svec switches = SVEC_EMPTY_INITIALIZER;
    struct svec ports = SVEC_EMPTY_INITIALIZER;

    view_column(reply, "load", "switch", &switches);
    view_column(reply, "load", "port", &ports);
    for (size_t i = 0; switches.n == ports.n && i < ports.n; i++) {
        svec_add_nocopy(&c->offers,
                        xasprintf("%s:%s", switches.names[i], ports.names[i]));
    }
    svec_destroy(&switches);
    svec_destroy(&ports);
    json_destroy(reply);
}

static void
offer_operands(struct completion *c, const char *path)
{
    bool is_move = !strcmp(c->args[0], "move");

    if (is_move && c->n_args == 1) {
        offer_column(c, path, "cluster", "switches", "name");
    } else if (is_move || c->n_args == 1) {
        offer_column(c, path, "cluster", "members", "name");
    }
    if (is_move && c->n_args == 2) {
        svec_add(&c->offers, "auto");
    }
}

void
complete_names(struct completion *c, const char *socket, const char *domain)
{
    char *path;

    free(locate_controller(socket, domain, &path));
    if (completion_is_option(c, "domain")) {
        free(locate_list(&c->offers));
    } else if (completion_is(c, "SRC_IP") || completion_is(c, "DST_IP")) {
        offer_column(c, path, "hosts", "hosts", "ip");
    } else if (completion_is(c, "SWITCH:PORT")) {
        offer_ports(c, path);
    } else if (completion_is(c, "ORDER") && c->n_args) {
        offer_operands(c, path);
    }
    free(path);
}
