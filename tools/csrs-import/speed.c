#include "tools/csrs-import/speed.h"
#include <stdlib.h>
#include "controller-lite/config/units.h"
#include "smap.h"
#include "util.h"

#define OC_1_BITS_PER_S UINT64_C(51840000)
#define MAX_CARRIER_LEVEL 3072

/* As rate_parse(), but also takes "1.0E10", as programs write numbers. */
static char *
parse(const char *s, uint64_t *bits_per_s)
{
    char *end;
    double number = strtod(s, &end);
    char *plain = !*end && number >= 1 && number < 1e17
                      ? xasprintf("%.0f", number)
                      : xstrdup(s);
    char *error = rate_parse(plain, bits_per_s);

    free(plain);
    return error;
}

/* The speed of a label that is nothing but "OC-192c", "STM-16" or "10 Gbps",
 * or else 0. */
static uint64_t
read_label(const char *label)
{
    int multiple = !strncasecmp(label, "OC", 2)    ? 1
                   : !strncasecmp(label, "STM", 3) ? 3
                                                   : 0;
    uint64_t bits_per_s = 0;

    if (multiple) {
        char *end;
        const char *digits = label + strspn(label, "OCSTMocstm- ");
        unsigned long int level = strtoul(digits, &end, 10);

        if (level <= MAX_CARRIER_LEVEL && (!*end || !strcasecmp(end, "c"))) {
            bits_per_s = level * multiple * OC_1_BITS_PER_S;
        }
    } else if (strchr(label, 'b')) {
        free(rate_parse(label, &bits_per_s));
    }
    return bits_per_s;
}

char *
speed_find(const struct smap *attributes, uint64_t *bits_per_s)
{
    static const struct {
        const char *name, *unit;
    } sources[] = {
        { "linkspeedraw", NULL }, { "linkspeed", "linkspeedunits" },
        { "bandwidth", NULL },    { "capacity", NULL },
        { "speed", NULL },
    };
    char *error = NULL;

    *bits_per_s = 0;
    for (size_t i = 0; i < ARRAY_SIZE(sources) && !*bits_per_s; i++) {
        const char *value = smap_get(attributes, sources[i].name);
        const char *unit = sources[i].unit;

        if (value) {
            char *text = xasprintf(
                "%s%s", value, unit ? smap_get_def(attributes, unit, "") : "");

            free(error);
            error = parse(text, bits_per_s);
            free(text);
        }
    }
    if (!*bits_per_s && !error) {
        *bits_per_s = read_label(smap_get_def(
            attributes, "linklabel", smap_get_def(attributes, "label", "")));
    }
    return error;
}
