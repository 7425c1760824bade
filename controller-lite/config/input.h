/* Reads a whole file, which may be a pipe or a device, within bounds. */

#ifndef CSRS_INPUT_H
#define CSRS_INPUT_H 1

#include <stddef.h>

struct ds;

/* Both append to the string, and give up once it is longer than 'max'.  They
 * return 0, EFBIG or another errno value.  input_read() returns EPIPE for a
 * named pipe that no program opens for writing within two seconds. */
int input_read(const char *name, size_t max, struct ds *);
int input_read_fd(int fd, size_t max, struct ds *);

/* The meaning of such an error. */
const char *input_strerror(int error);

#endif /* controller-lite/config/input.h */
