#include "tools/csrs-sim/json-file.h"
#include <ctype.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "tools/common/files.h"
#include "unicode.h"
#include "util.h"

#define UTF8_MARK "\xef\xbb\xbf"

/* JSON begins with an ASCII character, so UTF-16 shows even with no mark.
 * Surrogates become question marks: no key or value of ours has one. */
static void
decode_utf16(struct ds *text)
{
    const uint8_t *p = (const uint8_t *) text->string;

    if (text->length < 2) {
        return;
    }

    bool little = (p[0] == 0xff && p[1] == 0xfe) || (p[0] && !p[1]);
    bool big = (p[0] == 0xfe && p[1] == 0xff) || (!p[0] && p[1]);
    if (little || big) {
        struct ds utf8 = DS_EMPTY_INITIALIZER;

        for (size_t i = 0; i + 1 < text->length; i += 2) {
            int c = p[i + little] << 8 | p[i + big];

            ds_put_utf8(&utf8, uc_is_surrogate(c) ? '?' : c);
        }
        ds_destroy(text);
        *text = utf8;
    }
}

static char *
fail_at(const char *name, const char *text, size_t offset, const char *cause)
{
    int line = 1, column = 1;

    for (size_t i = 0; i < offset; i++) {
        line += text[i] == '\n';
        column = text[i] == '\n' ? 1 : column + 1;
    }
    return xasprintf("%s:%d: %s (column %d)", name, line, cause, column);
}

/* The parser counts lines from 0, so only its byte and its cause serve. */
static char *
fail_on_syntax(const char *name, const char *text, const char *message)
{
    size_t offset = 0;
    int cause = 0;

    ovs_scan(message, "line %*d, column %*d, byte %zu: %n", &offset, &cause);
    return fail_at(name, text, offset, message + cause);
}

static char *
parse(const char *name, const char *text, size_t size, struct json **jsonp)
{
    struct json_parser *parser = json_parser_create(0);
    size_t used = json_parser_feed(parser, text, size);
    struct json *json = json_parser_finish(parser);
    char *error = NULL;

    while (used < size && isspace((unsigned char) text[used])) {
        used++;
    }
    if (json->type == JSON_STRING) {
        error = fail_on_syntax(name, text, json_string(json));
    } else if (used < size) {
        error = fail_at(name, text, used, "text follows the end of the JSON");
    } else {
        *jsonp = json_clone(json);
    }
    json_destroy(json);
    return error;
}

char *
json_file_read(const char *name, struct json **json)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = file_read(name, &text);

    *json = NULL;
    if (!error) {
        decode_utf16(&text);

        const char *s = ds_cstr(&text);
        size_t mark = strlen(UTF8_MARK);
        size_t skip = strncmp(s, UTF8_MARK, mark) ? 0 : mark;
        error = parse(name, s + skip, text.length - skip, json);
    }
    ds_destroy(&text);
    return error;
}
