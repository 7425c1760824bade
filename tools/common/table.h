/* Aligned tables for people.
 *
 * Unlike Open vSwitch's own, these align numbers to the right, measure UTF-8
 * in columns, and keep control characters from the terminal. */

#ifndef CSRS_TABLE_H
#define CSRS_TABLE_H 1

#include "openvswitch/compiler.h"

struct ds;

enum text_align {
    ALIGN_LEFT,
    ALIGN_RIGHT,
};

struct text_table *text_table_create(void);

/* A table whose first 'n_words' columns hold words, and the others numbers. */
#define HEADINGS(...) ((const char *const[]){ __VA_ARGS__, NULL })
struct text_table *text_table_create_headed(const char *const headings[],
                                            int n_words);

void text_table_destroy(struct text_table *);

/* Add all the columns first.  If every 'heading' is null, there is no line of
 * headings. */
void text_table_add_column(struct text_table *, const char *heading,
                           enum text_align);

/* Cells fill the table row by row. */
void text_table_add_cell(struct text_table *, const char *format, ...)
    OVS_PRINTF_FORMAT(2, 3);

void text_table_format(const struct text_table *, struct ds *);
void text_table_print(const struct text_table *); /* On stdout. */

#endif /* tools/common/table.h */
