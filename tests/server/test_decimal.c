/* Doubles as text, against the C library's correctly rounded strtod and printf. */
#include "check.h"

#include "formats/decimal.h"
#include "formats/json_read.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int significant_digits(const char *number) {
    int count = 0;
    int zeros = 0;
    for (const char *at = number + strspn(number, "-0."); *at && *at != 'e'; at++) {
        if (*at != '.') {
            count++;
            zeros = *at == '0' ? zeros + 1 : 0;
        }
    }
    return count - zeros;
}

static void assert_shortest_and_exact(double value) {
    char printed[DECIMAL_SIZE];
    size_t length = decimal_format(value, printed);
    assert_int_equal(length, strlen(printed));
    fault why;
    cJSON *tree = json_read(printed, length, &why);
    assert_non_null(tree);
    assert_memory_equal(&tree->valuedouble, &value, sizeof value);
    cJSON_Delete(tree);

    int digits = significant_digits(printed);
    if (digits > 1) {
        char shorter[400];
        snprintf(shorter, sizeof shorter, "%.*e", digits - 2, value);
        if (strtod(shorter, NULL) == value) {
            fail_msg("%s could be %s", printed, shorter);
        }
    }
}

static void layout_suits_readers(void **state) {
    (void)state;
    const struct {
        double value;
        const char *printed;
    } cases[] = {
        {0, "0"},
        {-0.0, "-0.0"},
        {63, "63"},
        {1200, "1200"},
        {-0.1, "-0.1"},
        {0.1 + 0.2, "0.30000000000000004"},
        {1e-4, "0.0001"},
        {1.5e-5, "1.5e-5"},
        {1e14, "100000000000000"},
        {1e15, "1e15"},
        {1e23, "1e23"},
        {DBL_TRUE_MIN, "5e-324"},
        {-DBL_MAX, "-1.7976931348623157e308"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        char printed[DECIMAL_SIZE];
        decimal_format(cases[i].value, printed);
        assert_string_equal(printed, cases[i].printed);
        assert_shortest_and_exact(cases[i].value);
    }
}

static void assert_neighbourhood(double value) {
    assert_shortest_and_exact(nextafter(value, 0));
    assert_shortest_and_exact(value);
    assert_shortest_and_exact(nextafter(value, INFINITY));
}

static void powers_and_their_neighbours_read_back(void **state) {
    (void)state;
    for (int exponent = -1074; exponent <= 1023; exponent++) {
        assert_neighbourhood(ldexp(1, exponent));
    }
    for (int exponent = -323; exponent <= 308; exponent++) {
        assert_neighbourhood(pow(10, exponent));
    }
}

static void random_doubles_read_back(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 40000; i++) {
        double value = random_between(&seed, -2, 2);
        assert_shortest_and_exact(value);
        assert_shortest_and_exact(round(value * 1e6) / 1e3);
        assert_shortest_and_exact(ldexp(value, (int)random_between(&seed, -1074, 1023)));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layout_suits_readers),
        cmocka_unit_test(powers_and_their_neighbours_read_back),
        cmocka_unit_test(random_doubles_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
