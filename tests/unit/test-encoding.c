/* Text in the encodings that editors use.  iconv writes the samples. */

#include <iconv.h>
#include "controller-lite/config/encoding.h"
#include "openvswitch/dynamic-string.h"
#include "tests/unit/support/testing.h"

static void
assert_decodes(const char *bytes, size_t size, const char *expected)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    encoding_decode(bytes, size, &text);
    assert_string_equal(text.string, expected);
    assert_int_equal(text.length, strlen(expected));
    ds_destroy(&text);
}

TEST(every_form_of_unicode_gives_the_same_text)
{
    static const char *const encodings[] = { "UTF-8", "UTF-16LE", "UTF-16BE",
                                             "UTF-32LE", "UTF-32BE" };
    static char marked[] = "\ufeffa\r\né€\r\U0001f600\n";

    for (size_t i = 0; i < 2 * ARRAY_SIZE(encodings); i++) {
        iconv_t converter = iconv_open(encodings[i / 2], "UTF-8");
        char *in = marked + (i % 2 ? strlen("\ufeff") : 0);
        char bytes[64], *out = bytes;
        size_t n = strlen(in), room = sizeof bytes;

        assert_int_equal(iconv(converter, &in, &n, &out, &room), 0);
        iconv_close(converter);
        assert_decodes(bytes, out - bytes, "a\né€\n\U0001f600\n");
    }
    assert_decodes(NULL, 0, "");
}

TEST(broken_utf16_is_marked_and_never_dropped)
{
    assert_decodes("6\0"
                   "0",
                   3, "6\ufffd");
    assert_decodes("6\0\n", 3, "6");
    assert_decodes("6\0\0\xd8"
                   "0\0",
                   6, "6\ufffd0");
}

TEST(each_byte_that_is_not_utf8_is_replaced)
{
    static const char *const cases[][2] = {
        { "é€\U0001f600", "é€\U0001f600" },
        { "Z\374rich\351", "Z\ufffdrich\ufffd" },
        { "\300\257", "\ufffd\ufffd" },           /* Overlong. */
        { "\355\240\200", "\ufffd\ufffd\ufffd" }, /* A surrogate. */
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct ds text = DS_EMPTY_INITIALIZER;

        ds_put_cstr(&text, cases[i][0]);
        assert_int_equal(encoding_repair(&text), i > 0);
        assert_string_equal(ds_cstr(&text), cases[i][1]);
        ds_destroy(&text);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_of_unicode_gives_the_same_text),
        cmocka_unit_test(broken_utf16_is_marked_and_never_dropped),
        cmocka_unit_test(each_byte_that_is_not_utf8_is_replaced),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
