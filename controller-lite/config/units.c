#include "controller-lite/config/units.h"
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include "util.h"

/* Other tools count bare numbers in megabits, and no link is this slow. */
#define MAX_AMBIGUOUS_RATE 1000

/* A petabit a second, so that sums and percentages of rates fit 64 bits. */
#define MAX_RATE UINT64_C(1000000000000000)

struct unit {
    const char *name;
    uint64_t size;
};

static const struct unit rate_prefixes[] = {
    { "T", UINT64_C(1000000000000) },
    { "G", 1000000000 },
    { "M", 1000000 },
    { "k", 1000 },
    { "", 1 },
};

static const struct unit time_units[] = {
    { "", 1 },         { "s", 1 },    { "sec", 1 },     { "second", 1 },
    { "seconds", 1 },  { "m", 60 },   { "min", 60 },    { "minute", 60 },
    { "minutes", 60 }, { "h", 3600 }, { "hour", 3600 }, { "hours", 3600 },
};

/* A decimal number and what follows it, read with no rounding and no regard to
 * the locale.  Its value is 'digits' / 'divisor'. */
struct quantity {
    uint64_t digits;
    uint64_t divisor;
    const char *unit;
};

/* Fails on a leading zero too, which is octal to some readers of YAML. */
static bool
quantity_parse(const char *s, struct quantity *q)
{
    static const char digits[] = "0123456789";

    s += *s == '+';

    size_t n_whole = strspn(s, digits);
    const char *fraction = s + n_whole + (s[n_whole] == '.');
    size_t n_fraction = strspn(fraction, digits);
    size_t n = n_whole + n_fraction;
    if (!n || n > 18 || (n_whole > 1 && *s == '0')) {
        return false;
    }

    *q = (struct quantity){ .divisor = 1, .unit = fraction + n_fraction };
    for (size_t i = 0; i < n_whole; i++) {
        q->digits = q->digits * 10 + (s[i] - '0');
    }
    for (size_t i = 0; i < n_fraction; i++) {
        q->digits = q->digits * 10 + (fraction[i] - '0');
        q->divisor *= 10;
    }
    q->unit += strspn(q->unit, " ");
    return true;
}

/* Stores 'q' times 'size', or UINT64_MAX if that is less.  Returns false if
 * the product is not whole. */
static bool
quantity_scale(struct quantity q, uint64_t size, uint64_t *product)
{
    while (q.divisor % 10 == 0 && size % 10 == 0) {
        q.divisor /= 10;
        size /= 10;
    }
    if (q.digits > UINT64_MAX / size) {
        *product = UINT64_MAX;
        return true;
    }
    *product = q.digits * size / q.divisor;
    return q.digits * size % q.divisor == 0;
}

char *
integer_parse(const char *s, int min, int max, int *value)
{
    struct quantity q;
    uint64_t n;

    /* "1.500" is fifteen hundred to many, so "1.000" must not be 1. */
    if (!quantity_parse(s, &q) || *q.unit || q.divisor > 100
        || !quantity_scale(q, 1, &n) || n < (uint64_t) min
        || n > (uint64_t) max) {
        return xasprintf("\"%s\" is not a whole number from %d to %d", s, min,
                         max);
    }
    *value = n;
    return NULL;
}

char *
decimal_parse(const char *s, int max, double *value)
{
    const uint64_t million = 1000000;
    struct quantity q;
    uint64_t millionths;

    if (!quantity_parse(s, &q) || *q.unit
        || !quantity_scale(q, million, &millionths)
        || millionths > max * million) {
        return xasprintf("\"%s\" is not a number from 0 to %d with up to six "
                         "decimal places, such as 2 or 0.5",
                         s, max);
    }
    *value = (double) millionths / (double) million;
    return NULL;
}

char *
seconds_parse(const char *s, int min, int max, int *seconds)
{
    struct quantity q;
    bool is_number = quantity_parse(s, &q);

    for (size_t i = 0; is_number && i < ARRAY_SIZE(time_units); i++) {
        if (!strcasecmp(q.unit, time_units[i].name)) {
            uint64_t n;

            if (q.divisor > 100 || !quantity_scale(q, time_units[i].size, &n)
                || n < (uint64_t) min || n > (uint64_t) max) {
                return xasprintf("\"%s\" is not a whole number of seconds "
                                 "from %d to %d",
                                 s, min, max);
            }
            *seconds = n;
            return NULL;
        }
    }
    return xasprintf("\"%s\" is not a time; write it as 90, 90s, 2m or 1h", s);
}

/* Whether 'unit', which follows any "k", "M", "G" or "T", surely means bits a
 * second.  A capital B means bytes, unless "it" follows. */
static bool
means_bits(const char *unit)
{
    if (!strncasecmp(unit, "bit", 3)) {
        unit += 3 + (tolower((unsigned char) unit[3]) == 's');
    } else if (*unit == 'b') {
        unit++;
    } else {
        return !*unit;
    }
    return !*unit || !strcasecmp(unit, "/s") || !strcasecmp(unit, "/sec")
           || !strcasecmp(unit, "ps");
}

char *
rate_parse(const char *s, uint64_t *bits_per_s)
{
    static const char advice[] = "write it as 100M, 100 Mbit/s or 0.1G";
    struct quantity q;

    if (!quantity_parse(s, &q)) {
        return xasprintf("\"%s\" is not a rate; %s", s, advice);
    }

    const struct unit *prefix = rate_prefixes;
    while (strncasecmp(q.unit, prefix->name, strlen(prefix->name))) {
        prefix++;
    }

    const char *rest = q.unit + strlen(prefix->name);
    uint64_t rate;
    if (!means_bits(rest)) {
        return xasprintf("\"%s\" %s; %s", s,
                         *rest == 'B' ? "could mean bytes or bits"
                                      : "has an unknown unit",
                         advice);
    }
    if (!quantity_scale(q, prefix->size, &rate)) {
        return xasprintf("\"%s\" is not a whole number of bits a second; %s",
                         s, advice);
    }
    if (rate > MAX_RATE) {
        return xasprintf("\"%s\" is more than any link carries", s);
    }
    if (!*q.unit && rate && rate <= MAX_AMBIGUOUS_RATE) {
        return xasprintf("\"%s\" needs a unit; write it as %sM for megabits "
                         "a second",
                         s, s);
    }
    *bits_per_s = rate;
    return NULL;
}

const char *
rate_format(uint64_t bits_per_s, char buf[RATE_STRLEN])
{
    const struct unit *prefix = rate_prefixes;
    while (prefix->size > MAX(bits_per_s, 1)) {
        prefix++;
    }

    int n = snprintf(buf, RATE_STRLEN, "%" PRIu64, bits_per_s / prefix->size);
    uint64_t rest = bits_per_s % prefix->size;
    if (rest) {
        buf[n++] = '.';
    }
    while (rest) {
        rest *= 10;
        buf[n++] = '0' + rest / prefix->size;
        rest %= prefix->size;
    }
    snprintf(buf + n, RATE_STRLEN - n, " %sbit/s", prefix->name);
    return buf;
}
