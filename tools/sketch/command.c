#include "tools/sketch/command.h"
#include <stdio.h>
#include <stdlib.h>
#include "controller-lite/config/units.h"
#include "openvswitch/dynamic-string.h"
#include "tools/common/progress.h"
#include "tools/labfile/lab.h"
#include "tools/sketch/generate.h"
#include "tools/sketch/sketch.h"
#include "util.h"

#define DEFAULT_DOMAINS 4
#define DEFAULT_SWITCHES 4

static struct {
    const char *domains, *switches, *hosts, *seed, *bandwidth;
    const char *transit, *pods;
} given;

const struct command_option generate_options[] = {
    { "domains", "N", "how many (4); for a grid, also ROWSxCOLUMNS",
      &given.domains },
    { "switches", "N[-M]", "in a domain, such as 15-25 (4)", &given.switches },
    { "hosts", "N", "in a domain (1)", &given.hosts },
    { "seed", "N", "picks the network (1)", &given.seed },
    { "bandwidth", "RATE", "of the links (unshaped)", &given.bandwidth },
    { "transit", "N", "transit domains of a transit-stub (a tenth)",
      &given.transit },
    { "pods", "K", "of a fat tree (one a domain, and 4 or more)",
      &given.pods },
    { 0 },
};

uint64_t
sketch_bandwidth_option(const char *value)
{
    uint64_t bits_per_s = 0;
    char *error = value ? rate_parse(value, &bits_per_s) : NULL;

    if (error || (value && !bits_per_s)) {
        command_usage_error("--bandwidth: %s",
                            error ? error : "must be more than zero");
    }
    return bits_per_s;
}

char *
sketch_print(const struct sketch *sketch)
{
    progress_show("writing the lab file");

    char *text = sketch_to_text(sketch);
    struct lab *lab;
    char *error = lab_parse("the lab file", text, strlen(text), &lab);

    progress_wipe();
    if (error) {
        char *cause = error;

        error = xasprintf("no lab file can hold this network, so none is "
                          "written (%s)",
                          cause);
        free(cause);
    } else {
        fputs(text, stdout);
    }
    lab_destroy(lab);
    free(text);
    return error;
}

/* Reads option 'name' as two numbers around 'separator'.  Returns false if
 * 'value' has no separator. */
static bool
read_pair(const char *name, const char *value, char separator, int max, int *a,
          int *b)
{
    const char *middle = value && *value ? strchr(value + 1, separator) : NULL;

    if (middle) {
        char *first = xmemdup0(value, middle - value);

        *a = command_int_option(name, first, 1, max, 0);
        *b = command_int_option(name, middle + 1, 1, max, 0);
        free(first);
    }
    return middle != NULL;
}

static void
refuse_unless(bool fits, const char *name, const char *value, enum shape shape)
{
    if (value && !fits) {
        command_usage_error("--%s does not go with %s", name,
                            shape_names[shape]);
    }
}

static struct recipe
read_recipe(enum shape shape)
{
    struct recipe r = {
        .shape = shape,
        .n_hosts = command_int_option("hosts", given.hosts, 0, INT_MAX, 1),
        .seed = command_int_option("seed", given.seed, 0, INT_MAX, 1),
        .n_transit =
            command_int_option("transit", given.transit, 1, INT_MAX, 0),
        .n_pods = command_int_option("pods", given.pods, 2, INT_MAX, 0),
    };
    int n_rows;

    refuse_unless(shape == SHAPE_TRANSIT_STUB, "transit", given.transit,
                  shape);
    refuse_unless(shape == SHAPE_FAT_TREE, "pods", given.pods, shape);
    refuse_unless(shape != SHAPE_FAT_TREE, "switches", given.switches, shape);
    if (shape == SHAPE_GRID
        && read_pair("domains", given.domains, 'x', SKETCH_MAX_DOMAINS,
                     &n_rows, &r.n_columns)) {
        r.n_domains = n_rows * r.n_columns;
    } else {
        r.n_domains =
            command_int_option("domains", given.domains, 1, SKETCH_MAX_DOMAINS,
                               r.n_pods ? r.n_pods : DEFAULT_DOMAINS);
    }
    if (!read_pair("switches", given.switches, '-', INT_MAX, &r.min_switches,
                   &r.max_switches)) {
        r.min_switches = r.max_switches = command_int_option(
            "switches", given.switches, 1, INT_MAX, DEFAULT_SWITCHES);
    }
    return r;
}

char *
sketch_describe(const char *command, const char *arg,
                const struct command_option options[])
{
    struct ds s = DS_EMPTY_INITIALIZER;

    ds_put_format(&s, "csrs-lab %s %s", command, arg);
    for (const struct command_option *o = options; o->name; o++) {
        if (*o->value) {
            ds_put_format(&s,
                          strchr(*o->value, ' ') ? " --%s '%s'" : " --%s %s",
                          o->name, *o->value);
        }
    }
    return ds_steal_cstr(&s);
}

int
generate_run(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
             char *argv[])
{
    struct recipe recipe = read_recipe(
        command_keyword(argv[0], shape_names, "there is no shape"));
    uint64_t bits_per_s = sketch_bandwidth_option(given.bandwidth);
    struct sketch *sketch;
    char *error = sketch_generate(&recipe, &sketch);

    if (error) {
        command_usage_error("%s", error);
    }
    sketch->comment = sketch_describe("generate", argv[0], generate_options);
    sketch->bits_per_s = bits_per_s;
    error = sketch_print(sketch);
    sketch_destroy(sketch);
    return command_status(error);
}
