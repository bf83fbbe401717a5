/* The lattice Green's function against its definition, published values and its asymptotic series. */
#include <math.h>

#include "base/memory.h"
#include "check.h"
#include "green/table.h"

static lgf_table *compute(double s, int extent) {
    task call;
    task_start(&call, NULL, NULL);
    lgf_table *table = NULL;
    assert_int_equal(lgf_compute(s, extent, &call, &table), BAE_OK);
    return table;
}

static void l_of_g_is_delta_for_any_s(void **state) {
    (void)state;
    const double shifts[] = {0, 1e-300, 1e-12, 1e-6, 1e-3, 0.1, 1, 30, 1e3, 1e6, 1e30};
    for (size_t at = 0; at < COUNT(shifts); at++) {
        lgf_table *g = compute(shifts[at], 40);
        for (int i = 0; i < 39; i++) {
            for (int j = 0; j <= i; j++) {
                for (int k = 0; k <= j; k++) {
                    double neighbours = lgf_at(g, i + 1, j, k) + lgf_at(g, i - 1, j, k) + lgf_at(g, i, j + 1, k) +
                                        lgf_at(g, i, j - 1, k) + lgf_at(g, i, j, k + 1) + lgf_at(g, i, j, k - 1);
                    assert_near((6 + g->s) * lgf_at(g, i, j, k) - neighbours, i == 0, 4e-15);
                }
            }
        }
        memory_free(g);
    }
}

static void published_values_come_out(void **state) {
    (void)state;
    const double rows[][3] = {{0, 0.252731009858663, 0.043578354397726},
                              {0.25, 0.21115479031702673, 0.016870275514296443},
                              {1, 0.17052380694853131, 0.0062248783276109255}};
    for (size_t at = 0; at < COUNT(rows); at++) {
        lgf_table *g = compute(rows[at][0], 2);
        assert_near(lgf_at(g, 0, 0, 0), rows[at][1], 1e-15);
        assert_near(lgf_at(g, 1, -1, 1), rows[at][2], 1e-15);
        memory_free(g);
    }
    /* Watson's integral in closed form. The paper prints twice this. */
    lgf_table *g = compute(0, 1);
    double gammas = tgamma(1.0 / 24) * tgamma(11.0 / 24);
    assert_near(lgf_at(g, 0, 0, 0), (sqrt(3) - 1) / (192 * pow(M_PI, 3)) * gammas * gammas, 2e-15);
    memory_free(g);
}

/* Three terms, with the signs and the coefficient 228 that the paper misprints. */
static double asymptotic_series(double x, double y, double z) {
    double a = x * x, b = y * y, c = z * z, r = sqrt(a + b + c);
    double second = a * a + b * b + c * c - 3 * (a * b + b * c + c * a);
    double third = 23 * (pow(a, 4) + pow(b, 4) + pow(c, 4)) -
                   244 * (pow(a, 3) * (b + c) + pow(b, 3) * (c + a) + pow(c, 3) * (a + b)) +
                   621 * (a * a * b * b + b * b * c * c + c * c * a * a) - 228 * a * b * c * (a + b + c);
    return 1 / (4 * M_PI * r) + second / (16 * M_PI * pow(r, 7)) + third / (128 * M_PI * pow(r, 13));
}

static void far_values_follow_the_asymptotic_series(void **state) {
    (void)state;
    lgf_table *g = compute(0, 100);
    uint64_t seed = 3;
    for (int round = 0; round < 2000; round++) {
        int i = (int)random_between(&seed, 12, 100), j = (int)random_between(&seed, -i, i);
        int k = (int)random_between(&seed, -i, i);
        assert_near(lgf_at(g, j, i, k), asymptotic_series(i, j, k), pow(i * i + j * j + k * k, -3.5) + 2e-17);
    }
    memory_free(g);
}

/* L G = δ alone would allow any multiple of a growing solution on top. */
static void a_screened_table_sums_to_one_over_s(void **state) {
    (void)state;
    lgf_table *g = compute(1, 40);
    double sum = 0;
    for (int i = -39; i < 40; i++) {
        for (int j = -39; j < 40; j++) {
            for (int k = -39; k < 40; k++) {
                sum += lgf_at(g, i, j, k);
            }
        }
    }
    assert_near(sum, 1, 1e-11);
    memory_free(g);
}

static void single_values_equal_the_table_and_solve_the_equation_far_out(void **state) {
    (void)state;
    const double shifts[] = {0, 1e-9, 1e-3, 1, 1e6};
    uint64_t seed = 3;
    task call;
    task_start(&call, NULL, NULL);
    for (size_t at = 0; at < COUNT(shifts); at++) {
        double s = shifts[at];
        lgf_table *g = NULL;
        assert_int_equal(lgf_compute(s, 20, &call, &g), BAE_OK);
        for (int reach = 0; reach < 20; reach++) {
            int j = (int)random_between(&seed, -reach, reach), k = (int)random_between(&seed, -reach, reach);
            assert_near(lgf_value(s, reach, j, k), lgf_at(g, reach, j, k), 1e-14 / (6 + s));
        }
        memory_free(g);
        int far = s < 1 ? 2000 : 12;
        double centre = (6 + s) * lgf_value(s, far, 0, 0);
        double around = lgf_value(s, far - 1, 0, 0) + lgf_value(s, far + 1, 0, 0) + 4 * lgf_value(s, far, 1, 0);
        assert_near(around / centre, 1, 1e-12);
    }
    double r = 16383;
    assert_near(4 * M_PI * r * lgf_value(0, 0, -16383, 0), 1 + 1 / (4 * r * r), 1e-11);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(l_of_g_is_delta_for_any_s),
        cmocka_unit_test(published_values_come_out),
        cmocka_unit_test(far_values_follow_the_asymptotic_series),
        cmocka_unit_test(a_screened_table_sums_to_one_over_s),
        cmocka_unit_test(single_values_equal_the_table_and_solve_the_equation_far_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
