/* csrs-sim: the controller's own algorithms, with no switch. */

#include "controller-lite/config/suggest.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "openvswitch/vlog.h"
#include "tools/common/command.h"
#include "tools/common/files.h"
#include "tools/common/view.h"
#include "tools/csrs-sim/balance.h"
#include "tools/csrs-sim/route.h"
#include "tools/csrs-sim/survey.h"

static const char *opt_json;
static const char *opt_policy;
static const char *opt_load_source;
static const char *opt_link, *opt_keep, *opt_routes;

/* The index of an option's value among 'words', or -1 if it was not given. */
static int
keyword_option(const char *name, const char *value, const char *const words[])
{
    if (!value) {
        return -1;
    }
    for (int i = 0; words[i]; i++) {
        if (!strcasecmp(value, words[i])) {
            return i;
        }
    }
    command_usage_error("--%s: unknown value \"%s\"%s", name, value,
                        suggest_hint(value, words));
}

static char *
load_lab(const char *file_name, struct lab **labp)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = file_read(file_name, &text);

    if (!error) {
        error = lab_parse(file_name, ds_cstr(&text), text.length, labp);
    }
    ds_destroy(&text);
    return error;
}

static char *
find_host(const struct lab *lab, const char *name,
          const struct lab_host **host)
{
    *host = shash_find_data(&lab->hosts_by_name, name);
    if (*host) {
        return NULL;
    }

    char *hint = lab_name_hint(&lab->hosts_by_name, name);
    char *error = xasprintf("the lab has no host \"%s\"%s", name, hint);
    free(hint);
    return error;
}

static char *
route_in_lab(const struct lab *lab, const struct lab_host *src,
             const struct lab_host *dst, int policy, int load_source)
{
    struct json *reply = json_object_create();
    struct network network;
    char *error = network_init(&network, lab);

    if (!error) {
        struct config *config =
            &network_domain(&network, src->sw->domain->name)->config;

        config->policy =
            policy < 0 ? config->policy : (enum policy_kind) policy;
        config->load_source = load_source < 0 ? config->load_source
                                              : (enum load_source) load_source;
        error = sim_route(&network, src, dst, reply);
    }
    if (!error) {
        (opt_json ? view_json : view_route)(reply);
    }
    network_destroy(&network);
    json_destroy(reply);
    return error;
}

static int
run_route(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
          char *argv[])
{
    int policy = keyword_option("policy", opt_policy, policy_names);
    int load_source =
        keyword_option("load-source", opt_load_source, load_source_names);
    const struct lab_host *src, *dst;
    struct lab *lab = NULL;

    char *error = load_lab(argv[0], &lab);
    if (!error) {
        error = find_host(lab, argv[1], &src);
    }
    if (!error) {
        error = find_host(lab, argv[2], &dst);
    }
    if (!error) {
        error = route_in_lab(lab, src, dst, policy, load_source);
    }
    lab_destroy(lab);
    return command_status(error);
}

/* Without 'ends', takes the first link between domains, or else the first of
 * all, or else none. */
static char *
find_link(const struct lab *lab, const char *ends,
          const struct lab_link **linkp)
{
    *linkp = lab->n_links ? lab->links : NULL;
    for (size_t i = 0; i < lab->n_links; i++) {
        struct lab_switch *const *sw = lab->links[i].ends;

        for (int first = 0; first < 2; first++) {
            char *name = xasprintf("%s,%s", sw[first]->name, sw[!first]->name);
            bool is_it =
                ends ? !strcmp(name, ends) : sw[0]->domain != sw[1]->domain;

            free(name);
            if (is_it) {
                *linkp = &lab->links[i];
                return NULL;
            }
        }
    }
    return ends ? xasprintf("--link: the lab has no link \"%s\"; name the "
                            "switches at its ends, as in s1,s2",
                            ends)
                : NULL;
}

static int
run_network(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
            char *argv[])
{
    struct survey_plan plan = {
        .n_kept = command_int_option("keep", opt_keep, 1, INT_MAX, 100),
        .n_routes = command_int_option("routes", opt_routes, 0, INT_MAX, 10),
    };
    struct json *reply = json_object_create();
    struct lab *lab = NULL;

    char *error = load_lab(argv[0], &lab);
    error = error ? error : find_link(lab, opt_link, &plan.link);
    error = error ? error : survey_run(lab, &plan, reply);
    if (!error) {
        (opt_json ? view_json : survey_view)(reply);
    }
    json_destroy(reply);
    lab_destroy(lab);
    return command_status(error);
}

static const struct command_option network_options[] = {
    { "link", "SWITCH,SWITCH",
      "the link that fails (default: the first between domains)", &opt_link },
    { "routes", "N", "that each domain chooses (default 10)", &opt_routes },
    { "keep", "N", "domains whose routing follows the link (default 100)",
      &opt_keep },
    { 0 },
};

static const struct command_option route_options[] = {
    { "policy", "POLICY", "in place of the lab file's", &opt_policy },
    { "load-source", "SOURCE", "advertised or inquiry, likewise",
      &opt_load_source },
    { 0 },
};

static const struct command commands[] = {
    { "balance", "FILE", 1, 1,
      .help = "one round of balancing switches among controllers",
      .run = sim_balance, .options = sim_balance_options, .aux = &opt_json },
    { "network", "LAB", 1, 1,
      .help = "what starting up and a link's failure cost every domain",
      .run = run_network, .options = network_options },
    { "route", "LAB SRC_HOST DST_HOST", 3, 3,
      .help = "the route that a first flow would get, and why",
      .run = run_route, .options = route_options },
    { 0 },
};

static const struct command_option options[] = {
    { "json", NULL, "print one JSON object", &opt_json },
    { 0 },
};

int
main(int argc, char *argv[])
{
    static const struct program program = {
        .summary = "Runs the controller's own algorithms, with no switch.",
        .options = options,
        .commands = commands,
        .epilogue =
            "Each link's \"load\" stands for the measured one, both ways.",
    };

    vlog_set_levels(NULL, VLF_SYSLOG, VLL_OFF);
    vlog_set_pattern(VLF_CONSOLE, "%A: %m");
    return command_main(&program, argc, argv);
}
