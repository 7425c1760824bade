/* Makes a picture's file from DOT, whole or not at all.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_LAB_DRAW_PICTURE_H
#define CSRS_LAB_DRAW_PICTURE_H 1

#include <stdbool.h>
#include "openvswitch/compiler.h"

#define PICTURE_ENDINGS ".svg, .png or .dot"

/* Whether the name ends in one of those. */
bool picture_is_name(const char *file_name);

/* The name must be such a one.  Replaces no lab file, whatever it is called.
 */
char *picture_save(const char *file_name, const char *dot)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/draw/picture.h */
