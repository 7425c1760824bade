/* Encodings. */

#ifndef CSRS_IMPORT_TEXT_H
#define CSRS_IMPORT_TEXT_H 1

struct ds;

#define TEXT_BLANKS " \t\r\n"

/* As encoding_decode(), but takes what is not UTF-8 for Latin-1. */
void text_decode(const struct ds *bytes, struct ds *text);

/* These return a string that the caller frees. */

/* Replaces the likes of "&#252;" and "&uuml;" with their characters. */
char *text_expand_entities(const char *);

/* Drops accents, and writes "?" for what has no likeness in ASCII. */
char *text_to_ascii(const char *);

#endif /* tools/csrs-import/text.h */
