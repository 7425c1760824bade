#include "tools/csrs-import/names.h"
#include <ctype.h>
#include <net/if.h>
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "simap.h"
#include "svec.h"
#include "tools/csrs-import/atlas.h"
#include "tools/csrs-import/text.h"
#include "util.h"

#define MAX_LENGTH (IFNAMSIZ - 1)

/* As much of 'stem' as fits before 'suffix'. */
static char *
join(const char *stem, const char *suffix)
{
    int n = strnlen(stem, MAX_LENGTH - strlen(suffix));

    return xasprintf("%.*s%s", n - (stem[n - 1] == '_'), stem, suffix);
}

static char *
name_from_label(const char *label)
{
    char *ascii = text_to_ascii(label);
    struct ds s = DS_EMPTY_INITIALIZER;

    for (const char *c = ascii; *c; c++) {
        if (isalnum((unsigned char) *c)) {
            ds_put_cstr(&s,
                        !s.length && isdigit((unsigned char) *c) ? "N" : "");
            ds_put_char(&s, s.length ? *c : toupper((unsigned char) *c));
        } else if (s.length && ds_last(&s) != '_' && *c != '\'') {
            ds_put_char(&s, '_');
        }
    }

    char *name = join(s.length ? ds_cstr(&s) : "Node", "");
    ds_destroy(&s);
    free(ascii);
    return name;
}

/* 'stem' with the next number that is free.  'taken' holds the last number
 * that was tried for each name. */
static char *
number_name(const char *stem, struct simap *taken)
{
    for (;;) {
        char *suffix = xasprintf("_%u", simap_increase(taken, stem, 1));
        char *name = join(stem, suffix);

        free(suffix);
        if (!simap_contains(taken, name)) {
            simap_put(taken, name, 1);
            return name;
        }
        free(name);
    }
}

void
names_choose(const struct atlas *atlas, struct svec *names)
{
    struct simap taken = SIMAP_INITIALIZER(&taken);
    bool *repeats = xcalloc(atlas->n_nodes, sizeof *repeats);
    size_t first = names->n;

    /* A node that is labelled "A_2" comes before the second "A". */
    for (int i = 0; i < atlas->n_nodes; i++) {
        char *name = name_from_label(atlas->nodes[i].label);

        repeats[i] = !simap_put(&taken, name, 1);
        svec_add_nocopy(names, name);
    }
    for (int i = 0; i < atlas->n_nodes; i++) {
        if (repeats[i]) {
            char *stem = names->names[first + i];

            names->names[first + i] = number_name(stem, &taken);
            free(stem);
        }
    }
    free(repeats);
    simap_destroy(&taken);
}
