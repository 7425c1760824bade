/* The arguments of the "trace" command. */

#include "controller-lite/admin/reports.h"
#include "controller-lite/config/suggest.h"
#include "controller-lite/trace/trace.h"
#include "openvswitch/poll-loop.h"
#include "svec.h"

/* Either name may itself hold a colon. */
static char *
find_port(const struct model *model, const char *place,
          const struct port **found)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;
    const struct port *port;
    const struct sw *sw;

    HMAP_FOR_EACH (sw, node, &model->switches) {
        HMAP_FOR_EACH (port, node, &sw->ports) {
            char *name = xasprintf("%s:%s", sw->name, port->name);

            svec_add_nocopy(&names, name);
            if (!strcmp(name, place)) {
                *found = port;
                svec_destroy(&names);
                return NULL;
            }
        }
    }
    return suggest_append(
        xasprintf("%s has no port \"%s\" (write it as SWITCH:PORT, with the "
                  "names that \"load\" lists)",
                  model->config->domain, place),
        place, &names);
}

static char *
parse_setting(const struct model *model, const char *arg,
              struct trace_request *request)
{
    const struct {
        const char *key;
        int min, max;
        int *value;
    } numbers[] = {
        { "ttl=", 1, UINT8_MAX, &request->ttl },
        { "size=", TRACE_MIN_SIZE, UINT16_MAX, &request->size },
        { "bucket=", 1, UINT16_MAX, &request->bucket },
        { "timeout_ms=", 1, TRACE_MAX_TIMEOUT_MS, &request->timeout_ms },
    };

    if (!strncmp(arg, "from=", strlen("from="))) {
        return find_port(model, arg + strlen("from="), &request->port);
    }
    for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
        size_t len = strlen(numbers[i].key);
        int *value = numbers[i].value;

        if (!strncmp(arg, numbers[i].key, len)) {
            return str_to_int(&arg[len], 10, value) && *value >= numbers[i].min
                           && *value <= numbers[i].max
                       ? NULL
                       : xasprintf("\"%s\" needs a number from %d to %d", arg,
                                   numbers[i].min, numbers[i].max);
        }
    }
    return xasprintf("\"%s\" is no setting of a trace", arg);
}

char *
report_trace_start(const struct admin *admin, int argc, const char *argv[],
                   uint64_t *id)
{
    struct trace_request request = TRACE_REQUEST_INITIALIZER;
    struct controller *c = admin->controller;
    char *error = address_parse(argv[0], &request.src);

    if (!error) {
        error = address_parse(argv[1], &request.dst);
    }
    for (int i = 2; !error && i < argc; i++) {
        error = parse_setting(c->model, argv[i], &request);
    }
    if (error) {
        return error;
    }

    *id = trace_start(c, &request);
    poll_immediate_wake();
    return *id ? NULL : xstrdup("too many traces are under way; try again");
}
