/* The strict reader and the writer. */
#include "check.h"

#include "formats/json_read.h"
#include "formats/json_write.h"
#include "limits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char sample[] = "{\"a\":[1,-2.5e-7,true,false,null,{},[]],\"σ\":{\"a\":\"x\\n\\\"\\\\\\u0001😀\"},\"\":0}";

/* The text read and written again, to free(), or NULL. Reads a copy with no final NUL, so ASan sees any overrun. */
static char *rewrite(const char *bytes, size_t length, fault *why) {
    char *copy = length ? malloc(length) : NULL;
    if (copy) {
        memcpy(copy, bytes, length);
    }
    cJSON *tree = json_read(copy, length, why);
    free(copy);
    if (!tree) {
        assert_int_equal(why->kind, FAULT_INVALID_JSON);
        return NULL;
    }
    text out = {0};
    json_write_tree(&out, NULL, tree);
    cJSON_Delete(tree);
    return text_take(&out);
}

static void assert_rewrites(const char *input, const char *expected) {
    fault why;
    char *output = rewrite(input, strlen(input), &why);
    assert_string_equal(output ? output : why.detail, expected);
    free(output);
}

static bool is_accepted(const char *bytes, size_t length, fault *why) {
    char *output = rewrite(bytes, length, why);
    bool accepted = output != NULL;
    free(output);
    return accepted;
}

static void valid_text_keeps_its_meaning(void **state) {
    (void)state;
    assert_rewrites(sample, sample);
    assert_rewrites(" {\r\n\t\"a\" : [ 1.0 , 2E+2 ] } \n", "{\"a\":[1,200]}");
    assert_rewrites("\xEF\xBB\xBF{}", "{}");
    assert_rewrites("\xEF\xBB\xBF"
                    "1",
                    "1");
    assert_rewrites("\"\\u03c3\\ud83d\\ude00\\/\"", "\"σ😀/\"");
    assert_rewrites("[\"[\",\"a \",\",\"]", "[\"[\",\"a \",\",\"]");
    assert_rewrites("{\"n\":1,\"N\":2}", "{\"n\":1,\"N\":2}");
}

static void invalid_text_gets_its_place_and_cause(void **state) {
    (void)state;
    static const struct {
        const char *input;
        int line, column;
        const char *cause;
    } cases[] = {
        {"", 1, 1, "empty"},
        {"{} x", 1, 4, "nothing after"},
        {"{\"a\": 1,\n \"b\": 2,\n}", 2, 8, "trailing comma"},
        {"{\"σ\": {\"b\": 1}, \"b\": 2, \"\\u03c3\": 3}", 1, 25, "duplicate key \"σ\""},
        {"{'a': 1}", 1, 2, "double quotes"},
        {"{“a”: 1}", 1, 2, "curly quote"},
        {"{\"a\": 1 // one\n}", 1, 9, "no comments"},
        {"{\"a\": 1,5}", 1, 8, "decimal comma"},
        {"{\"a\" 1}", 1, 6, "':'"},
        {"{\"f\": sin(x)}", 1, 7, "formulas go in double quotes"},
        {"[True]", 1, 2, "true, false and null"},
        {"[NaN]", 1, 2, "finite"},
        {"[-Infinity]", 1, 2, "finite"},
        {"[1e999]", 1, 2, "too large"},
        {"[.5]", 1, 2, "0.5"},
        {"[1.]", 1, 4, "a digit"},
        {"[01]", 1, 2, "leading zero"},
        {"[0.00000000000000000000000000000000000000000000000000000000000001]", 1, 2, "too long"},
        {"\"a\\u0000b\"", 1, 3, "\\u0000"},
        {"\"\\uZZZZ\"", 1, 2, "four hex digits"},
        {"\"\\ud83d\"", 1, 2, "surrogate"},
        {"\"\\pi\"", 1, 2, "backslash"},
        {"\"a\tb\"", 1, 3, "control character"},
        {"\"a\nb\"", 1, 3, "line break"},
        {"\"\xC0\x80\"", 1, 2, "UTF-8"},
        {"\"\xED\xA0\x80\"", 1, 2, "UTF-8"},
        {"\"\xF4\x90\x80\x80\"", 1, 2, "UTF-8"},
        {"\xFF\xFE{", 1, 1, "UTF-16"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        fault why = {0};
        assert_false(is_accepted(cases[i].input, strlen(cases[i].input), &why));
        assert_contains(why.detail, cases[i].cause);
        assert_int_equal(why.line, cases[i].line);
        assert_int_equal(why.column, cases[i].column);
    }
}

static void nesting_stops_at_the_limit(void **state) {
    (void)state;
    char nested[2 * (LIMIT_JSON_DEPTH + 1)];
    memset(nested, '[', sizeof nested / 2);
    memset(nested + sizeof nested / 2, ']', sizeof nested / 2);
    fault why;
    assert_true(is_accepted(nested + 1, sizeof nested - 2, &why));
    assert_false(is_accepted(nested, sizeof nested, &why));
    assert_contains(why.detail, "nesting");
}

static void every_truncation_is_refused(void **state) {
    (void)state;
    for (size_t length = 0; length < strlen(sample); length++) {
        fault why;
        assert_false(is_accepted(sample, length, &why));
    }
}

/* Whatever a damaged text gives, a tree or a problem, is written as JSON that reads back unchanged. */
static void damaged_text_never_gives_invalid_output(void **state) {
    (void)state;
    uint64_t seed = 2;
    int accepted = 0;
    for (int trial = 0; trial < 20000; trial++) {
        char damaged[sizeof sample];
        memcpy(damaged, sample, sizeof sample);
        for (int i = 0; i <= trial % 3; i++) {
            size_t place = (size_t)random_between(&seed, 0, sizeof sample - 1);
            damaged[place] = (char)(int)random_between(&seed, -128, 128);
        }
        fault why;
        char *output = rewrite(damaged, sizeof sample - 1, &why);
        accepted += output != NULL;
        output = output ? output : fault_json(&why);
        assert_rewrites(output, output);
        free(output);
    }
    assert_in_range(accepted, 100, 10000);
}

static void the_writer_replaces_what_json_cannot_hold(void **state) {
    (void)state;
    text out = {0};
    json_open_object(&out, NULL);
    json_write_numbers(&out, "a\"", (double[]){NAN, -INFINITY, 0.1}, 3);
    json_write_string(&out, "cut", "\xCF");
    json_write_string(&out, "none", NULL);
    json_write_integer(&out, "least", INT64_MIN);
    json_close_object(&out);
    assert_string_equal(out.data,
                        "{\"a\\\"\":[null,null,0.1],\"cut\":\"\uFFFD\",\"none\":null,\"least\":-9223372036854775808}");
    text_release(&out);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(valid_text_keeps_its_meaning),
        cmocka_unit_test(invalid_text_gets_its_place_and_cause),
        cmocka_unit_test(nesting_stops_at_the_limit),
        cmocka_unit_test(every_truncation_is_refused),
        cmocka_unit_test(damaged_text_never_gives_invalid_output),
        cmocka_unit_test(the_writer_replaces_what_json_cannot_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
