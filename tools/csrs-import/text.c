#include "tools/csrs-import/text.h"
#include <errno.h>
#include <iconv.h>
#include <libxml/HTMLparser.h>
#include <locale.h>
#include <stdlib.h>
#include "controller-lite/config/encoding.h"
#include "openvswitch/dynamic-string.h"
#include "util.h"

/* No conversion here makes more bytes than this of one. */
#define MAX_GROWTH 4

/* Replaces the contents of 'out'.  Returns false if it stopped early. */
static bool
convert(const char *from, const char *to, const char *in, size_t n,
        struct ds *out)
{
    iconv_t converter = iconv_open(to, from);
    size_t room = n * MAX_GROWTH;

    if ((intptr_t) converter == -1) {
        ovs_fatal(errno, "cannot convert %s to %s", from, to);
    }
    ds_clear(out);

    char *source = CONST_CAST(char *, in);
    char *target = ds_put_uninit(out, room);
    iconv(converter, &source, &n, &target, &room);
    iconv_close(converter);
    ds_truncate(out, out->length - room);
    return !n;
}

void
text_decode(const struct ds *bytes, struct ds *text)
{
    struct ds plain = DS_EMPTY_INITIALIZER;

    encoding_decode(bytes->string, bytes->length, &plain);

    const char *in = plain.string;
    size_t n = plain.length;
    if (!convert("UTF-8", "UTF-8", in, n, text)
        && !convert("WINDOWS-1252", "UTF-8", in, n, text)) {
        convert("ISO-8859-1", "UTF-8", in, n, text);
    }
    ds_destroy(&plain);
}

/* The character that "&NAME;" stands for, or 0. */
static int
entity_value(const char *name)
{
    if (*name != '#') {
        const htmlEntityDesc *entity = htmlEntityLookup(BAD_CAST name);

        return entity ? entity->value : 0;
    }

    bool is_hex = name[1] == 'x' || name[1] == 'X';
    int c;
    return str_to_int(name + 1 + is_hex, is_hex ? 16 : 10, &c) && c > 0
                   && c <= 0x10ffff && (c < 0xd800 || c > 0xdfff)
               ? c
               : 0;
}

char *
text_expand_entities(const char *s)
{
    struct ds out = DS_EMPTY_INITIALIZER;

    while (*s) {
        char name[16];
        int n = 0;
        int c = *s == '&' && ovs_scan(s, "&%15[#a-zA-Z0-9];%n", name, &n)
                    ? entity_value(name)
                    : 0;

        if (c) {
            ds_put_utf8(&out, c);
            s += n;
        } else {
            ds_put_char(&out, *s++);
        }
    }
    return ds_steal_cstr(&out);
}

char *
text_to_ascii(const char *s)
{
    struct ds out = DS_EMPTY_INITIALIZER;

    /* The likenesses come from the locale, which must not be the user's. */
    setlocale(LC_CTYPE, "C.UTF-8");
    convert("UTF-8", "ASCII//TRANSLIT", s, strlen(s), &out);
    setlocale(LC_CTYPE, "C");
    return ds_steal_cstr(&out);
}
