#include "tools/csrs-lab/draw/command.h"
#include <stdio.h>
#include "openvswitch/dynamic-string.h"
#include "tools/csrs-lab/draw/dot.h"
#include "tools/csrs-lab/draw/flow.h"
#include "tools/csrs-lab/draw/picture.h"
#include "tools/csrs-lab/draw/running.h"
#include "tools/csrs-lab/draw/simulated.h"
#include "tools/csrs-lab/plan.h"
#include "tools/csrs-lab/store.h"
#include "util.h"

static struct {
    const char *from;
    const char *flow[2];
} given;

const struct command_option draw_options[] = {
    { "from", "LAB_FILE", "draw this file, with no lab and no root",
      &given.from },
    { "flow", "SRC DST", "show the route between two hosts or addresses",
      given.flow },
    { 0 },
};

/* 'plan' is NULL for a lab file. */
static char *
draw(const struct lab *lab, const char *name, const struct plan *plan,
     const char *picture)
{
    struct ds dot = DS_EMPTY_INITIALIZER;
    struct scene scene;
    char *error = NULL;

    scene_init(&scene, lab, name);
    if (given.flow[0]) {
        error = flow_choose(&scene, given.flow);
    }
    if (!error && given.flow[0]) {
        error = plan ? running_add_route(&scene, plan)
                     : simulated_add_route(&scene);
    }
    if (!error && plan) {
        running_add_state(&scene, plan);
    }
    if (!error) {
        dot_format(&scene, &dot);
        error = picture_save(picture, ds_cstr(&dot));
    }
    scene_destroy(&scene);
    ds_destroy(&dot);
    return error;
}

static char *
draw_running(const char *lab_name, const char *picture)
{
    struct plan *plan;
    char *error = store_open(lab_name, &plan);

    if (!error) {
        error = draw(plan->lab, plan->name, plan, picture);
    }
    plan_destroy(plan);
    return error;
}

static char *
file_stem(const char *file_name)
{
    char *stem = base_name(file_name);
    char *ending = strrchr(stem, '.');

    if (ending && ending != stem) {
        *ending = '\0';
    }
    return stem;
}

/* Without a 'picture', makes one in the working directory, and says so. */
static char *
draw_file(const char *file_name, const char *picture)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    char *stem = file_stem(file_name);
    char *usual = xasprintf("%s.svg", stem);
    struct lab *lab;
    char *error = store_read_file(file_name, &text, &lab);

    if (!error) {
        error = draw(lab, lab->name ? lab->name : stem, NULL,
                     picture ? picture : usual);
    }
    if (!error && !picture) {
        printf("wrote %s\n", usual);
    }
    lab_destroy(lab);
    ds_destroy(&text);
    free(usual);
    free(stem);
    return error;
}

static bool
is_lab_name(const char *file_name)
{
    const char *ending = strrchr(file_name, '.');

    return ending
           && (!strcasecmp(ending, ".yaml") || !strcasecmp(ending, ".yml")
               || !strcasecmp(ending, ".json"));
}

char *
draw_run(const char *lab, int argc, char *argv[])
{
    const char *from = given.from, *picture = argv[argc - 1];

    if (from && argc > 1) {
        command_usage_error("with --from, draw takes only the picture's name");
    }
    if (argc > 1) {
        from = argv[0];
    } else if (!from && is_lab_name(argv[0])) {
        from = argv[0];
        picture = NULL;
    }
    if (picture && !picture_is_name(picture)) {
        command_usage_error(
            "\"%s\" cannot name a picture; end it in " PICTURE_ENDINGS "%s",
            picture, argc > 1 ? ", and put it after the lab file" : "");
    }
    if (from && lab) {
        command_usage_error("draw takes a lab file or --lab, not both");
    }
    return from ? draw_file(from, picture) : draw_running(lab, picture);
}
