/* csrs-sim: the controller's own algorithms, with no switch. */

#include "controller-lite/config/suggest.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "openvswitch/vlog.h"
#include "tools/common/command.h"
#include "tools/common/completion.h"
#include "tools/common/files.h"
#include "tools/common/view.h"
#include "tools/csrs-sim/balance.h"
#include "tools/csrs-sim/route.h"
#include "tools/csrs-sim/survey.h"

static const char *opt_json;
static const char *opt_policy;
static const char *opt_load_source;
static const char *opt_link, *opt_keep, *opt_routes;

static char *
load_lab(const char *file_name, struct lab **labp)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = file_read(file_name, &text);

    if (!error) {
        error = lab_parse(file_name, ds_cstr(&text), text.length, labp);
    }
    if (!error) {
        lab_print_warnings(*labp);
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
    int policy = command_keyword_option("policy", opt_policy, policy_names);
    int load_source = command_keyword_option("load-source", opt_load_source,
                                             load_source_names);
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
    struct svec names = SVEC_EMPTY_INITIALIZER;

    *linkp = lab->n_links ? lab->links : NULL;
    for (size_t i = 0; i < lab->n_links; i++) {
        struct lab_switch *const *sw = lab->links[i].ends;

        for (int first = 0; first < 2; first++) {
            char *name = xasprintf("%s,%s", sw[first]->name, sw[!first]->name);

            svec_add_nocopy(&names, name);
            if (ends ? !strcmp(name, ends) : sw[0]->domain != sw[1]->domain) {
                *linkp = &lab->links[i];
                svec_destroy(&names);
                return NULL;
            }
        }
    }
    if (!ends) {
        svec_destroy(&names);
        return NULL;
    }
    return suggest_append(xasprintf("--link: the lab has no link \"%s\" (name "
                                    "the switches at its ends, as in s1,s2)",
                                    ends),
                          ends, &names);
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

static void
complete(struct completion *c)
{
    bool is_host =
        completion_is(c, "SRC_HOST") || completion_is(c, "DST_HOST");
    struct lab *lab = NULL;

    c->files = completion_is(c, "LAB");
    if (completion_is_option(c, "policy")) {
        completion_offer_all(c, policy_names);
    } else if (completion_is_option(c, "load-source")) {
        completion_offer_all(c, load_source_names);
    } else if (c->n_args && (is_host || completion_is_option(c, "link"))) {
        free(load_lab(c->args[0], &lab));
    }
    if (lab) {
        lab_list_names(is_host ? &lab->hosts_by_name : &lab->switches_by_name,
                       &c->offers);
    }
    lab_destroy(lab);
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
      .run = sim_balance, .options = sim_balance_options, .aux = &opt_json,
      .complete = sim_balance_complete },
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
        .complete = complete,
        .epilogue =
            "Each link's \"load\" stands for the measured one, both ways.",
    };

    vlog_set_levels(NULL, VLF_SYSLOG, VLL_OFF);
    vlog_set_pattern(VLF_CONSOLE, "%A: %m");
    return command_main(&program, argc, argv);
}
