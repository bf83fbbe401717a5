/* The protocol: problem documents for every refusal, HEAD, keep-alive, and clients that leave. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "limits.h"
#include "sample_jobs.h"

static void the_service_describes_itself(void **state) {
    test_daemon *daemon = *state;
    const cJSON *health = expect_status(get(daemon, "/healthz"), 200);
    assert_string_equal(string_at(health, "status"), "ok");
    assert_string_equal(string_at(health, "version"), bae_version());
    const cJSON *index = expect_status(get(daemon, "/"), 200);
    assert_contains(string_at(expect_status(get(daemon, string_at(index, "links.openapi")), 200), "openapi"), "3.");
    assert_int_equal(length_at(expect_status(get(daemon, string_at(index, "links.jobs")), 200), "jobs"), 0);
}

static void what_is_not_there_is_404(void **state) {
    test_daemon *daemon = *state;
    const char *missing[][3] = {
        {"GET", "/jobs", "no route /jobs"},
        {"GET", "/v1/jobs/" UNKNOWN_ID "/slic", "no route"},
        {"GET", "/v1%2Fjobs", "no route"},
        {"GET", "/healthz%00x", "no route"},
        {"GET", "/caf%E9", "no route"},
        {"POST", "/v1/job", "no route"},
        {"GET", "/v1/jobs/" UNKNOWN_ID, UNKNOWN_ID},
        {"GET", "/v1/jobs/" UNKNOWN_ID "?wait=3000", UNKNOWN_ID},
        {"GET", "/v1/jobs/" UNKNOWN_ID "/slice", UNKNOWN_ID},
        {"GET", "/v1/jobs/" UNKNOWN_ID "/slices", UNKNOWN_ID},
        {"POST", "/v1/jobs/" UNKNOWN_ID "/cancel", UNKNOWN_ID},
        {"DELETE", "/v1/jobs/" UNKNOWN_ID, UNKNOWN_ID},
        {"GET", "/v1/jobs/" UNKNOWN_ID "0", "16 hex digits"},
        {"GET", "/v1/jobs/null/slice", "16 hex digits"},
        {"GET", "/v1/jobs//slice", "id is missing"},
    };
    for (size_t i = 0; i < COUNT(missing); i++) {
        expect_problem(request(daemon, missing[i][0], missing[i][1], NULL, NULL), 404, "not-found", missing[i][2]);
    }
}

static void a_wrong_method_is_405_with_the_right_ones(void **state) {
    test_daemon *daemon = *state;
    const char *wrong[][3] = {
        {"PUT", "/v1/jobs", "GET, HEAD, POST"},
        {"POST", "/healthz", "GET, HEAD"},
        {"POST", "/v1/jobs/" UNKNOWN_ID, "GET, HEAD, DELETE"},
        {"GET", "/v1/jobs/" UNKNOWN_ID "/cancel", "POST"},
    };
    for (size_t i = 0; i < COUNT(wrong); i++) {
        reply refusal = request(daemon, wrong[i][0], wrong[i][1], "{}", NULL);
        expect_problem(refusal, 405, "method-not-allowed", wrong[i][2]);
        assert_contains(refusal.headers, format(daemon, "Allow: %s\r\n", wrong[i][2]));
    }
}

static void a_bad_query_is_400_and_names_the_parameter(void **state) {
    test_daemon *daemon = *state;
    const char *lists[][2] = {
        {"status=done", "succeeded"}, {"limit=0", "`limit`"},        {"limit=1001", "1000"},
        {"limit=2.5", "`limit`"},     {"limit=-1", "`limit`"},       {"page=abc", "`next`"},
        {"limit=1&limit=2", "twice"}, {"offset=3", "limit or page"}, {"page=99999999999999999999", "`next`"},
    };
    for (size_t i = 0; i < COUNT(lists); i++) {
        expect_problem(get_under(daemon, "/v1/jobs?", lists[i][0]), 400, "invalid-request", lists[i][1]);
    }
    const char *const waits[] = {"wait", "wait=", "wait=-1", "wait=30s", "wait=true", "wait=1e999", "wiat=30"};
    for (size_t i = 0; i < COUNT(waits); i++) {
        expect_problem(post(daemon, format(daemon, "/v1/jobs?%s", waits[i]), BALL_JOB), 400, "invalid-request", "wait");
    }
    assert_int_equal(length_at(get(daemon, "/v1/jobs").json, "jobs"), 0);
}

static void a_bad_job_is_refused_before_it_is_queued(void **state) {
    test_daemon *daemon = *state;
    expect_problem(post(daemon, "/v1/jobs", NULL), 400, "invalid-json", "empty");
    const cJSON *problem = expect_problem(post(daemon, "/v1/jobs", "{\n  \"N\": ?}"), 400, "invalid-json", "Line 2");
    assert_near(number_at(problem, "column"), 8, 0);

    problem =
        expect_problem(post(daemon, "/v1/jobs", "{\"geometry\": \"x\", \"sigam\": 1}"), 422, "invalid-job", "sigma");
    assert_string_equal(string_at(problem, "pointer"), "/sigam");
    expect_problem(post(daemon, "/v1/jobs", "{}"), 422, "invalid-job", "geometry");

    problem = expect_problem(post(daemon, "/v1/jobs?wait=100", "{\"geometry\": \"x\", \"f\": \"1 + foo\"}"), 422,
                             "invalid-expression", "foo");
    assert_string_equal(string_at(problem, "pointer"), "/f");
    assert_near(number_at(problem, "column"), 5, 0);
    assert_int_equal(length_at(get(daemon, "/v1/jobs").json, "jobs"), 0);
}

static const char *padded_job(test_daemon *daemon, int length) {
    return format(daemon, "%-*s", length, BALL_JOB);
}

static void a_body_past_the_limit_is_413_however_it_is_sent(void **state) {
    test_daemon *daemon = *state;
    const char *const ways[] = {"Expect: 100-continue", "Expect:", "Transfer-Encoding: chunked"};
    for (size_t i = 0; i < COUNT(ways); i++) {
        expect_status(request(daemon, "POST", "/v1/jobs", padded_job(daemon, LIMIT_JOB_BYTES), ways[i]), 202);
        expect_problem(request(daemon, "POST", "/v1/jobs", padded_job(daemon, LIMIT_JOB_BYTES + 1), ways[i]), 413,
                       "too-large", format(daemon, "%d bytes", LIMIT_JOB_BYTES));
    }
    assert_int_equal(length_at(get(daemon, "/v1/jobs").json, "jobs"), COUNT(ways));
}

static void head_gives_the_headers_of_get_and_no_body(void **state) {
    test_daemon *daemon = *state;
    const char *path = solve(daemon, BALL_JOB);
    const char *paths[] = {"/healthz", "/v1/jobs", "/nowhere", path, format(daemon, "%s/slice?format=csv", path)};
    for (size_t i = 0; i < COUNT(paths); i++) {
        reply whole = get(daemon, paths[i]);
        reply head = connection_finish(daemon, connection_open(daemon, "HEAD", paths[i], ""));
        expect_status(head, whole.status);
        assert_contains(head.headers, format(daemon, "Content-Length: %zu\r\n", whole.length));
        assert_contains(head.headers, "X-Content-Type-Options: nosniff\r\n");
        assert_int_equal(head.length, 0);
    }
}

static void one_connection_serves_every_kind_of_request(void **state) {
    test_daemon *daemon = *state;
    assert_false(get(daemon, "/healthz").reused);
    const char *path = solve(daemon, BALL_JOB);
    const char *requests[][3] = {
        {"POST", "/v1/jobs?wait=100", BALL_JOB},
        {"POST", "/v1/jobs", "not JSON"},
        {"POST", "/nowhere", BALL_JOB},
        {"PUT", path, BALL_JOB},
        {"HEAD", path, NULL},
        {"GET", format(daemon, "%s/slice", path), NULL},
        {"DELETE", path, NULL},
        {"GET", "/healthz", NULL},
    };
    for (size_t i = 0; i < COUNT(requests); i++) {
        assert_true(request(daemon, requests[i][0], requests[i][1], requests[i][2], NULL).reused);
    }
}

static void a_client_that_leaves_mid_wait_is_let_go_and_its_job_runs(void **state) {
    test_daemon *daemon = *state;
    const char *running = occupy_worker(daemon);
    int waiter = connection_open(daemon, "POST", "/v1/jobs/?wait=3000", BALL_JOB);
    const char *abandoned = await_job_count(daemon, 2);
    close(waiter);
    /* A request is logged when it is released. Only this one has the final slash. */
    daemon_await_log(daemon, "POST /v1/jobs/ ");
    assert_string_equal(status_of(daemon, abandoned), "queued");
    cancel(daemon, running);
    await_status(daemon, abandoned, "succeeded");
}

static void a_path_is_one_line_in_the_log(void **state) {
    test_daemon *daemon = *state;
    expect_status(get(daemon, "/two%0Alines%1B?unlogged=1"), 404);
    daemon_await_log(daemon, "GET /two\\x0alines\\x1b 404 ");
    assert_null(strstr(daemon_log(daemon), "unlogged"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_DAEMON(the_service_describes_itself),
        WITH_DAEMON(what_is_not_there_is_404),
        WITH_DAEMON(a_wrong_method_is_405_with_the_right_ones),
        WITH_DAEMON(a_bad_query_is_400_and_names_the_parameter),
        WITH_DAEMON(a_bad_job_is_refused_before_it_is_queued),
        WITH_DAEMON(a_body_past_the_limit_is_413_however_it_is_sent),
        WITH_DAEMON(head_gives_the_headers_of_get_and_no_body),
        WITH_DAEMON(one_connection_serves_every_kind_of_request),
        WITH_DAEMON(a_client_that_leaves_mid_wait_is_let_go_and_its_job_runs),
        WITH_DAEMON(a_path_is_one_line_in_the_log),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
