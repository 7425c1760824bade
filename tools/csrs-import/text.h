/* Encodings. */

#ifndef CSRS_IMPORT_TEXT_H
#define CSRS_IMPORT_TEXT_H 1

struct ds;

#define TEXT_BLANKS " \t\r\n"

/* Appends 'bytes', which may be UTF-8, UTF-16 or Latin-1, as UTF-8 with no
 * byte order mark and with lines that end in a line feed. */
void text_decode(const struct ds *bytes, struct ds *text);

/* These return a string that the caller frees. */

/* Replaces the likes of "&#252;" and "&uuml;" with their characters. */
char *text_expand_entities(const char *);

/* Drops accents, and writes "?" for what has no likeness in ASCII. */
char *text_to_ascii(const char *);

#endif /* tools/csrs-import/text.h */
