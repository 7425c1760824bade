#include "tools/common/command.h"
#include <errno.h>
#include <stdio.h>
#include "controller-lite/config/suggest.h"
#include "controller-lite/config/units.h"
#include "svec.h"
#include "tools/common/table.h"
#include "util.h"

static const char *wants_help;
static const char *wants_version;

static const struct command_option standard_options[] = {
    { "help", NULL, "show this help", &wants_help },
    { "version", NULL, "show the version", &wants_version },
    { 0 },
};

/* A command line, as far as it has been read. */
struct invocation {
    const struct program *program;
    const struct command *command;
    char **args;
    int n_args;
};

void
command_usage_error(const char *format, ...)
{
    va_list args;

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

int
command_status(char *error)
{
    if (!error) {
        return EXIT_SUCCESS;
    }
    ovs_error(0, "%s", error);
    free(error);
    return EXIT_FAILURE;
}

/* The 'n'th of the options that apply so far, or NULL after the last. */
static const struct command_option *
nth_option(const struct invocation *call, size_t n)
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

/* Help. */

static void
add_help_row(struct text_table *table, const char *dashes, const char *name,
             const char *args, const char *help)
{
    text_table_add_cell(table, "  %s%s%s%s", dashes, name, args ? " " : "",
                        args ? args : "");
    text_table_add_cell(table, "%s", help);
}

static struct text_table *
create_help_table(void)
{
    struct text_table *table = text_table_create();

    text_table_add_column(table, NULL, ALIGN_LEFT);
    text_table_add_column(table, NULL, ALIGN_LEFT);
    return table;
}

static void
print_help_table(const char *title, struct text_table *table)
{
    printf("\n%s:\n", title);
    text_table_print(table);
    text_table_destroy(table);
}

/* The caller frees the result. */
static char *
synopsis(const struct command *command)
{
    const char *args = command ? command->args : "[ARG...]";

    return xasprintf("%s [OPTION...] %s%s%s", program_name,
                     command ? command->name : "COMMAND", args ? " " : "",
                     args ? args : "");
}

static void
print_help(const struct invocation *call)
{
    const struct program *program = call->program;
    char *usage = synopsis(call->command);
    printf("usage: %s\n%s\n", usage,
           call->command ? call->command->help : program->summary);
    free(usage);

    if (!call->command) {
        struct text_table *table = create_help_table();
        for (const struct command *c = program->commands; c->name; c++) {
            add_help_row(table, "", c->name, c->args, c->help);
        }
        add_help_row(table, "", "help", "[COMMAND]",
                     "show this help, or a command's");
        print_help_table("Commands", table);
    }

    struct text_table *table = create_help_table();
    const struct command_option *o;
    for (size_t i = 0; (o = nth_option(call, i)); i++) {
        add_help_row(table, "--", o->name, o->arg, o->help);
    }
    print_help_table("Options", table);

    if (program->epilogue) {
        size_t length = strlen(program->epilogue);
        bool ended = length && program->epilogue[length - 1] == '\n';

        printf("\n%s%s", program->epilogue, ended ? "" : "\n");
    }
}

/* Parsing. */

/* Returns the index of 'word' among 'names', which it destroys, or exits. */
static size_t
choose(const char *kind, const char *word, struct svec *names)
{
    for (size_t i = 0; i < names->n; i++) {
        if (!strcmp(word, names->names[i])) {
            svec_destroy(names);
            return i;
        }
    }
    svec_terminate(names);
    command_usage_error(
        "unknown %s \"%s\"%s", kind, word,
        suggest_hint(word, (const char *const *) names->names));
}

static const struct command *
find_command(const struct program *program, const char *word)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;

    for (const struct command *c = program->commands; c->name; c++) {
        svec_add(&names, c->name);
    }
    return &program->commands[choose("command", word, &names)];
}

/* Takes the option in argv[0].  Returns how many more words it used. */
static int
parse_option(const struct invocation *call, char *argv[])
{
    struct svec names = SVEC_EMPTY_INITIALIZER;
    const struct command_option *o;
    for (size_t i = 0; (o = nth_option(call, i)); i++) {
        svec_add_nocopy(&names, xasprintf("--%s", o->name));
    }

    const char *word = !strcmp(argv[0], "-h")   ? "--help"
                       : !strcmp(argv[0], "-V") ? "--version"
                                                : argv[0];
    const char *equals = strchr(word, '=');
    char *name = xmemdup0(word, strcspn(word, "="));
    o = nth_option(call, choose("option", name, &names));
    free(name);

    if (!o->arg) {
        if (equals) {
            command_usage_error("--%s takes no value", o->name);
        }
        *o->value = o->name;
        return 0;
    }

    *o->value = equals ? equals + 1 : argv[1];
    if (!*o->value || !**o->value) {
        command_usage_error("--%s needs a value: --%s %s", o->name, o->name,
                            o->arg);
    }
    return !equals;
}

static void
parse(struct invocation *call, int argc, char *argv[])
{
    bool options_ended = false;

    for (int i = 1; i < argc; i++) {
        const char *word = argv[i];

        if (!options_ended && !strcmp(word, "--")) {
            options_ended = true;
        } else if (!options_ended && word[0] == '-' && word[1]) {
            i += parse_option(call, &argv[i]);
        } else if (call->command) {
            call->args[call->n_args++] = argv[i];
            options_ended |= call->command->verbatim;
        } else if (!strcmp(word, "help")) {
            wants_help = word;
        } else {
            call->command = find_command(call->program, word);
        }
    }
}

static int
run(const struct invocation *call)
{
    const struct command *command = call->command;

    if (wants_help) {
        print_help(call);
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
                            synopsis(command));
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
    parse(&call, argc, argv);
    int status = run(&call);
    free(call.args);

    errno = 0;
    if (fflush(stdout) || ferror(stdout)) {
        ovs_error(errno, "cannot write to standard output");
        return EXIT_FAILURE;
    }
    return status;
}
