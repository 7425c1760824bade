/* Options whose value is a list, separated by commas.  A bad one is a usage
 * error. */

#ifndef CSRS_CHOICES_H
#define CSRS_CHOICES_H 1

#define MAX_CHOICES 16

struct completion;

/* What an option's list says: numbers, or the indexes of names. */
struct choices {
    int values[MAX_CHOICES];
    int n;
};

/* What a list may hold: numbers from 'min' to 'max', or their names. */
struct range {
    int min, max;
    const char *(*name)(int);
};

/* Without a 'list', the one choice is 'absent'. */
struct choices choices_parse(const char *option, const char *list,
                             struct range, int absent);

/* Returns a bit for each name in 'list', or for all if there is no list. */
unsigned int choices_parse_set(const char *option, const char *list, int n,
                               const char *(*name)(int) );

/* Offers those names, if it is the value of 'option' that is wanted. */
void choices_complete(struct completion *, const char *option, int n,
                      const char *(*name)(int) );

#endif /* choices.h */
