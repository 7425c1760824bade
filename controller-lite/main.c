/* controller-lite: the daemon that runs one domain. */

#include <getopt.h>
#include "controller-lite/config/suggest.h"
#include "controller-lite/service/reload.h"
#include "controller-lite/service/service.h"
#include "controller-lite/transport/tls.h"
#include "daemon.h"
#include "fatal-signal.h"
#include "openvswitch/vlog.h"
#include "svec.h"
#include "util.h"

#define EXIT_USAGE 2

enum {
    OPT_CHECK = UCHAR_MAX + 1,
    OPT_UNIXCTL,
    DAEMON_OPTION_ENUMS,
    VLOG_OPTION_ENUMS,
};

static const struct option long_options[] = {
    { "check", no_argument, NULL, OPT_CHECK },
    { "unixctl", required_argument, NULL, OPT_UNIXCTL },
    { "help", no_argument, NULL, 'h' },
    { "version", no_argument, NULL, 'V' },
    DAEMON_LONG_OPTIONS,
    VLOG_LONG_OPTIONS,
    { NULL, 0, NULL, 0 },
};

struct options {
    const char *file_name;
    const char *socket_name;
    bool check_only;
};

OVS_NO_RETURN static void
help(void)
{
    printf("controller-lite: runs one domain of a source-routed network\n"
           "usage: controller-lite [OPTIONS] FILE\n"
           "\nOptions:\n"
           "  --check                 check FILE and exit\n"
           "  --unixctl=SOCKET        control socket (default: %s/DOMAIN%s,\n"
           "                          or in a cluster DOMAIN.MEMBER%s there)\n"
           "  -h, --help              show this help\n"
           "  -V, --version           show the version\n",
           config_run_dir(), CONTROL_SOCKET_SUFFIX, CONTROL_SOCKET_SUFFIX);
    daemon_usage();
    vlog_usage();
    exit(EXIT_SUCCESS);
}

OVS_NO_RETURN static void
wrong_usage(void)
{
    fputs("usage: controller-lite [--check] FILE (--help lists the options)\n",
          stderr);
    exit(EXIT_USAGE);
}

/* Says why getopt_long() has returned 'result' for 'word'. */
static void
explain_option(int result, const char *word)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;

    for (const struct option *o = long_options; o->name; o++) {
        if (o->val == optopt) {
            ovs_error(0, "--%s %s", o->name,
                      result == ':' ? "needs a value" : "takes no value");
            svec_destroy(&names);
            return;
        }
        svec_add_nocopy(&names, xasprintf("--%s", o->name));
    }

    char *name =
        optopt ? xasprintf("-%c", optopt) : xmemdup0(word, strcspn(word, "="));
    char *error =
        suggest_append(xasprintf("unknown option \"%s\"", name), name, &names);
    ovs_error(0, "%s", error);
    free(error);
    free(name);
}

/* Tells completion/csrs.bash how 'word' may go on. */
static void
complete(const char *word)
{
    bool is_option = word[0] == '-' && !strchr(word, '=');

    puts(is_option ? "words" : "files");
    for (const struct option *o = long_options; is_option && o->name; o++) {
        printf("--%s\n", o->name);
    }
}

static struct options
parse_options(int argc, char *argv[])
{
    struct options options = { NULL, NULL, false };
    int option;

    while ((option = getopt_long(argc, argv, ":hVv::", long_options, NULL))
           != -1) {
        switch (option) {
            DAEMON_OPTION_HANDLERS
            VLOG_OPTION_HANDLERS
        case OPT_CHECK:
            options.check_only = true;
            break;
        case OPT_UNIXCTL:
            options.socket_name = optarg;
            break;
        case 'h':
            help();
        case 'V':
            puts("controller-lite " CSRS_VERSION);
            exit(EXIT_SUCCESS);
        default:
            explain_option(option, argv[optind - 1]);
            wrong_usage();
        }
    }
    if (argc - optind != 1) {
        ovs_error(0, argc == optind ? "the configuration file is missing"
                                    : "give only one configuration file");
        wrong_usage();
    }
    options.file_name = argv[optind];
    return options;
}

int
main(int argc, char *argv[])
{
    set_program_name(argv[0]);
    if (argc > 2 && !strcmp(argv[1], "--complete")) {
        complete(argv[argc - 1]);
        return EXIT_SUCCESS;
    }
    fatal_ignore_sigpipe();
    reload_init();

    struct options options = parse_options(argc, argv);
    struct config *config;
    char *error = config_load(options.file_name, &config);

    if (error) {
        fprintf(stderr, "%s\n", error);
        free(error);
        return EXIT_FAILURE;
    }
    tls_warn(config);
    if (options.check_only) {
        printf("%s: ok\n", options.file_name);
        config_destroy(config);
    } else {
        service_run(config, options.socket_name);
    }
    return EXIT_SUCCESS;
}
