#include "tools/sketch/import.h"
#include <stdlib.h>
#include <unistd.h>
#include "svec.h"
#include "tools/common/child.h"
#include "tools/common/files.h"
#include "tools/sketch/command.h"
#include "tools/sketch/sketch.h"
#include "util.h"

static struct {
    const char *domains, *max_switches, *hosts, *bandwidth;
} given;

const struct command_option import_options[] = {
    { "domains", "N", "split it into this many", &given.domains },
    { "max-switches", "M", "or into as many as keep each this small",
      &given.max_switches },
    { "hosts", "N|all", "in a domain (1), or one on every switch",
      &given.hosts },
    { "bandwidth", "RATE", "of links that state no speed (unshaped)",
      &given.bandwidth },
    { 0 },
};

struct import_request
import_read_options(void)
{
    if (!given.domains == !given.max_switches) {
        command_usage_error("import needs either --domains N or "
                            "--max-switches M");
    }
    return (struct import_request){
        .n_domains = command_int_option("domains", given.domains, 1,
                                        SKETCH_MAX_DOMAINS, 0),
        .max_switches = command_int_option("max-switches", given.max_switches,
                                           1, SKETCH_MAX_NODES, 0),
        .n_hosts = given.hosts && !strcmp(given.hosts, "all")
                       ? IMPORT_HOST_PER_SWITCH
                       : command_int_option("hosts", given.hosts, 0,
                                            SKETCH_MAX_NODES, 1),
        .bits_per_s = sketch_bandwidth_option(given.bandwidth),
    };
}

int
import_run(const struct command *command, int argc OVS_UNUSED, char *argv[])
{
    char *path = child_sibling("../libexec/csrs/csrs-import");
    struct svec words = SVEC_EMPTY_INITIALIZER;

    /* Its messages are to bear our name. */
    argv_add(&words, program_name, command->name, NULL);
    for (const struct command_option *o = import_options; o->name; o++) {
        if (*o->value) {
            argv_add_format(&words, "--%s=%s", o->name, *o->value);
        }
    }
    argv_add(&words, "--", argv[0], NULL);
    svec_terminate(&words);
    execv(path, words.names);

    char *error = file_error("run", path);
    svec_destroy(&words);
    free(path);
    return command_status(error);
}
