#include "tools/common/completion.h"
#include <ctype.h>
#include <stdio.h>
#include "tools/common/command-parts.h"
#include "util.h"

bool
completion_is(const struct completion *c, const char *placeholder)
{
    return !strcmp(c->placeholder, placeholder);
}

bool
completion_is_option(const struct completion *c, const char *option)
{
    return nullable_string_is_equal(c->option, option);
}

void
completion_offer_all(struct completion *c, const char *const words[])
{
    for (size_t i = 0; words[i]; i++) {
        svec_add(&c->offers, words[i]);
    }
}

/* The placeholder of argument 'n', which the caller frees.  Stores whether it
 * is a repetition of the last. */
static char *
find_placeholder(const struct command *command, int n, bool *repeated)
{
    const char *p =
        command->args && n < command->max_args ? command->args : "";

    for (; n && strchr(p, ' '); n--) {
        p = strchr(p, ' ') + 1;
    }
    *repeated = n > 0;
    p += *p == '[';
    return xmemdup0(p, strcspn(p, " [.]"));
}

static void
offer_keywords(struct completion *c)
{
    for (const char *p = c->placeholder; *p; p += *p == '|') {
        size_t length = strcspn(p, "|");

        if (islower((unsigned char) *p)) {
            svec_add_nocopy(&c->offers, xmemdup0(p, length));
        }
        p += length;
    }
}

/* Returns the kind of word that is wanted. */
static const char *
offer_values(const struct invocation *call, bool repeated,
             struct completion *c)
{
    offer_keywords(c);
    if (call->program->complete) {
        call->program->complete(c);
    }
    if (call->command && call->command->complete) {
        call->command->complete(c);
    }

    if (completion_is(c, "CMD")) {
        return repeated ? "files" : "commands";
    }
    if (c->files || strstr(c->placeholder, "FILE")
        || completion_is(c, "PATH")) {
        return "files";
    }
    return completion_is(c, "DIR") ? "folders" : "words";
}

static void
offer_options(const struct invocation *call, struct completion *c)
{
    const struct command_option *o;

    for (size_t i = 0; (o = invocation_option(call, i)); i++) {
        svec_add_nocopy(&c->offers, xasprintf("--%s", o->name));
    }
}

static void
offer_commands(const struct program *program, struct completion *c)
{
    for (const struct command *p = program->commands; p->name; p++) {
        svec_add(&c->offers, p->name);
    }
    svec_add(&c->offers, "help");
}

/* The option in a 'word' of the form "--NAME=...", or NULL. */
static const struct command_option *
find_joined_option(const struct invocation *call, const char *word)
{
    const struct command_option *o;

    for (size_t i = 0; (o = invocation_option(call, i)); i++) {
        size_t n = strlen(o->name);

        if (o->arg && !strncmp(word, "--", 2) && !strncmp(word + 2, o->name, n)
            && word[n + 2] == '=') {
            return o;
        }
    }
    return NULL;
}

/* How much of 'word' comes before the value, or before a list's last item. */
static size_t
count_lead(const struct command_option *o, const char *word, bool joined)
{
    bool is_list = !strcmp(o->arg, "LIST") || strchr(o->arg, ',');
    const char *comma = is_list ? strrchr(word, ',') : NULL;

    return comma    ? (size_t) (comma + 1 - word)
           : joined ? strcspn(word, "=") + 1
                    : 0;
}

/* A name that is not one line of text cannot be offered. */
static bool
has_control_character(const char *s)
{
    while (*s && !iscntrl((unsigned char) *s)) {
        s++;
    }
    return *s;
}

void
command_print_completions(const struct invocation *call, const char *word)
{
    struct completion c = { .word = word,
                            .args = call->args,
                            .n_args = call->n_args };
    bool is_option = !call->pending && !call->options_ended && word[0] == '-';
    const struct command_option *o =
        is_option ? find_joined_option(call, word) : call->pending;
    const char *kind = "words";
    char *placeholder = NULL;
    int lead = 0;

    if (o) {
        c.option = o->name;
        c.placeholder = o->arg;
        kind = offer_values(call, false, &c);
        lead = (int) count_lead(o, word, is_option);
    } else if (is_option) {
        offer_options(call, &c);
    } else if (!call->command) {
        offer_commands(call->program, &c);
    } else {
        bool repeated;

        placeholder = find_placeholder(call->command, call->n_args, &repeated);
        c.placeholder = placeholder;
        kind = offer_values(call, repeated, &c);
    }

    puts(kind);
    for (size_t i = 0; i < c.offers.n; i++) {
        if (!has_control_character(c.offers.names[i])) {
            printf("%.*s%s\n", lead, word, c.offers.names[i]);
        }
    }
    svec_destroy(&c.offers);
    free(placeholder);
}
