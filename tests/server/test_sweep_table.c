/* Observed orders, and the cells of a CSV table. */
#include <math.h>

#include "check.h"
#include "formats/csv.h"
#include "sweeps/orders.h"

static void orders_of_a_power_law_come_back_for_any_steps(void **state) {
    (void)state;
    uint64_t seed = 9;
    for (int trial = 0; trial < 2000; trial++) {
        double p = random_between(&seed, 0.1, 6) * (trial % 5 == 0 ? -0.5 : 1);
        double limit = random_between(&seed, -3, 3);
        double factor = random_between(&seed, 1, 5) * (trial % 2 ? 1 : -1);
        double h[3], errors[3], values[3];
        for (int i = 0; i < 3; i++) {
            h[i] = i == 0 ? 1 : h[i - 1] / random_between(&seed, 1.05, 3);
            errors[i] = fabs(factor) * pow(h[i], p);
            values[i] = limit + factor * pow(h[i], p);
        }
        assert_near(order_from_errors(h, errors), p, 1e-12);
        assert_near(order_from_values(h, values, 1e-12), p, 1e-8);
    }
}

static void swings_noise_and_gaps_have_no_order(void **state) {
    (void)state;
    const double h[3] = {0.4, 0.2, 0.1};
    const double values[][3] = {{1, 2, 1.5}, {1, 1, 1}, {2, 1, 1}, {1, NAN, 2}, {5e-9, 1e-9, 0}, {1e6, 1e-8, 0}};
    for (size_t i = 0; i < COUNT(values); i++) {
        assert_true(isnan(order_from_values(h, values[i], 5e-10)));
    }
    assert_near(order_from_values(h, (double[]){5e-9, 1e-9, 0}, 1e-10), 2, 1e-12);
    assert_true(isnan(order_from_errors(h, (double[]){1, 0})));
    assert_true(isnan(order_from_errors(h, (double[]){NAN, 1})));
}

static void text_is_marked_unless_it_is_plainly_text(void **state) {
    (void)state;
    static const char *const cells[][2] = {
        {"=1+1", "'=1+1"},
        {"-x", "'-x"},
        {"+x", "'+x"},
        {"@SUM(A1)", "'@SUM(A1)"},
        {"＝x", "'＝x"},
        {"\t=x", "\"'\t=x\""},
        {" =x", "\"' =x\""},
        {"1/2", "'1/2"},
        {"(1)", "'(1)"},
        {"Mar 1", "\"'Mar 1\""},
        {"SEPT2", "'SEPT2"},
        {"True", "'True"},
        {"#N/A", "'#N/A"},
        {"'x", "''x"},
        {"1234e56789012345", "'1234e56789012345"},
        {"1234567890123456", "'1234567890123456"},
        {"1234a56789012345", "1234a56789012345"},
        {"cut-edge", "cut-edge"},
        {"truest", "truest"},
        {"x^2+1", "x^2+1"},
        {"[-1,1]", "\"[-1,1]\""},
        {"a \"b\"\r\nc", "\"a \"\"b\"\"\r\nc\""},
        {"a;=b", "\"a;=b\""},
    };
    for (size_t i = 0; i < COUNT(cells); i++) {
        text out = {0};
        csv_write_text(&(csv_writer){.out = &out}, cells[i][0]);
        assert_string_equal(out.data, cells[i][1]);
        text_release(&out);
    }
}

static void numbers_stay_numbers_and_gaps_stay_cells(void **state) {
    (void)state;
    text out = {0};
    csv_writer csv = {.out = &out};
    for (int row = 0; row < 2; row++) {
        csv_write_number(&csv, NAN);
        csv_write_number(&csv, -0.25);
        csv_write_text(&csv, NULL);
        csv_write_bool(&csv, row == 0);
        csv_end_row(&csv);
    }
    assert_string_equal(out.data, ",-0.25,,true\r\n,-0.25,,false\r\n");
    text_release(&out);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(orders_of_a_power_law_come_back_for_any_steps),
        cmocka_unit_test(swings_noise_and_gaps_have_no_order),
        cmocka_unit_test(text_is_marked_unless_it_is_plainly_text),
        cmocka_unit_test(numbers_stay_numbers_and_gaps_stay_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
