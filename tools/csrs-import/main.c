/* csrs-import does the work of "csrs-lab import". */

#include <stdlib.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "tools/common/files.h"
#include "tools/common/progress.h"
#include "tools/csrs-import/atlas.h"
#include "tools/csrs-import/draw.h"
#include "tools/csrs-import/parts.h"
#include "tools/csrs-import/split.h"
#include "tools/sketch/command.h"
#include "tools/sketch/import.h"
#include "tools/sketch/sketch.h"
#include "util.h"

static char *
load(struct atlas *atlas, const char *file_name)
{
    struct ds bytes = DS_EMPTY_INITIALIZER;
    bool is_stdin = !strcmp(file_name, "-");
    char *error = NULL;

    atlas->file_name = is_stdin ? "standard input" : file_name;
    if (!is_stdin) {
        error = file_read(file_name, &bytes);
    } else if (!file_read_fd(STDIN_FILENO, &bytes)) {
        error = file_error("read", atlas->file_name);
    }
    if (!error) {
        progress_show("reading the network");
        error = atlas_read(atlas, &bytes);
        progress_wipe();
    }
    ds_destroy(&bytes);
    return error;
}

static char *
check_size(const struct atlas *atlas, int n_domains, int n_hosts)
{
    if (n_domains > SKETCH_MAX_DOMAINS) {
        return atlas_message(atlas, 0, "%d domains are more than a lab's %d",
                             n_domains, SKETCH_MAX_DOMAINS);
    }
    if (n_hosts > SKETCH_MAX_NODES / n_domains) {
        return xasprintf("a network may have %d hosts in all",
                         SKETCH_MAX_NODES);
    }
    return NULL;
}

static void
warn_of_parts(const struct atlas *atlas, int n_parts, int n_domains)
{
    if (n_parts > 1) {
        ovs_error(0, "warning: %s: the network has %d separate parts%s",
                  atlas->file_name, n_parts,
                  n_parts > n_domains ? ", so some share a domain" : "");
    }
}

static char *
print_lab(const struct atlas *atlas, const struct import_request *request,
          const char *file_name)
{
    struct parts parts = parts_find(atlas);
    int *domains = xcalloc(atlas->n_nodes, sizeof *domains);
    int n_domains = request->n_domains;

    if (n_domains) {
        split_by_count(&parts, n_domains, domains);
    } else {
        n_domains = split_by_size(&parts, request->max_switches, domains);
    }

    char *error = check_size(atlas, n_domains, request->n_hosts);
    if (!error) {
        struct sketch *sketch =
            draw_sketch(atlas, &parts, domains, n_domains, request->n_hosts);
        char *base = base_name(file_name);

        warn_of_parts(atlas, parts.n, n_domains);
        sketch->comment = sketch_describe("import", base, import_options);
        sketch->bits_per_s = request->bits_per_s;
        error = sketch_print(sketch);
        sketch_destroy(sketch);
        free(base);
    }
    free(domains);
    parts_destroy(&parts);
    return error;
}

static int
run_import(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
           char *argv[])
{
    struct import_request request = import_read_options();
    struct atlas atlas = { 0 };
    char *error = load(&atlas, argv[0]);

    if (!error && request.n_domains > atlas.n_nodes) {
        error = atlas_message(&atlas, 0,
                              "%d domains need a node each, and it has %d",
                              request.n_domains, atlas.n_nodes);
    }
    if (!error) {
        error = print_lab(&atlas, &request, argv[0]);
    }
    atlas_clear(&atlas);
    return command_status(error);
}

int
main(int argc, char *argv[])
{
    static const struct command commands[] = {
        { "import", "FILE", 1, 1, IMPORT_HELP, run_import,
          .options = import_options },
        { 0 },
    };
    static const struct program program = {
        .summary = "Does the work of \"csrs-lab import\".",
        .commands = commands,
    };

    return command_main(&program, argc, argv);
}
