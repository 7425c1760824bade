#include "tools/common/table.h"
#include <locale.h>
#include <stdio.h>
#include <wchar.h>
#include "openvswitch/dynamic-string.h"
#include "svec.h"
#include "util.h"

#define GAP 2

struct text_column {
    enum text_align align;
    size_t width;
};

struct text_table {
    struct text_column *columns;
    size_t n_columns;
    bool has_headings;
    struct svec cells; /* Row by row.  The first row is the headings. */
};

/* Returns the columns that 'text' takes on a UTF-8 terminal.  First it puts
 * "?" in place of each byte that is not part of a printable character. */
static size_t
measure(char *text)
{
    static locale_t utf8;
    size_t columns = 0;

    if (!utf8) {
        utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    }

    locale_t former = uselocale(utf8);
    for (size_t left = strlen(text); left;) {
        mbstate_t state = { 0 };
        wchar_t c;
        size_t n = mbrtowc(&c, text, left, &state);
        int width = n <= left ? wcwidth(c) : -1;

        if (width < 0) {
            *text = '?';
            n = width = 1;
        }
        columns += width;
        text += n;
        left -= n;
    }
    uselocale(former);
    return columns;
}

struct text_table *
text_table_create(void)
{
    struct text_table *table = xzalloc(sizeof *table);

    svec_init(&table->cells);
    return table;
}

struct text_table *
text_table_create_headed(const char *const headings[], int n_words)
{
    struct text_table *table = text_table_create();

    for (int i = 0; headings[i]; i++) {
        text_table_add_column(table, headings[i],
                              i < n_words ? ALIGN_LEFT : ALIGN_RIGHT);
    }
    return table;
}

void
text_table_destroy(struct text_table *table)
{
    if (table) {
        svec_destroy(&table->cells);
        free(table->columns);
        free(table);
    }
}

void
text_table_add_column(struct text_table *table, const char *heading,
                      enum text_align align)
{
    ovs_assert(table->cells.n == table->n_columns);
    table->columns = xrealloc(table->columns,
                              (table->n_columns + 1) * sizeof *table->columns);

    char *text = xstrdup(heading ? heading : "");
    table->columns[table->n_columns++] =
        (struct text_column){ .align = align, .width = measure(text) };
    table->has_headings |= heading != NULL;
    svec_add_nocopy(&table->cells, text);
}

void
text_table_add_cell(struct text_table *table, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    char *text = xvasprintf(format, args);
    va_end(args);

    struct text_column *column =
        &table->columns[table->cells.n % table->n_columns];
    size_t width = measure(text);

    column->width = MAX(column->width, width);
    svec_add_nocopy(&table->cells, text);
}

void
text_table_format(const struct text_table *table, struct ds *s)
{
    /* Spaces are written only once text follows, so no line ends in any. */
    size_t spaces = 0;

    for (size_t i = table->has_headings ? 0 : table->n_columns;
         i < table->cells.n; i++) {
        const struct text_column *column =
            &table->columns[i % table->n_columns];
        char *text = table->cells.names[i];
        size_t padding = column->width - measure(text);

        spaces += column->align == ALIGN_RIGHT ? padding : 0;
        if (*text) {
            ds_put_char_multiple(s, ' ', spaces);
            ds_put_cstr(s, text);
            spaces = 0;
        }
        spaces += GAP + (column->align == ALIGN_LEFT ? padding : 0);

        if ((i + 1) % table->n_columns == 0 || i + 1 == table->cells.n) {
            ds_put_char(s, '\n');
            spaces = 0;
        }
    }
}

void
text_table_print(const struct text_table *table)
{
    struct ds s = DS_EMPTY_INITIALIZER;

    text_table_format(table, &s);
    fputs(ds_cstr(&s), stdout);
    ds_destroy(&s);
}
