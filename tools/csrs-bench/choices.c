#include "tools/csrs-bench/choices.h"
#include "tools/common/command.h"
#include "tools/common/completion.h"
#include "util.h"

static int
parse_choice(const char *option, const char *word, struct range range)
{
    if (!range.name) {
        return command_int_option(option, word, range.min, range.max, 0);
    }

    struct svec names = SVEC_EMPTY_INITIALIZER;
    for (int i = range.min; i <= range.max; i++) {
        svec_add(&names, range.name(i));
    }
    svec_terminate(&names);

    int index = command_keyword_option(option, word,
                                       (const char *const *) names.names);
    svec_destroy(&names);
    return range.min + index;
}

struct choices
choices_parse(const char *option, const char *list, struct range range,
              int absent)
{
    struct choices choices = { .values = { absent }, .n = !list };
    char *copy = nullable_xstrdup(list);

    for (char *rest = copy; rest;) {
        if (choices.n == MAX_CHOICES) {
            command_usage_error("--%s has more than %d items", option,
                                MAX_CHOICES);
        }
        choices.values[choices.n++] =
            parse_choice(option, strsep(&rest, ","), range);
    }
    free(copy);
    return choices;
}

unsigned int
choices_parse_set(const char *option, const char *list, int n,
                  const char *(*name)(int) )
{
    struct choices choices =
        choices_parse(option, list, (struct range){ 0, n - 1, name }, 0);
    unsigned int set = list ? 0 : (1u << n) - 1;

    for (int i = 0; i < choices.n; i++) {
        set |= 1u << choices.values[i];
    }
    return set;
}

void
choices_complete(struct completion *c, const char *option, int n,
                 const char *(*name)(int) )
{
    for (int i = 0; completion_is_option(c, option) && i < n; i++) {
        svec_add(&c->offers, name(i));
    }
}
