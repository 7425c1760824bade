#include "controller-lite/config/yaml-source.h"
#include "controller-lite/config/encoding.h"
#include "controller-lite/config/yaml-build.h"
#include "util.h"

/* libyaml compares each with all the others. */
#define MAX_DIRECTIVES 100

static const char *
end_of_line(const struct ysource *source, const char *s)
{
    const char *end = source->text.string + source->text.length;
    const char *newline = memchr(s, '\n', end - s);

    return newline ? newline : end;
}

bool
ysource_init(struct ysource *source, struct ydoc *doc, const void *data,
             size_t size)
{
    ds_init(&source->text);
    encoding_decode(data, size, &source->text);
    source->is_repaired = encoding_repair(&source->text);

    char *text = ds_cstr(&source->text);
    int n_directives = 0;
    int line = 1;
    for (size_t i = 0; i < source->text.length; line++) {
        size_t indent = strspn(&text[i], " \t");

        /* YAML allows tabs on a line that says nothing, but libyaml not. */
        if (strchr("#\n", text[i + indent])) {
            memset(&text[i], ' ', indent);
        } else if (text[i] == '%' && ++n_directives > MAX_DIRECTIVES) {
            return ydoc_fail(doc, line, "more than %d lines start with \"%%\"",
                             MAX_DIRECTIVES);
        }
        i = end_of_line(source, &text[i]) + 1 - text;
    }
    return true;
}

static int
line_at_offset(const struct ysource *source, size_t offset)
{
    int line = 1;

    for (size_t i = 0; i < MIN(offset, source->text.length); i++) {
        line += source->text.string[i] == '\n';
    }
    return line;
}

/* As encoding_find_lookalike(), for what precedes the line's comment. */
static const char *
find_lookalike(const struct ysource *source, int line)
{
    const char *s = source->text.string;
    const char *end = end_of_line(source, s);

    for (; line > 1 && *end; line--) {
        s = end + 1;
        end = end_of_line(source, s);
    }
    return line == 1 ? encoding_find_lookalike(s, strcspn(s, "#\n")) : NULL;
}

/* libyaml's words for these say little to those who do not know YAML. */
static const char *
advise(const char *problem)
{
    return !strcmp(problem, "could not find expected ':'")
               ? "; write \"key: value\", with a space after the colon"
           : strstr(problem, "mapping values are not allowed")
               ? "; check the indentation, and that a space follows the colon "
                 "of the key before"
               : "";
}

bool
ysource_fail(const struct ysource *source, struct ydoc *doc,
             const yaml_parser_t *p)
{
    if (p->error == YAML_MEMORY_ERROR) {
        out_of_memory();
    }
    if (p->error == YAML_READER_ERROR) {
        return ydoc_fail(doc, line_at_offset(source, p->problem_offset),
                         "%s; save the file as plain text in UTF-8",
                         p->problem);
    }

    int line = p->problem_mark.line + 1;
    int start = p->context ? (int) p->context_mark.line + 1 : line;
    if (p->error == YAML_SCANNER_ERROR && *p->buffer.pointer == '\t') {
        return ydoc_fail(doc, line,
                         "YAML allows no tab here; indent with spaces");
    }
    if (p->error == YAML_SCANNER_ERROR && *p->buffer.pointer == '`') {
        return ydoc_fail(
            doc, line,
            "YAML allows no backquote here; leave out Markdown's marks");
    }

    /* The parser may notice only on a later line. */
    const int suspects[] = { start, line - 1, line };
    for (size_t i = 0; i < ARRAY_SIZE(suspects); i++) {
        const char *advice = find_lookalike(source, suspects[i]);

        if (advice) {
            return ydoc_fail(doc, suspects[i], "%s", advice);
        }
    }
    if (start != line) {
        return ydoc_fail(doc, line, "%s %s that starts on line %d%s",
                         p->problem, p->context, start, advise(p->problem));
    }
    return ydoc_fail(doc, line, "%s (column %zu)%s", p->problem,
                     p->problem_mark.column + 1, advise(p->problem));
}
