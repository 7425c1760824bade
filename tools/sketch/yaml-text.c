#include "tools/sketch/yaml-text.h"
#include <ctype.h>
#include <stdlib.h>
#include "controller-lite/config/encoding.h"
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

/* Leaves out controls, YAML's other line breaks, and the marks
 * that reorder a line on the screen. */
static bool
is_printable(int c)
{
    return c >= ' ' && !(c >= 0x7f && c <= 0xa0)
           && !(c >= 0x2028 && c <= 0x202e) && !(c >= 0x2066 && c <= 0x2069)
           && c != 0xfeff && c != 0xfffe && c != 0xffff;
}

void
yaml_put_comment(struct ds *text, const char *comment)
{
    ds_put_cstr(text, "# ");
    for (int i = 0; *comment && i < MAX_COMMENT_CHARS; i++) {
        int c = encoding_next(&comment);

        ds_put_utf8(text, is_printable(c) ? c : ' ');
    }
    ds_put_cstr(text, *comment ? "..." : "");
    while (ds_last(text) == ' ') {
        text->length--;
    }
}
