#include "tools/csrs-sim/json-file.h"
#include <ctype.h>
#include "controller-lite/config/encoding.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "sset.h"
#include "tools/common/files.h"
#include "util.h"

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

/* What people write that JSON does not allow, if that is why the parser
 * stopped at 'offset'.  Otherwise "". */
static const char *
advise(const char *text, size_t offset)
{
    size_t before = offset;

    while (before && isspace((unsigned char) text[before - 1])) {
        before--;
    }
    switch (text[offset]) {
    case '/':
    case '#':
        return "; JSON has no comments";
    case 'N':
    case 'I':
        return "; JSON has no NaN, None or Infinity";
    case '\'':
        return "; JSON has only double quotes";
    case ']':
    case '}':
        return before && text[before - 1] == ',' ? "; remove the last comma"
                                                 : "";
    default:
        return "";
    }
}

/* The parser counts lines from 0, so only its byte and its cause serve. */
static char *
fail_on_syntax(const char *name, const char *text, const char *message)
{
    size_t offset = 0;
    int cause = 0;

    ovs_scan(message, "line %*d, column %*d, byte %zu: %n", &offset, &cause);

    char *advised = xasprintf("%s%s", message + cause, advise(text, offset));
    char *error = fail_at(name, text, offset, advised);
    free(advised);
    return error;
}

/* 'quote' opens a string in sound JSON.  Returns the one that closes it. */
static const char *
end_of_string(const char *quote)
{
    while (*++quote != '"') {
        quote += *quote == '\\';
    }
    return quote;
}

/* The parser would keep the last of two equal keys without a word.  Reads
 * sound JSON from '*p' up to the end of the object that it is in, and returns
 * the first key that is spelt as an earlier one of its object, or NULL. */
static const char *
find_repeated_key(const char **p)
{
    struct sset keys = SSET_INITIALIZER(&keys);
    const char *string = *p, *end = *p, *found = NULL;

    while (!found && **p && **p != '}') {
        const char *at = (*p)++;

        if (*at == '"') {
            string = at;
            *p = end = end_of_string(at) + 1;
        } else if (*at == '{') {
            found = find_repeated_key(p);
            (*p)++;
        } else if (*at == ':') {
            char *key = xmemdup0(string, end - string);

            found = sset_add(&keys, key) ? NULL : string;
            free(key);
        }
    }
    sset_destroy(&keys);
    return found;
}

static char *
parse(const char *name, const char *text, size_t size, struct json **jsonp)
{
    struct json_parser *parser = json_parser_create(0);
    size_t used = json_parser_feed(parser, text, size);
    struct json *json = json_parser_finish(parser);
    const char *key;
    char *error = NULL;

    while (used < size && isspace((unsigned char) text[used])) {
        used++;
    }
    if (json->type == JSON_STRING) {
        error = fail_on_syntax(name, text, json_string(json));
    } else if (used < size) {
        error = fail_at(name, text, used, "text follows the end of the JSON");
    } else if ((key = find_repeated_key(&(const char *){ text }))) {
        error = fail_at(name, text, key - text, "this key is given twice");
    } else {
        *jsonp = json_clone(json);
    }
    json_destroy(json);
    return error;
}

char *
json_file_read(const char *name, struct json **json)
{
    struct ds bytes = DS_EMPTY_INITIALIZER, text = DS_EMPTY_INITIALIZER;
    char *error = file_read(name, &bytes);

    *json = NULL;
    if (!error) {
        encoding_decode(bytes.string, bytes.length, &text);
        error = parse(name, text.string, text.length, json);
    }
    ds_destroy(&bytes);
    ds_destroy(&text);
    return error;
}
