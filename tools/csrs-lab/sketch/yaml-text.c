#include "tools/csrs-lab/sketch/yaml-text.h"
#include <ctype.h>
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "util.h"

#define MAX_COMMENT_CHARS 200

void
yaml_put_name(struct ds *text, const char *name)
{
    static const char *const words[] = { "null", "true", "false", "yes", "no",
                                         "on",   "off",  "y",     "n" };
    bool is_plain = isalpha((unsigned char) *name);

    for (size_t i = 0; is_plain && i < ARRAY_SIZE(words); i++) {
        is_plain = strcasecmp(name, words[i]) != 0;
    }
    ds_put_format(text, is_plain ? "%s" : "\"%s\"", name);
}

/* Advances '*s' by a character and returns it, or by a byte that starts none
 * and returns 0. */
static int
next_char(const char **s)
{
    static const int least[] = { 0, 0, 0x80, 0x800, 0x10000 };
    const unsigned char *p = (const unsigned char *) (*s)++;
    int n = *p >= 0xf0 ? 4 : *p >= 0xe0 ? 3 : 2;
    int c = *p & (0xff >> n);

    if (*p < 0xc0) {
        return *p < 0x80 ? *p : 0;
    }
    for (int i = 1; i < n; i++) {
        if ((p[i] & 0xc0) != 0x80) {
            return 0;
        }
        c = c << 6 | (p[i] & 0x3f);
    }
    *s += n - 1;
    return c >= least[n] && c <= 0x10ffff ? c : 0;
}

/* Leaves out controls, surrogates, YAML's other line breaks, and the marks
 * that reorder a line on the screen. */
static bool
is_printable(int c)
{
    return c >= ' ' && !(c >= 0x7f && c <= 0xa0)
           && !(c >= 0x2028 && c <= 0x202e) && !(c >= 0x2066 && c <= 0x2069)
           && !(c >= 0xd800 && c <= 0xdfff) && c != 0xfeff && c != 0xfffe
           && c != 0xffff;
}

void
yaml_put_comment(struct ds *text, const char *comment)
{
    ds_put_cstr(text, "# ");
    for (int i = 0; *comment && i < MAX_COMMENT_CHARS; i++) {
        int c = next_char(&comment);

        ds_put_utf8(text, is_printable(c) ? c : ' ');
    }
    ds_put_cstr(text, *comment ? "..." : "");
    while (ds_last(text) == ' ') {
        text->length--;
    }
}
