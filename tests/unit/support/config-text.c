#include "tests/unit/support/config-text.h"
#include <stdio.h>
#include "tests/unit/support/testing.h"

char *
try_config_text(const char *text, const struct config *running,
                struct config **configp)
{
    FILE *file = tmpfile();
    REQUIRE(file);
    fputs(text, file);
    fflush(file);

    char *name = xasprintf("/proc/self/fd/%d", fileno(file));
    char *error = config_reload(name, running, configp);
    char *rest = error ? xstrdup(error + strlen(name) + 1) : NULL;
    free(error);
    free(name);
    fclose(file);
    return rest;
}

struct config *
config_from_text(const char *text)
{
    struct config *config;
    char *error = try_config_text(text, NULL, &config);

    assert_string_equal(error ? error : "", "");
    free(error);
    return config;
}
