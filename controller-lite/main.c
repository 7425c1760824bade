/* controller-lite: the daemon that runs one domain. */

#include <errno.h>
#include <getopt.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include "controller-lite/admin/admin.h"
#include "controller-lite/openflow/openflow.h"
#include "controller-lite/peering/peering.h"
#include "daemon.h"
#include "fatal-signal.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "stream.h"
#include "timeval.h"
#include "unixctl.h"
#include "util.h"

#define EXIT_USAGE 2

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
           "  --unixctl=SOCKET        control socket (default: %s/DOMAIN%s)\n"
           "  -h, --help              show this help\n"
           "  -V, --version           show the version\n",
           config_run_dir(), CONTROL_SOCKET_SUFFIX);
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

static struct options
parse_options(int argc, char *argv[])
{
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
    struct options options = { NULL, NULL, false };
    int option;

    while ((option = getopt_long(argc, argv, "hVv::", long_options, NULL))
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
            wrong_usage();
        }
    }
    if (argc - optind != 1) {
        wrong_usage();
    }
    options.file_name = argv[optind];
    return options;
}

static void
exit_on_error(const char *file_name, const char *error)
{
    if (error) {
        ovs_fatal(0, "%s: %s", file_name, error);
    }
}

/* Binding a socket would silently take the name from a running controller. */
static struct unixctl_server *
open_control_socket(const struct options *options, const char *domain)
{
    char *given = options->socket_name ? xstrdup(options->socket_name)
                                       : config_control_socket(domain);
    char *name = abs_file_name(NULL, given);
    struct unixctl_server *server;
    struct stream *other;

    if (!options->socket_name && mkdir(config_run_dir(), 0755)
        && errno != EEXIST) {
        ovs_fatal(errno, "cannot make %s; set CSRS_RUNDIR or --unixctl",
                  config_run_dir());
    }

    char *stream_name = xasprintf("unix:%s", name);
    if (!stream_open(stream_name, &other, 0)) {
        ovs_fatal(0, "a controller already answers at %s", name);
    }

    int error = unixctl_server_create(name, &server);
    if (error) {
        ovs_fatal(error, "cannot listen at %s", name);
    }
    free(stream_name);
    free(name);
    free(given);
    return server;
}

/* Each switch takes a descriptor, and the usual soft limit is 1,024. */
static void
raise_descriptor_limit(void)
{
    struct rlimit limit;

    if (!getrlimit(RLIMIT_NOFILE, &limit)) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static void
request_exit(struct unixctl_conn *conn, int argc OVS_UNUSED,
             const char *argv[] OVS_UNUSED, void *exiting)
{
    *(bool *) exiting = true;
    unixctl_command_reply(conn, NULL);
}

static void
run(const struct options *options, const struct config *config)
{
    struct controller *controller =
        controller_create(config, time_wall_msec(), time_msec());
    struct openflow *openflow;
    struct peering *peering;

    exit_on_error(options->file_name,
                  openflow_open(config, controller, &openflow));
    exit_on_error(options->file_name,
                  peering_open(config, controller_model(controller),
                               controller_flood(controller),
                               controller_mailbox(controller), &peering));

    struct unixctl_server *unixctl =
        open_control_socket(options, config->domain);
    struct admin admin;
    bool exiting = false;

    admin_init(&admin, controller, peering);
    unixctl_command_register("exit", "", 0, 0, request_exit, &exiting);
    daemonize_complete();

    for (;;) {
        long long int now = time_msec();

        controller_set_time(controller, now);
        openflow_run(openflow, now);
        peering_receive(peering, now);
        poll_timer_wait_until(controller_run(controller));
        unixctl_server_run(unixctl);
        admin_run(&admin);
        peering_send(peering, now);
        if (exiting) {
            break;
        }

        openflow_wait(openflow);
        peering_wait(peering);
        unixctl_server_wait(unixctl);
        poll_block();
    }

    admin_destroy(&admin);
    unixctl_server_destroy(unixctl);
    peering_close(peering);
    openflow_close(openflow);
    controller_destroy(controller);
}

int
main(int argc, char *argv[])
{
    set_program_name(argv[0]);
    fatal_ignore_sigpipe();

    struct options options = parse_options(argc, argv);
    struct config *config;
    char *error = config_load(options.file_name, &config);

    if (error) {
        fprintf(stderr, "%s\n", error);
        free(error);
        return EXIT_FAILURE;
    }
    if (options.check_only) {
        printf("%s: ok\n", options.file_name);
    } else {
        raise_descriptor_limit();
        daemonize_start(false);
        run(&options, config);
    }
    config_destroy(config);
    return EXIT_SUCCESS;
}
