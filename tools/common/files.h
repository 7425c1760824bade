/* Whole files and folders.
 *
 * A function that can fail returns NULL, or else a sentence that names the
 * file and that the caller frees. */

#ifndef CSRS_FILES_H
#define CSRS_FILES_H 1

#include <stdbool.h>
#include <stddef.h>
#include "openvswitch/compiler.h"

struct ds;
struct svec;

/* "cannot VERB NAME: " and the meaning of errno. */
char *file_error(const char *verb, const char *name);

/* Both append to the string, and give up once it is longer than FILE_READ_MAX.
 * On failure the second leaves errno set. */
#define FILE_READ_MAX (64 * 1024 * 1024)
char *file_read(const char *name, struct ds *) OVS_WARN_UNUSED_RESULT;
bool file_read_fd(int fd, struct ds *);

char *file_write(const char *name, const void *, size_t)
    OVS_WARN_UNUSED_RESULT;

/* Makes the folder and those above it, where they are missing. */
char *folder_create(const char *name) OVS_WARN_UNUSED_RESULT;

/* Fills the empty 'entries' with the names in the folder, sorted.  A folder
 * that cannot be read has none. */
void folder_list(const char *name, struct svec *entries);

/* Removes the folder and all in it.  Follows no link and enters no mount. */
char *folder_remove(const char *name) OVS_WARN_UNUSED_RESULT;

#endif /* tools/common/files.h */
