/* Carries changes in the model through routing to the switches. */

#ifndef CSRS_REFRESH_H
#define CSRS_REFRESH_H 1

struct controller;

/* Call this before using the controller's 'routing'.  It costs nothing if the
 * model has not changed. */
void refresh(struct controller *);

/* Computes every rule afresh from the model, and withdraws any others. */
void refresh_all(struct controller *);

#endif /* controller-lite/core/refresh.h */
