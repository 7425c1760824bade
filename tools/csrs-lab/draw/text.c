#include "tools/csrs-lab/draw/text.h"
#include <string.h>
#include "openvswitch/dynamic-string.h"

/* The length of the character at 's', or 0 if XML has no place for it. */
static size_t
printable_length(const unsigned char *s)
{
    static const unsigned int least[] = { 0, 0, 0xa0, 0x800, 0x10000 };
    size_t n = *s >= 0xf0 ? 4 : *s >= 0xe0 ? 3 : *s >= 0xc0 ? 2 : 1;
    unsigned int c = *s & (0xff >> n);

    if (n == 1) {
        return *s >= ' ' && *s <= '~';
    }
    for (size_t i = 1; i < n; i++) {
        if ((s[i] & 0xc0) != 0x80) {
            return 0;
        }
        c = c << 6 | (s[i] & 0x3f);
    }

    bool is_surrogate = c >= 0xd800 && c <= 0xdfff;
    return c < least[n] || c > 0x10ffff || is_surrogate || (c | 1) == 0xffff
               ? 0
               : n;
}

/* Graphviz reads "\N" and the like in either kind of string. */
void
text_put_label(struct ds *out, const char *text)
{
    while (*text) {
        size_t n = printable_length((const unsigned char *) text);

        if (!n) {
            ds_put_char(out, '?');
        } else if (strchr("<>&\"[]", *text)) {
            ds_put_format(out, "&#%d;", *text);
        } else if (*text == '\\') {
            ds_put_cstr(out, "\\\\");
        } else {
            ds_put_buffer(out, text, n);
        }
        text += n ? n : 1;
    }
}

void
text_put_id(struct ds *out, const char *prefix, const char *text)
{
    ds_put_format(out, "\"%s", prefix);
    text_put_label(out, text);
    ds_put_char(out, '"');
}
