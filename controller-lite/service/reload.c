#include "controller-lite/service/reload.h"
#include <errno.h>
#include "latch.h"
#include "openvswitch/json.h"
#include "openvswitch/vlog.h"
#include "signals.h"
#include "unixctl.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(reload);

static struct latch wanted;
static struct unixctl_conn **askers;
static size_t n_askers, allocated_askers;

static void
on_signal(int number OVS_UNUSED)
{
    int saved_errno = errno;

    latch_set(&wanted);
    errno = saved_errno;
}

static void
on_command(struct unixctl_conn *conn, int argc OVS_UNUSED,
           const char *argv[] OVS_UNUSED, void *aux OVS_UNUSED)
{
    if (n_askers == allocated_askers) {
        askers = x2nrealloc(askers, &allocated_askers,
                            sizeof(struct unixctl_conn *));
    }
    askers[n_askers++] = conn;
    latch_set(&wanted);
}

void
reload_init(void)
{
    const struct sigaction action = { .sa_handler = on_signal,
                                      .sa_flags = SA_RESTART };

    latch_init(&wanted);
    xsigaction(SIGHUP, &action, NULL);
    unixctl_command_register("reload", "", 0, 0, on_command, NULL);
}

bool
reload_is_wanted(void)
{
    return latch_poll(&wanted);
}

void
reload_wait(void)
{
    latch_wait(&wanted);
}

void
reload_finish(const char *file_name, const char *error)
{
    if (error) {
        VLOG_ERR("keeping the old configuration: %s", error);
    } else {
        VLOG_INFO("reloaded %s", file_name);
    }

    struct json *reply = json_object_create();
    json_object_put_string(reply, "reloaded", file_name);

    char *text = json_to_string(reply, 0);
    for (size_t i = 0; i < n_askers; i++) {
        if (error) {
            unixctl_command_reply_error(askers[i], error);
        } else {
            unixctl_command_reply(askers[i], text);
        }
    }
    n_askers = 0;
    free(text);
    json_destroy(reply);
}
