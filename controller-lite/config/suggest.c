#include "controller-lite/config/suggest.h"
#include <ctype.h>
#include <limits.h>
#include "openvswitch/dynamic-string.h"
#include "svec.h"
#include "util.h"

/* Longer words get no suggestion, which bounds the work. */
#define MAX_WORD 64

/* More choices than this are no help in one line. */
#define MAX_LISTED 16

static bool
same_letter(char a, char b)
{
    return tolower((unsigned char) a) == tolower((unsigned char) b);
}

/* How many insertions, deletions, replacements and swaps of neighbours turn
 * 'a' into 'b', letter case aside. */
static int
edit_distance(const char *a, const char *b)
{
    int n = strnlen(a, MAX_WORD + 1);
    int m = strnlen(b, MAX_WORD + 1);
    if (n > MAX_WORD || m > MAX_WORD) {
        return INT_MAX;
    }

    uint8_t d[MAX_WORD + 1][MAX_WORD + 1] = { { 0 } };
    for (int i = 0; i <= n; i++) {
        for (int j = 0; j <= m; j++) {
            if (!i || !j) {
                d[i][j] = i + j;
                continue;
            }

            int best = d[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
            best = MIN(best, MIN(d[i - 1][j], d[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2])
                && same_letter(a[i - 2], b[j - 1])) {
                best = MIN(best, d[i - 2][j - 2] + 1);
            }
            d[i][j] = best;
        }
    }
    return d[n][m];
}

static size_t
count_shared_start(const char *a, const char *b)
{
    size_t n = 0;

    while (a[n] && same_letter(a[n], b[n])) {
        n++;
    }
    return n;
}

const char *
suggest_nearest(const char *typo, const char *const words[])
{
    size_t length = strlen(typo);
    int allowed = length < 2 ? 0 : length < 5 ? 1 : length < 12 ? 2 : 3;
    int least = allowed + 1;
    const char *nearest = NULL;

    for (size_t i = 0; words[i]; i++) {
        int distance = edit_distance(typo, words[i]);

        /* An abbreviation is near, however much it leaves out. */
        if (length >= 3 && !strncasecmp(typo, words[i], length)) {
            distance = MIN(distance, allowed);
        }

        /* A word's first letters are the least likely to be wrong. */
        if (distance < least
            || (nearest && distance == least
                && count_shared_start(typo, words[i])
                       > count_shared_start(typo, nearest))) {
            least = distance;
            nearest = words[i];
        }
    }
    return nearest;
}

char *
suggest_hint(const char *typo, const char *const words[])
{
    const char *nearest = suggest_nearest(typo, words);
    if (nearest) {
        return xasprintf("; did you mean \"%s\"?", nearest);
    }

    size_t n = 0;
    while (words[n]) {
        n++;
    }

    struct ds s = DS_EMPTY_INITIALIZER;
    for (size_t i = 0; n <= MAX_LISTED && i < n; i++) {
        ds_put_cstr(&s, !i ? "; expected " : i < n - 1 ? ", " : " or ");
        ds_put_cstr(&s, words[i]);
    }
    return ds_steal_cstr(&s);
}

char *
suggest_append(char *complaint, const char *typo, struct svec *names)
{
    if (names->n) {
        svec_sort_unique(names);
    }
    svec_terminate(names);

    char *hint = suggest_hint(typo, (const char *const *) names->names);
    char *message = xasprintf("%s%s", complaint, hint);

    free(hint);
    free(complaint);
    svec_destroy(names);
    return message;
}
