/* Shows a controller's JSON reply to a person.
 *
 * A reply may come from a newer or an older controller, so a value that is
 * missing shows as "-" and one of any type shows as something. */

#ifndef CSRS_VIEW_H
#define CSRS_VIEW_H 1

#include "tools/common/table.h"

struct json;
struct svec;

enum field_unit {
    UNIT_NONE,
    UNIT_BITS_PER_S, /* Shown in Mbit/s. */
    UNIT_SHARE,      /* Shown in percent. */
    UNIT_MEASURE,    /* Shown to a tenth. */
    UNIT_BYTES,      /* Shown with that word. */
};

/* One member of a JSON object.  An array of fields ends in a null 'key'. */
struct field {
    const char *key;
    const char *heading;
    enum text_align align;
    enum field_unit unit;
};

#define FIELDS(...) ((const struct field[]){ __VA_ARGS__, { 0 } })

/* clang-format off */
#define TEXT(KEY, HEADING) { KEY, HEADING, ALIGN_LEFT, UNIT_NONE }
#define NUMBER(KEY, HEADING) { KEY, HEADING, ALIGN_RIGHT, UNIT_NONE }
#define RATE(KEY, HEADING) { KEY, HEADING, ALIGN_RIGHT, UNIT_BITS_PER_S }
#define SHARE(KEY, HEADING) { KEY, HEADING, ALIGN_RIGHT, UNIT_SHARE }
#define MEASURE(KEY, HEADING) { KEY, HEADING, ALIGN_RIGHT, UNIT_MEASURE }
#define BYTES(KEY, HEADING) { KEY, HEADING, ALIGN_RIGHT, UNIT_BYTES }
/* clang-format on */

/* Adds to 'texts' the string 'key' of each object in the array 'list'. */
void view_column(const struct json *reply, const char *list, const char *key,
                 struct svec *texts);

/* Each of the others prints on stdout. */

/* All of it, for scripts. */
void view_json(const struct json *reply);

/* A route, and then each candidate, link by link. */
void view_route(const struct json *reply);

/* The array 'key' of 'reply', a row for each object and a column a field. */
void view_table(const struct json *reply, const char *key,
                const struct field[]);

/* The same after an empty line, or nothing if there is no row. */
void view_further_table(const struct json *reply, const char *key,
                        const struct field[]);

/* A line for each field. */
void view_record(const struct json *reply, const struct field[]);

/* A line for every value at any depth, named by its dotted path. */
void view_counters(const struct json *reply);

/* The sentences of the array "problems", if there are any. */
void view_problems(const struct json *reply);

#endif /* view.h */
