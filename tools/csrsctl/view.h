/* Shows a controller's JSON reply to a person.
 *
 * A reply may come from a newer or an older controller, so a value that is
 * missing shows as "-" and one of any type shows as something. */

#ifndef CSRS_VIEW_H
#define CSRS_VIEW_H 1

#include "tools/common/table.h"

struct json;

/* One member of a JSON object.  An array of fields ends in a null 'key'. */
struct field {
    const char *key;
    const char *heading;
    enum text_align align;
};

#define FIELDS(...) ((const struct field[]){ __VA_ARGS__, { 0 } })

/* Each prints on stdout. */

/* The array 'key' of 'reply', a row for each object and a column a field. */
void view_table(const struct json *reply, const char *key,
                const struct field[]);

/* A line for each field. */
void view_record(const struct json *reply, const struct field[]);

/* A line for every value at any depth, named by its dotted path. */
void view_counters(const struct json *reply);

/* The sentences of the array "problems", if there are any. */
void view_problems(const struct json *reply);

#endif /* view.h */
