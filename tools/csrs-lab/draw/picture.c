#include "tools/csrs-lab/draw/picture.h"
#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "svec.h"
#include "tools/common/child.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "tools/labfile/lab.h"
#include "tools/csrs-lab/store.h"
#include "util.h"

struct format {
    const char *ending;
    const char *options[2]; /* For Graphviz, unless it is not needed. */
    const char *trailer;    /* The last bytes of a whole file. */
};

static const struct format formats[] = {
    { ".svg", { "-Tsvg" }, "</svg>\n" },
    /* In inches, of 96 pixels.  A larger picture is scaled down. */
    { ".png", { "-Tpng", "-Gsize=80,80" }, "IEND\xae\x42\x60\x82" },
    { ".dot", { NULL }, NULL },
    { ".gv", { NULL }, NULL },
};

static const struct format *
find_format(const char *file_name)
{
    const char *ending = strrchr(file_name, '.');

    for (size_t i = 0; ending && i < ARRAY_SIZE(formats); i++) {
        if (!strcasecmp(ending, formats[i].ending)) {
            return &formats[i];
        }
    }
    return NULL;
}

bool
picture_is_name(const char *file_name)
{
    return find_format(file_name);
}

static bool
is_lab_file(const char *file_name)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    struct lab *lab;

    free(store_read_file(file_name, &text, &lab));

    bool is_one = lab;
    lab_destroy(lab);
    ds_destroy(&text);
    return is_one;
}

/* Stores the permissions that the new file is to have. */
static char *
check_target(const char *file_name, mode_t *mode)
{
    mode_t mask = umask(0);
    struct stat old;

    umask(mask);
    *mode = 0666 & ~mask;
    if (stat(file_name, &old)) {
        return errno == ENOENT ? NULL : file_error("write", file_name);
    }
    *mode = old.st_mode & 0777;
    return !S_ISREG(old.st_mode) ? xasprintf(
               "cannot write %s: it is not a plain file", file_name)
           : access(file_name, W_OK) ? file_error("write", file_name)
           : is_lab_file(file_name)  ? xasprintf(
                  "%s is a lab file; give the picture another name", file_name)
                                    : NULL;
}

/* Graphviz can succeed on a full disk. */
static char *
check_whole(const struct format *format, const char *draft)
{
    size_t n = strlen(format->trailer);
    FILE *file = fopen(draft, "rbe");
    char last[16];
    bool is_whole = file && !fseek(file, -(long) n, SEEK_END)
                    && fread(last, 1, n, file) == n
                    && !memcmp(last, format->trailer, n);

    if (file) {
        fclose(file);
    }
    return is_whole ? NULL
                    : xstrdup("Graphviz wrote only part of it; is the disk "
                              "full?");
}

static char *
run_graphviz(const struct format *format, const char *dot, const char *draft)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    struct jobs jobs = JOBS_INITIALIZER;

    argv_add(&argv, "dot", format->options[0], format->options[1], NULL);
    argv_add_format(&argv, "-o%s", draft);
    progress_show("Graphviz is laying out the picture");
    jobs_start(&jobs, &(struct child_spec){ .argv = &argv, .input = dot });

    bool has_started = !jobs.error;
    char *error = jobs_finish(&jobs, NULL);
    progress_wipe();
    svec_destroy(&argv);
    if (has_started) {
        return error ? error : check_whole(format, draft);
    }

    char *advice = xasprintf("%s; install Graphviz (Debian's package "
                             "\"graphviz\"), or ask for a .dot file",
                             error);
    free(error);
    return advice;
}

static char *
fill_draft(const char *file_name, const char *dot, const char *draft)
{
    const struct format *format = find_format(file_name);
    char *cause = format->options[0] ? run_graphviz(format, dot, draft)
                                     : file_write(draft, dot, strlen(dot));
    char *error =
        cause ? xasprintf("cannot draw %s: %s", file_name, cause) : NULL;

    free(cause);
    return error;
}

/* Writes beside 'target', which is where 'file_name' leads, and renames. */
static char *
replace(const char *file_name, const char *target, mode_t mode,
        const char *dot)
{
    char *folder = dir_name(target);
    char *draft = xasprintf("%s/.csrs-draw-XXXXXX", folder);
    int fd = mkstemp(draft);
    char *error = fd < 0 ? file_error("write", file_name)
                         : fill_draft(file_name, dot, draft);

    if (!error && (fchmod(fd, mode) || rename(draft, target))) {
        error = file_error("write", file_name);
    }
    if (fd >= 0) {
        close(fd);
        if (error) {
            unlink(draft);
        }
    }
    free(draft);
    free(folder);
    return error;
}

char *
picture_save(const char *file_name, const char *dot)
{
    mode_t mode;
    char *error = check_target(file_name, &mode);

    if (!error) {
        char *target = follow_symlinks(file_name);

        interrupt_catch();
        error = replace(file_name, target, mode, dot);
        free(target);
    }
    return error;
}
