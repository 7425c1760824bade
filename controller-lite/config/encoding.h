/* Text, however an editor or a shell has saved it. */

#ifndef CSRS_ENCODING_H
#define CSRS_ENCODING_H 1

#include <stdbool.h>
#include <stddef.h>

struct ds;

/* U+FFFD, which stands for what could not be decoded. */
#define ENCODING_REPLACEMENT "\xef\xbf\xbd"

/* Fills the empty 'text' from a file's bytes.  UTF-16 and UTF-32 become UTF-8;
 * they need no byte-order mark if the first character is ASCII.  Other bytes
 * stay, even those that are not UTF-8.  The mark is left out, and every line
 * ends in a line feed alone. */
void encoding_decode(const void *bytes, size_t size, struct ds *text);

/* Puts the replacement for each byte that is not UTF-8.  Returns whether there
 * was any. */
bool encoding_repair(struct ds *text);

/* Advances '*s', which is null-terminated, by a character and returns it, or
 * by a byte that starts none and returns -1. */
int encoding_next(const char **s);

/* If the first 'n' bytes of 's' hold a character that passes for ASCII or does
 * not show, as pasted text often does, returns what to do about it.  Otherwise
 * returns NULL. */
const char *encoding_find_lookalike(const char *s, size_t n);

#endif /* controller-lite/config/encoding.h */
