/* Lasting faults that only an operator can mend. */

#ifndef CSRS_PROBLEMS_H
#define CSRS_PROBLEMS_H 1

struct controller;

/* Rewrites the controller's 'problems', and logs each that is new. */
void problems_update(struct controller *);

#endif /* controller-lite/core/problems.h */
