/* Writes text so that every reader of YAML takes it for text. */

#ifndef CSRS_YAML_TEXT_H
#define CSRS_YAML_TEXT_H 1

struct ds;

/* Appends a name that is valid in a lab file, in quotes if it might pass for a
 * number, a truth value or nothing. */
void yaml_put_name(struct ds *, const char *name);

/* Appends "# " and the start of 'comment', with a space for whatever would end
 * the line, is not printable or is not UTF-8. */
void yaml_put_comment(struct ds *, const char *comment);

#endif /* tools/sketch/yaml-text.h */
