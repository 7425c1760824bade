/* YAML as people and their editors write it, mistakes included. */

#include <stdlib.h>
#include "controller-lite/config/yaml-doc.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "svec.h"
#include "tests/unit/support/testing.h"

static struct ydoc *
parse(const char *text)
{
    return ydoc_parse("f", text, strlen(text));
}

/* Both close 'doc'. */

static void
assert_tree(struct ydoc *doc, const char *expected)
{
    struct json *json = ynode_to_json(ydoc_root(doc));
    char *text = json_to_string(json, JSSF_SORT);
    char *error = ydoc_close(doc);

    assert_string_equal(error ? error : text, expected);
    json_destroy(json);
    free(error);
    free(text);
}

static void
assert_error(struct ydoc *doc, const char *start)
{
    char *error = ydoc_close(doc);

    if (!error || strncmp(error, start, strlen(start))) {
        fail_msg("expected \"%s\", got \"%s\"", start, error ? error : "");
    }
    free(error);
}

TEST(layout_and_quoting_do_not_change_the_tree)
{
    static const char *const texts[] = {
        "a: 1\nb: [x, y]\n",
        "\357\273\277a: 1\r\nb:\r\n  - x\r\n  - y",
        "# note\n---\na: '1' # note\n\nb: [\" x \", y]\n...\n",
        "---\na: !!int 1\nb: [x, y]\n---\n",
        "{\"a\":\"1\",\"b\":[\"x\",\"y\"]}",
        "a: 1\rb: [x, y]\r",
        "a:\t1\t\n\t\n\t# note\nb: [x,\ty]\n\t",
        "# Z\374rich\205 in Latin-1\na: 1 # \223\nb: [x, y]\n",
    };

    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        assert_tree(parse(texts[i]), "{\"a\":\"1\",\"b\":[\"x\",\"y\"]}");
    }
}

TEST(utf16_is_read_in_either_order_with_or_without_a_mark)
{
    static const char little[] = "\xff\xfek\0:\0 \0\xe9\0";
    static const char big[] = "\xfe\xff\0k\0:\0 \0\xe9";

    for (size_t skip = 0; skip <= 2; skip += 2) {
        assert_tree(ydoc_parse("f", little + skip, 10 - skip),
                    "{\"k\":\"\xc3\xa9\"}");
        assert_tree(ydoc_parse("f", big + skip, 10 - skip),
                    "{\"k\":\"\xc3\xa9\"}");
    }
}

TEST(lines_of_utf16_are_counted_by_characters)
{
    /* U+010A has the byte of a line feed. */
    static const char text[] = "#\0\n\1\n\0\1\0";

    assert_error(ydoc_parse("f", text, 8), "f:2: control characters");
}

TEST(what_yaml_takes_for_truth_or_another_base_stays_text)
{
    assert_tree(
        parse("[no, On, 1:30, 010, 0x10, 1e3, 'null', null]"),
        "[\"no\",\"On\",\"1:30\",\"010\",\"0x10\",\"1e3\",\"null\",null]");
}

TEST(a_wrong_key_gets_its_likely_cause)
{
    static const char *const cases[][2] = {
        { "{mtu:1500}", "f:1: mtu:1500: unknown key; put a space after" },
        { "{mtu: 1,500}", "f:1: 500: unknown key; a comma ends a value" },
        { "mtu: 1\nMTU: 1", "f:2: MTU: repeats the key on line 1" },
        { "<<:\n  mut: 1", "f:2: mut: unknown key; did you mean \"mtu\"?" },
        { "\u00a0mtu: 1", "f:1: \u00a0mtu: unknown key; did you mean \"mtu\"? "
                          "(replace the no-break space" },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct ydoc *doc = parse(cases[i][0]);

        assert_false(ynode_check_keys(ydoc_root(doc), YKEYS("mtu")));
        assert_error(doc, cases[i][1]);
    }
}

TEST(a_key_repeated_within_a_merged_map_gets_a_warning)
{
    struct ydoc *doc = parse("<<:\n- mtu: 1\n  MTU: 2\n- Mtu: 3\n");

    assert_true(ynode_check_keys(ydoc_root(doc), YKEYS("mtu")));
    assert_string_equal(ynode_string(ynode_get(ydoc_root(doc), "mtu")), "1");
    assert_int_equal(ydoc_warnings(doc)->n, 1);
    assert_string_equal(
        ydoc_warnings(doc)->names[0],
        "f:3: MTU: warning: has no effect; it repeats the key on line 2");
    assert_null(ydoc_close(doc));
}

TEST(own_keys_beat_merged_ones_and_earlier_beat_later)
{
    assert_tree(parse("- &a {x: 1, y: 1}\n"
                      "- {<<: [*a, {y: 2, z: 2}], x: 3}\n"),
                "[{\"x\":\"1\",\"y\":\"1\"},"
                "{\"x\":\"3\",\"y\":\"1\",\"z\":\"2\"}]");

    struct ydoc *doc = parse("{<<: {mtu: 1}, MTU: 2}");
    assert_true(ynode_check_keys(ydoc_root(doc), YKEYS("mtu")));
    assert_string_equal(ynode_string(ynode_get(ydoc_root(doc), "mtu")), "2");
    assert_null(ydoc_close(doc));
}

