/* Finds what somebody who mistyped a word had in mind. */

#ifndef CSRS_SUGGEST_H
#define CSRS_SUGGEST_H 1

struct svec;

/* In these two, 'words' ends in a null pointer, as the 'names' of a struct
 * svec do after svec_terminate(). */

/* The one of 'words' that is nearest to 'typo', or NULL if none is near. */
const char *suggest_nearest(const char *typo, const char *const words[]);

/* The end of a message about 'typo', which the caller frees.  It is
 * '; did you mean "a"?' if a word is near, else '; expected a, b or c' if the
 * words are few, else empty. */
char *suggest_hint(const char *typo, const char *const words[]);

/* Returns 'complaint' followed by the hint among 'names', in their sorted
 * order.  It frees 'complaint' and destroys 'names'; the caller frees the
 * result. */
char *suggest_append(char *complaint, const char *typo, struct svec *names);

#endif /* suggest.h */
