#include "tools/csrs-bench/choices.h"
#include "openvswitch/dynamic-string.h"
#include "tools/common/command.h"
#include "util.h"

static int
parse_choice(const char *option, const char *word, struct range range)
{
    if (!range.name) {
        return command_int_option(option, word, range.min, range.max, 0);
    }

    struct ds known = DS_EMPTY_INITIALIZER;
    for (int i = range.min; i <= range.max; i++) {
        if (!strcmp(word, range.name(i))) {
            ds_destroy(&known);
            return i;
        }
        ds_put_format(&known, "%s%s", known.length ? ", " : "", range.name(i));
    }
    command_usage_error("--%s has \"%s\"; choose from %s", option, word,
                        ds_cstr(&known));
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
