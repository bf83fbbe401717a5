/* Warm tables, single values of G, and FFTW's wisdom, through a real daemon. */
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "client.h"

static const cJSON *solve_ball(test_daemon *daemon, double sigma, const char *more) {
    const char *job = format(daemon,
                             "{\"geometry\": \"(x-1.2)^2 + (y-1.2)^2 + (z-1.2)^2 < 1\", \"box\": [0.1, 2.3], \"N\": 15,"
                             " \"exact\": \"x*y + z^2\", \"sigma\": %g%s}",
                             sigma, more);
    const cJSON *document = expect_status(post(daemon, "/v1/jobs?wait=300", job), 200);
    assert_string_equal(string_at(document, "status"), "succeeded");
    return member(document, "result");
}

static const char *table_for(test_daemon *daemon, double sigma) {
    return string_at(solve_ball(daemon, sigma, ""), "table");
}

static int table_count(test_daemon *daemon) {
    return length_at(expect_status(get(daemon, "/v1/tables"), 200), "tables");
}

static void tables_named_at_the_start_are_warm(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, WORDS("--warm", "3:15", "--warm=4:15:2.2,5:15:3"), NULL);
    assert_string_equal(table_for(daemon, 0), "warm");
    assert_string_equal(table_for(daemon, 3), "warm");
    assert_string_equal(string_at(solve_ball(daemon, 4, ", \"summation\": \"free-space\""), "table"), "warm");
    assert_string_equal(table_for(daemon, 5), "computed");
    assert_string_equal(table_for(daemon, 5), "warm");
    const cJSON *list = expect_status(get(daemon, "/v1/tables"), 200);
    assert_near(number_at(list, "tables.0.s"), 5 * 2.2 * 2.2 / 256, 1e-15);
    assert_near(number_at(list, "tables.0.hits"), 1, 0);
    assert_true(cJSON_IsFalse(member(list, "tables.0.pinned")));
    assert_true(cJSON_IsTrue(member(list, "tables.1.pinned")));
    daemon_stop(daemon, SIGTERM);
    daemon_start(daemon, NULL, WORDS("BAE_WARM=6:15,7:15"));
    assert_string_equal(table_for(daemon, 7), "warm");
}

static void bad_options_stop_the_start(void **state) {
    test_daemon *daemon = *state;
    const char *const bad[] = {"", "1", "1:", "-1:15", "1:1.5", "1:0", "1:15:0", "nan:15", "1:15,", "1:15:2:3"};
    for (size_t i = 0; i < COUNT(bad); i++) {
        assert_contains(daemon_refusal(daemon, 2, WORDS("--warm", bad[i]), NULL), "SIGMA:N");
    }
    assert_contains(daemon_refusal(daemon, 2, WORDS("--cache", "1G"), NULL), "MiB");
    assert_contains(daemon_refusal(daemon, 1, WORDS("--warm", "1:4000"), NULL), "256.0 MiB");
}

static void a_posted_table_is_pinned_within_the_limit(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, WORDS("--cache", "8"), NULL);
    int before = table_count(daemon);
    const cJSON *table = expect_status(post(daemon, "/v1/tables", "{\"sigma\": 8, \"N\": 15}"), 200);
    assert_true(cJSON_IsTrue(member(table, "pinned")));
    /* The same s on a larger grid. */
    table = expect_status(post(daemon, "/v1/tables", "{\"sigma\": 8, \"N\": 31, \"side\": 4.4}"), 200);
    assert_near(number_at(table, "extent"), 46, 0);
    assert_int_equal(table_count(daemon), before + 1);
    assert_string_equal(table_for(daemon, 8), "warm");

    expect_problem(post(daemon, "/v1/tables", "{\"sigma\": 2, \"N\": 127}"), 422, "too-large", "4.0 MiB");
    expect_problem(post(daemon, "/v1/tables", "{\"sigma\": -1}"), 422, "invalid-job", "sigma");
    expect_problem(post(daemon, "/v1/tables", "{\"side\": 0}"), 422, "invalid-job", "side");
    expect_problem(post(daemon, "/v1/tables", "{\"n\": 15}"), 422, "invalid-job", "Unknown field");
    expect_problem(post(daemon, "/v1/tables", "[]"), 422, "invalid-job", "an object");
    assert_int_equal(table_count(daemon), before + 1);
}

static double lgf(test_daemon *daemon, const char *query) {
    return number_at(expect_status(get(daemon, format(daemon, "/v1/lgf?%s", query)), 200), "value");
}

static void single_values_need_no_table(void **state) {
    test_daemon *daemon = *state;
    int before = table_count(daemon);
    /* Watson's integral. */
    assert_near(lgf(daemon, "i=0&j=0&k=0&s=0"), 0.252731009858663, 1e-15);
    assert_near(6.5 * lgf(daemon, "s=0.5") - 6 * lgf(daemon, "j=-1&s=0.5"), 1, 1e-14);
    assert_near(lgf(daemon, "i=6000&k=8000") * 1e4, 0.0795774715459477, 1e-9);
    assert_int_equal(table_count(daemon), before);
    expect_problem(get(daemon, "/v1/lgf?i=1.5"), 400, "invalid-request", "whole number");
    expect_problem(get(daemon, "/v1/lgf?k=-1e300"), 400, "invalid-request", "16383");
    expect_problem(get(daemon, "/v1/lgf?s=-1"), 400, "invalid-request", "0 or more");
}

static void wisdom_is_saved_and_loaded_unless_damaged(void **state) {
    test_daemon *daemon = *state;
    double estimated = number_at(solve_ball(daemon, 1, ""), "max");
    daemon_await_log(daemon, "saved FFTW's wisdom");
    assert_near(number_at(solve_ball(daemon, 1, ""), "max"), estimated, 1e-8);
    daemon_stop(daemon, SIGTERM);
    daemon_start(daemon, NULL, NULL);
    daemon_await_log(daemon, "loaded FFTW's wisdom");
    assert_near(number_at(solve_ball(daemon, 1, ""), "max"), estimated, 1e-8);
    daemon_stop(daemon, SIGTERM);

    FILE *file = fopen(format(daemon, "%s/data/fftw.wisdom", daemon->folder), "r+");
    assert_non_null(file);
    assert_int_equal(fseek(file, 150, SEEK_SET), 0);
    fputc('!', file);
    fclose(file);
    daemon_start(daemon, NULL, NULL);
    daemon_await_log(daemon, "The wisdom file is damaged");
    assert_near(number_at(solve_ball(daemon, 1, ""), "max"), estimated, 1e-8);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_FOLDER(tables_named_at_the_start_are_warm),        WITH_FOLDER(bad_options_stop_the_start),
        WITH_FOLDER(a_posted_table_is_pinned_within_the_limit), WITH_DAEMON(single_values_need_no_table),
        WITH_DAEMON(wisdom_is_saved_and_loaded_unless_damaged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
