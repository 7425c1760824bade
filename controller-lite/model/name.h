/* Names that come from switches, packets and peers. */

#ifndef CSRS_NAME_H
#define CSRS_NAME_H 1

#include <stddef.h>

/* Returns a copy of at most 'len' bytes of 'name' that is safe in a log, on a
 * terminal and in JSON: at most NAME_MAX_LEN bytes of UTF-8, with "?" for
 * anything else and for control characters.  The caller frees it. */
char *name_sanitize(const char *name, size_t len);

/* The same, with no limit but 'len'. */
char *text_sanitize(const char *text, size_t len);

#endif /* controller-lite/model/name.h */
