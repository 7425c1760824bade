#include "tools/csrs-bench/report.h"
#include <stdio.h>
#include <unistd.h>
#include "controller-lite/model/json.h"
#include "openvswitch/dynamic-string.h"
#include "svec.h"
#include "tools/common/child.h"
#include "tools/common/files.h"
#include "util.h"

#define TERMINAL "set terminal pngcairo noenhanced font ',10'"

static char *
run_gnuplot(const struct report *report, const char *script)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    struct child_spec spec = {
        .argv = &argv,
        .dir = report->dir,
        .input = script,
    };

    /* The user's own settings would change the picture. */
    argv_add(&argv, "gnuplot", "--default-settings", NULL);

    char *error = job_run(&spec, NULL);
    svec_destroy(&argv);
    return error;
}

char *
report_prepare(const struct report *report)
{
    char *error = folder_create(report->dir);
    if (error) {
        return error;
    }
    if (access(report->dir, W_OK | X_OK)) {
        return file_error("write in", report->dir);
    }
    return run_gnuplot(report, TERMINAL);
}

static struct json *
describe_machine(void)
{
    struct json *machine = json_object_create();
    struct ds info = DS_EMPTY_INITIALIZER;
    char model[128] = "unknown";

    free(file_read("/proc/cpuinfo", &info));
    const char *line = strstr(ds_cstr(&info), "model name");
    if (line) {
        ovs_scan(line, "model name : %127[^\n]", model);
    }
    ds_destroy(&info);

    json_object_put_string(machine, "cpu", model);
    json_put_integer(machine, "cpus", sysconf(_SC_NPROCESSORS_ONLN));
    return machine;
}

static char *
write_file(const struct report *report, const char *extension,
           const char *text)
{
    char *name = xasprintf("%s/%s.%s", report->dir, report->suite, extension);
    char *error = file_write(name, text, strlen(text));

    if (!error) {
        printf("Wrote %s\n", name);
    }
    free(name);
    return error;
}

char *
report_write(const struct report *report, struct json *json,
             const char *summary)
{
    json_object_put_string(json, "suite", report->suite);
    json_object_put_string(json, "version", CSRS_VERSION);
    json_object_put(json, "machine", describe_machine());

    struct ds text = DS_EMPTY_INITIALIZER;
    json_to_ds(json, JSSF_PRETTY | JSSF_SORT, &text);
    ds_put_char(&text, '\n');

    char *error = write_file(report, "json", ds_cstr(&text));
    ds_destroy(&text);
    return error ? error : write_file(report, "txt", summary);
}

char *
report_finish(const struct report *report, struct json *json,
              struct ds *summary)
{
    puts(ds_cstr(summary));

    char *error = report_write(report, json, ds_cstr(summary));
    json_destroy(json);
    ds_destroy(summary);
    return error;
}

char *
report_plot(const struct report *report, const char *suffix, int width,
            int height, const char *plot)
{
    char *script = xasprintf(TERMINAL " size %d,%d\nset output '%s%s.png'\n%s",
                             width, height, report->suite, suffix, plot);
    char *error = run_gnuplot(report, script);

    if (!error) {
        printf("Wrote %s/%s%s.png\n", report->dir, report->suite, suffix);
    }
    free(script);
    return error;
}

const char *
report_verdict(bool is_met)
{
    return is_met ? "met" : "missed";
}

char *
report_error_in(char *error, const char *place, ...)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    va_list args;

    if (!error) {
        return NULL;
    }
    va_start(args, place);
    ds_put_format_valist(&text, place, args);
    va_end(args);
    ds_put_format(&text, ": %s", error);
    free(error);
    return ds_steal_cstr(&text);
}
