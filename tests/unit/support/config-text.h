/* A controller's configuration from text, with no file to name. */

#ifndef TESTS_CONFIG_TEXT_H
#define TESTS_CONFIG_TEXT_H 1

#include "controller-lite/config/config.h"

/* As config_reload(), but the error starts at the line number. */
char *try_config_text(const char *text, const struct config *running,
                      struct config **);

/* The text must be sound. */
struct config *config_from_text(const char *text);

#endif /* tests/unit/support/config-text.h */
