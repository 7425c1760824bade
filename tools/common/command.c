#include "tools/common/command.h"
#include <errno.h>
#include <stdio.h>
#include "controller-lite/config/suggest.h"
#include "controller-lite/config/units.h"
#include "svec.h"
#include "tools/common/command-parts.h"
#include "tools/common/progress.h"
#include "util.h"

static const char *wants_help;
static const char *wants_version;

static const struct command_option standard_options[] = {
    { "help", NULL, "show this help", &wants_help },
    { "version", NULL, "show the version", &wants_version },
    { 0 },
};

void
command_usage_error(const char *format, ...)
{
    va_list args;

    progress_wipe();
    va_start(args, format);
    ovs_error_valist(0, format, args);
    va_end(args);
    exit(EXIT_USAGE);
}

int
command_int_option(const char *name, const char *value, int min, int max,
                   int absent)
{
    int number = absent;
    char *error = value ? integer_parse(value, min, max, &number) : NULL;

    if (error) {
        command_usage_error("--%s: %s", name, error);
    }
    return number;
}

OVS_NO_RETURN static void
refuse_word(const char *complaint, const char *word, const char *const words[])
{
    command_usage_error("%s \"%s\"%s", complaint, word,
                        suggest_hint(word, words));
}

int
command_keyword(const char *word, const char *const words[],
                const char *format, ...)
{
    for (int i = 0; words[i]; i++) {
        if (!strcasecmp(word, words[i])) {
            return i;
        }
    }

    va_list args;
    va_start(args, format);
    char *complaint = xvasprintf(format, args);
    va_end(args);
    refuse_word(complaint, word, words);
}

int
command_keyword_option(const char *name, const char *value,
                       const char *const words[])
{
    return value ? command_keyword(value, words, "--%s: unknown value", name)
                 : -1;
}

int
command_status(char *error)
{
    progress_wipe();
    if (!error) {
        return EXIT_SUCCESS;
    }
    ovs_error(0, "%s", error);
    free(error);
    return EXIT_FAILURE;
}

const struct command_option *
invocation_option(const struct invocation *call, size_t n)
{
    const struct command_option *tables[] = {
        call->command ? call->command->options : NULL,
        call->program->options,
        standard_options,
    };

    for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
        for (const struct command_option *o = tables[i]; o && o->name; o++) {
            if (!n--) {
                return o;
            }
        }
    }
    return NULL;
}

static const struct command *
find_command(const struct program *program, const char *word)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;

    for (const struct command *c = program->commands; c->name; c++) {
        if (!strcmp(word, c->name)) {
            svec_destroy(&names);
            return c;
        }
        svec_add(&names, c->name);
    }
    svec_add(&names, "help");
    svec_terminate(&names);
    refuse_word("unknown command", word, (const char *const *) names.names);
}

/* Exits if a command has the option 'word', but has not been given yet. */
static void
check_too_early(const struct invocation *call, const char *word)
{
    for (const struct command *c = call->program->commands;
         !call->command && c->name; c++) {
        for (const struct command_option *o = c->options; o && o->name; o++) {
            if (!strncmp(word, "--", 2) && !strcmp(word + 2, o->name)) {
                command_usage_error("put %s after the command, as in \"%s "
                                    "%s\"",
                                    word, c->name, word);
            }
        }
    }
}

static const struct command_option *
find_option(const struct invocation *call, const char *word)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;
    const struct command_option *o;

    for (size_t i = 0; (o = invocation_option(call, i)); i++) {
        svec_add_nocopy(&names, xasprintf("--%s", o->name));
        if (!strcmp(word, names.names[i])) {
            svec_destroy(&names);
            return o;
        }
    }
    check_too_early(call, word);
    svec_terminate(&names);
    refuse_word("unknown option", word, (const char *const *) names.names);
}

/* Gives the pending option its 'value', which must not be null or empty. */
static void
take_value(struct invocation *call, const char *value)
{
    const struct command_option *o = call->pending;
    int n_wanted = strchr(o->arg, ' ') ? 2 : 1;

    if (!value || !*value) {
        command_usage_error("--%s needs %s: --%s %s", o->name,
                            n_wanted > 1 ? "two values" : "a value", o->name,
                            o->arg);
    }
    o->value[call->n_values++] = value;
    if (call->n_values == n_wanted) {
        call->pending = NULL;
        call->n_values = 0;
    }
}

static void
take_option(struct invocation *call, const char *given)
{
    const char *word = !strcmp(given, "-h")   ? "--help"
                       : !strcmp(given, "-V") ? "--version"
                                              : given;
    const char *equals = strchr(word, '=');
    char *name = xmemdup0(word, strcspn(word, "="));
    const struct command_option *o = find_option(call, name);
    free(name);

    if (o->arg) {
        call->pending = o;
        if (equals) {
            take_value(call, equals + 1);
        }
    } else if (equals) {
        command_usage_error("--%s takes no value", o->name);
    } else {
        *o->value = o->name;
    }
}

static void
parse(struct invocation *call, int n_words, char *words[])
{
    for (int i = 0; i < n_words; i++) {
        char *word = words[i];

        if (call->pending) {
            take_value(call, word);
        } else if (!call->options_ended && !strcmp(word, "--")) {
            call->options_ended = true;
        } else if (!call->options_ended && word[0] == '-' && word[1]) {
            take_option(call, word);
        } else if (call->command) {
            call->args[call->n_args++] = word;
            call->options_ended |= call->command->verbatim;
        } else if (!strcmp(word, "help")) {
            wants_help = word;
        } else {
            call->command = find_command(call->program, word);
        }
    }
}

static int
run(struct invocation *call)
{
    const struct command *command = call->command;

    if (call->pending) {
        take_value(call, NULL);
    }
    if (wants_help) {
        command_print_help(call);
        return EXIT_SUCCESS;
    }
    if (wants_version) {
        printf("%s (CSRS) %s\n", program_name, CSRS_VERSION);
        return EXIT_SUCCESS;
    }
    if (!command) {
        command_usage_error("a command is missing; \"%s --help\" lists them",
                            program_name);
    }
    if (call->n_args < command->min_args || call->n_args > command->max_args) {
        command_usage_error("too %s arguments; usage: %s",
                            call->n_args < command->min_args ? "few" : "many",
                            command_synopsis(command));
    }
    return command->run(command, call->n_args, call->args);
}

int
command_main(const struct program *program, int argc, char *argv[])
{
    set_program_name(argv[0]);

    struct invocation call = {
        .program = program,
        .args = xcalloc(argc + 1, sizeof *call.args),
    };
    int status = EXIT_SUCCESS;

    if (argc > 2 && !strcmp(argv[1], "--complete")) {
        parse(&call, argc - 3, &argv[2]);
        command_print_completions(&call, argv[argc - 1]);
    } else {
        parse(&call, argc - 1, &argv[1]);
        status = run(&call);
    }
    free(call.args);

    errno = 0;
    if (fflush(stdout) || ferror(stdout)) {
        ovs_error(errno, "cannot write to standard output");
        return EXIT_FAILURE;
    }
    return status;
}
