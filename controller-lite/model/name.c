#include "controller-lite/model/name.h"
#include "controller-lite/config/config.h"
#include "unicode.h"
#include "util.h"

char *
text_sanitize(const char *text, size_t len)
{
    char *copy = xmemdup0(text, strnlen(text, len));
    char *utf8_error = utf8_validate(copy, NULL);

    for (unsigned char *p = (unsigned char *) copy; *p; p++) {
        bool c1_control = p[0] == 0xc2 && p[1] >= 0x80 && p[1] < 0xa0;

        if (c1_control) {
            *p++ = '?';
        }
        if (c1_control || *p < ' ' || *p == 0x7f
            || (utf8_error && *p >= 0x80)) {
            *p = '?';
        }
    }
    free(utf8_error);
    return copy;
}

char *
name_sanitize(const char *name, size_t len)
{
    return text_sanitize(name, MIN(len, NAME_MAX_LEN));
}
