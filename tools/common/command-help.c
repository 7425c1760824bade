/* The text of --help. */

#include <stdio.h>
#include "tools/common/command-parts.h"
#include "util.h"

#define LINE_WIDTH 79

/* A longer term has its help on the next line. */
#define MAX_TERM_WIDTH 24

struct entry {
    char *term;
    const char *help;
};

struct section {
    struct entry *entries;
    size_t n, allocated;
    int width;
};

static void
add_entry(struct section *s, const char *dashes, const char *name,
          const char *args, const char *help)
{
    char *term =
        xasprintf("%s%s%s%s", dashes, name, args ? " " : "", args ? args : "");
    int width = strlen(term);

    if (s->n == s->allocated) {
        s->entries = x2nrealloc(s->entries, &s->allocated, sizeof *s->entries);
    }
    s->entries[s->n++] = (struct entry){ term, help };
    if (width <= MAX_TERM_WIDTH) {
        s->width = MAX(s->width, width);
    }
}

/* Prints 'text' from column 'indent' on, where the cursor is. */
static void
print_wrapped(const char *text, int indent)
{
    for (int column = indent; *text; text += strspn(text, " ")) {
        int length = strcspn(text, " ");

        if (column > indent && column + 1 + length > LINE_WIDTH) {
            printf("\n%*s", indent, "");
            column = indent;
        }
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length;
    }
    putchar('\n');
}

/* Also destroys 's'. */
static void
print_section(const char *title, struct section *s)
{
    int indent = s->width + 4;

    printf("\n%s:\n", title);
    for (size_t i = 0; i < s->n; i++) {
        if (printf("  %-*s", s->width, s->entries[i].term) > s->width + 2) {
            printf("\n%*s", indent, "");
        } else {
            fputs("  ", stdout);
        }
        print_wrapped(s->entries[i].help, indent);
        free(s->entries[i].term);
    }
    free(s->entries);
}

char *
command_synopsis(const struct command *command)
{
    const char *args = command ? command->args : "[ARG...]";

    return xasprintf("%s [OPTION...] %s%s%s", program_name,
                     command ? command->name : "COMMAND", args ? " " : "",
                     args ? args : "");
}

void
command_print_help(const struct invocation *call)
{
    const struct program *program = call->program;
    char *usage = command_synopsis(call->command);

    printf("usage: %s\n", usage);
    print_wrapped(call->command ? call->command->help : program->summary, 0);
    free(usage);

    if (!call->command) {
        struct section commands = { .n = 0 };

        for (const struct command *c = program->commands; c->name; c++) {
            add_entry(&commands, "", c->name, c->args, c->help);
        }
        add_entry(&commands, "", "help", "[COMMAND]",
                  "show this help, or a command's options");
        print_section("Commands", &commands);
    }

    struct section options = { .n = 0 };
    const struct command_option *o;
    for (size_t i = 0; (o = invocation_option(call, i)); i++) {
        add_entry(&options, "--", o->name, o->arg, o->help);
    }
    print_section("Options", &options);

    if (program->epilogue) {
        size_t length = strlen(program->epilogue);
        bool ended = length && program->epilogue[length - 1] == '\n';

        printf("\n%s%s", program->epilogue, ended ? "" : "\n");
    }
}
