#include "controller-lite/config/encoding.h"
#include <ctype.h>
#include "openvswitch/dynamic-string.h"
#include "unicode.h"
#include "util.h"

#define BYTE_ORDER_MARK 0xfeff
#define UTF8_MARK "\xef\xbb\xbf"

/* How a file stores its code units. */
struct layout {
    size_t width;
    bool is_big_endian;
};

static uint32_t
get_unit(const uint8_t *p, struct layout layout)
{
    uint32_t unit = 0;

    for (size_t i = 0; i < layout.width; i++) {
        unit = unit << 8 | p[layout.is_big_endian ? i : layout.width - 1 - i];
    }
    return unit;
}

static struct layout
find_layout(const uint8_t *p, size_t size)
{
    static const struct layout wide[] = {
        { 4, false }, { 4, true }, { 2, false }, { 2, true }
    };

    for (size_t i = 0; i < ARRAY_SIZE(wide); i++) {
        uint32_t first = size < wide[i].width ? 0 : get_unit(p, wide[i]);

        if (first == BYTE_ORDER_MARK || (first && first <= UINT8_MAX)) {
            return wide[i];
        }
    }
    return (struct layout){ 1, false };
}

static void
put_wide(const uint8_t *p, size_t size, struct layout layout, struct ds *text)
{
    size_t width = layout.width;

    for (; size >= width; p += width, size -= width) {
        int c = MIN(get_unit(p, layout), INT_MAX);
        int next = width == 2 && size >= 4 ? (int) get_unit(p + 2, layout) : 0;

        if (uc_is_leading_surrogate(c) && uc_is_trailing_surrogate(next)) {
            ds_put_utf8(text, utf16_decode_surrogate_pair(c, next));
            p += width;
            size -= width;
        } else if (uc_is_code_point(c) && !uc_is_surrogate(c)) {
            ds_put_utf8(text, c);
        } else {
            ds_put_cstr(text, ENCODING_REPLACEMENT);
        }
    }

    /* Half a character, unless a Unix tool has ended the last line. */
    if (size && *p && !isspace(*p)) {
        ds_put_cstr(text, ENCODING_REPLACEMENT);
    }
}

void
encoding_decode(const void *bytes, size_t size, struct ds *text)
{
    struct layout layout = find_layout(bytes, size);

    if (layout.width > 1) {
        put_wide(bytes, size, layout, text);
    } else if (size) {
        ds_put_buffer(text, bytes, size);
    }

    char *s = ds_cstr(text);
    size_t mark = strlen(UTF8_MARK);
    size_t n = 0;
    for (size_t i = strncmp(s, UTF8_MARK, mark) ? 0 : mark; i < text->length;
         i++) {
        if (s[i] != '\r') {
            s[n++] = s[i];
        } else if (s[i + 1] != '\n') {
            s[n++] = '\n';
        }
    }
    ds_truncate(text, n);
}

int
encoding_next(const char **s)
{
    static const int least[] = { 0, 0, 0x80, 0x800, 0x10000 };
    const uint8_t *p = (const uint8_t *) (*s)++;
    int n = *p >= 0xf0 ? 4 : *p >= 0xe0 ? 3 : 2;
    int c = *p & (0xff >> n);

    if (*p < 0xc0) {
        return *p < 0x80 ? *p : -1;
    }
    for (int i = 1; i < n; i++) {
        if ((p[i] & 0xc0) != 0x80) {
            return -1;
        }
        c = c << 6 | (p[i] & 0x3f);
    }
    if (c < least[n] || !uc_is_code_point(c) || uc_is_surrogate(c)) {
        return -1;
    }
    *s += n - 1;
    return c;
}

bool
encoding_repair(struct ds *text)
{
    struct ds repaired = DS_EMPTY_INITIALIZER;
    const char *s = ds_cstr(text);
    const char *end = s + text->length;
    const char *copied = s;

    while (s < end) {
        if (encoding_next(&s) < 0) {
            ds_put_buffer(&repaired, copied, s - 1 - copied);
            ds_put_cstr(&repaired, ENCODING_REPLACEMENT);
            copied = s;
        }
    }
    if (!repaired.length) {
        return false;
    }
    ds_put_buffer(&repaired, copied, end - copied);
    ds_destroy(text);
    *text = repaired;
    return true;
}

const char *
encoding_find_lookalike(const char *s, size_t n)
{
    static const char space[] = "replace the no-break space with a plain one";
    static const char wide[] =
        "replace the typographic space with a plain one";
    static const char quote[] =
        "replace the typographic quotes with plain ones";
    static const char dash[] =
        "replace the typographic dash with a plain \"-\"";
    static const char unseen[] =
        "type it again; it holds an invisible character";
    static const struct {
        int first, last;
        const char *advice;
    } kinds[] = {
        { 0x00a0, 0x00a0, space },  { 0x00ab, 0x00ab, quote },
        { 0x00ad, 0x00ad, unseen }, { 0x00bb, 0x00bb, quote },
        { 0x2000, 0x200a, wide },   { 0x200b, 0x200f, unseen },
        { 0x2010, 0x2015, dash },   { 0x2018, 0x201f, quote },
        { 0x202a, 0x202e, unseen }, { 0x202f, 0x202f, space },
        { 0x2060, 0x2069, unseen }, { 0x2212, 0x2212, dash },
        { 0x3000, 0x3000, wide },   { 0xfeff, 0xfeff, unseen },
    };

    for (const char *end = s + n; s < end;) {
        int c = encoding_next(&s);

        for (size_t i = 0; i < ARRAY_SIZE(kinds) && c >= kinds[i].first; i++) {
            if (c <= kinds[i].last) {
                return kinds[i].advice;
            }
        }
    }
    return NULL;
}