TEST(a_broken_file_is_refused_with_line_and_cause)
{
    static const char *const cases[][2] = {
        { "", "f:1: the file is empty" },
        { "a:\n  b: 1\n  b: 2\n", "f:3: a.b: repeats the key on line 2" },
        { "a:\n\tb: 1\n", "f:2: YAML allows no tab here" },
        { "a: 1\nb: caf\xe9 au lait\n", "f:2: b: \"caf\ufffd au lait\" has a "
                                        "character that is not in UTF-8" },
        { "a: 1\rb: \1\r", "f:2: control characters" },
        { "a: \"x”\nb: 1\nc: 2\n", "f:1: replace the typographic quotes" },
        { "a: 1\n\ufeffb: 2\n", "f:2: type it again" },
        { "a: [ # “x”\n", "f:2: did not find expected node" },
        { "```yaml\na: 1\n```\n", "f:1: YAML allows no backquote" },
        { "a: 1\nb:2\n",
          "f:3: could not find expected ':' while scanning a simple key that "
          "starts on line 2; write \"key: value\"" },
        { "Null: 1\n", "f:1: a key must be a name; \"null\" means nothing" },
        { "a: [1,\n  2\nb: 3\n", "f:3: did not find expected ',' or ']' while "
                                 "parsing a flow sequence that starts on "
                                 "line 1" },
        { "a:\302\240x\nb: 2\n", "f:1: replace the no-break space" },
        { "a: 1\n---\nb: 2\n", "f:3: a second document" },
        { "a: &a [*a]\n", "f:1: a: no value before this is marked &a" },
        { "a: {<<: 1}\n", "f:1: a.<<: only a map" },
        { "a: !include b\n", "f:1: a: the tag !include is not supported" },
        { "a: \"x\\0y\"\n", "f:1: a: a value holds a null character" },
        { "[a]: 1\n", "f:1: a key must be a name" },
        { "\"\\e\": 1\n\"\\e\": 2\n", "f:2: ?: repeats" },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_error(parse(cases[i][0]), cases[i][1]);
    }
    assert_error(ydoc_load("/"), "/: Is a directory");
}

TEST(absurd_size_nesting_and_expansion_are_refused)
{
    struct ds s = DS_EMPTY_INITIALIZER;

    assert_error(ydoc_load("/dev/zero"), "/dev/zero: too large");

    ds_put_char_multiple(&s, '[', 1000000);
    assert_error(parse(ds_cstr(&s)), "f:1: nested more than 32 deep");

    ds_clear(&s);
    ds_put_char_multiple(&s, 'x', 1000000);
    assert_error(parse(ds_cstr(&s)), "f:1: a value is longer");

    ds_clear(&s);
    ds_put_cstr(&s, "[&a x");
    for (int i = 0; i < 100; i++) {
        ds_put_cstr(&s, ", &a [*a]");
    }
    assert_error(parse(ds_cstr(&s)), "f:1: nested more than 32 deep");

    ds_clear(&s);
    ds_put_cstr(&s, "[&a x");
    for (int i = 0; i < 20; i++) {
        ds_put_cstr(&s, ", &a [*a, *a, *a, *a, *a, *a, *a, *a]");
    }
    assert_error(parse(ds_cstr(&s)), "f:1: too large");

    ds_clear(&s);
    for (int i = 0; i < 1000; i++) {
        ds_put_format(&s, "%%TAG !t%d! x\n", i);
    }
    assert_error(parse(ds_cstr(&s)), "f:101: more than 100 lines start");
    ds_destroy(&s);
}

TEST(a_lone_value_is_a_list_of_one)
{
    struct ydoc *doc = parse("{a: x, b: [y, z], c: , d: {e: f}}");
    struct ds seen = DS_EMPTY_INITIALIZER;

    YNODE_FOR_EACH_ENTRY (entry, ydoc_root(doc)) {
        ds_put_format(&seen, " %s%zu", entry->key, ynode_count(entry));
        YNODE_FOR_EACH_ITEM (item, entry) {
            ds_put_cstr(&seen, ynode_string(item));
        }
    }
    assert_string_equal(ds_cstr(&seen), " a1x b2yz c0 d1");
    assert_error(doc, "f:1: d: expected a list, not a map");
    ds_destroy(&seen);
}

TEST(the_first_error_stands_and_leaves_the_default)
{
    struct ydoc *doc = parse("a: 1\nb: 99\nc: x\n");
    int value = 7;

    assert_false(ynode_int(ynode_get(ydoc_root(doc), "z"), 0, 9, &value));
    assert_null(ydoc_error(doc));
    assert_false(ynode_int(ynode_get(ydoc_root(doc), "b"), 0, 9, &value));
    assert_false(ynode_int(ynode_get(ydoc_root(doc), "c"), 0, 9, &value));
    assert_int_equal(value, 7);
    assert_error(doc, "f:2: b: \"99\" is not a whole number from 0 to 9");
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layout_and_quoting_do_not_change_the_tree),
        cmocka_unit_test(utf16_is_read_in_either_order_with_or_without_a_mark),
        cmocka_unit_test(lines_of_utf16_are_counted_by_characters),
        cmocka_unit_test(what_yaml_takes_for_truth_or_another_base_stays_text),
        cmocka_unit_test(a_wrong_key_gets_its_likely_cause),
        cmocka_unit_test(a_key_repeated_within_a_merged_map_gets_a_warning),
        cmocka_unit_test(own_keys_beat_merged_ones_and_earlier_beat_later),
        cmocka_unit_test(a_broken_file_is_refused_with_line_and_cause),
        cmocka_unit_test(absurd_size_nesting_and_expansion_are_refused),
        cmocka_unit_test(a_lone_value_is_a_list_of_one),
        cmocka_unit_test(the_first_error_stands_and_leaves_the_default),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
