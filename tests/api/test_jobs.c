/* A job's life: submit, wait, poll, list, cancel and delete. */
#include <string.h>
#include <unistd.h>

#include "sample_jobs.h"

static void a_job_is_accepted_and_polled_to_its_end(void **state) {
    test_daemon *daemon = *state;
    reply accepted = post(daemon, "/v1/jobs", lopsided_job(daemon, 31));
    const char *path = format(daemon, "/v1/jobs/%s", string_at(expect_status(accepted, 202), "id"));
    assert_contains(accepted.headers, format(daemon, "Location: %s\r\n", path));
    assert_contains(accepted.headers, "Content-Type: application/json\r\n");

    const cJSON *document = await_status(daemon, path, "succeeded");
    assert_string_equal(string_at(document, "stage"), "done");
    assert_near(number_at(document, "progress"), 1, 0);
    assert_true(strcmp(string_at(document, "created"), string_at(document, "started")) <= 0);
    assert_true(strcmp(string_at(document, "started"), string_at(document, "finished")) <= 0);
    assert_near(number_at(document, "job.sigma"), 2, 0);
    assert_near(number_at(document, "result.grid.N"), 31, 0);
    assert_below(number_at(document, "result.errors.max"), 1e-5);
    assert_below(number_at(document, "result.residual"), 1e-9);
    assert_near(length_at(document, "result.residuals"), number_at(document, "result.iterations"), 0);
    assert_null(member(document, "error"));
    for (const cJSON *link = member(document, "links.self"); link; link = link->next) {
        expect_status(request(daemon, "HEAD", link->valuestring, NULL, NULL), 200);
    }
}

static void a_wait_gives_the_finished_job(void **state) {
    test_daemon *daemon = *state;
    const char *asks[][2] = {
        {"/v1/jobs?wait=100", NULL},
        {"/v1/jobs?wait=1e+2", "Content-Type: text/plain"},
        {"/v1/jobs?wait=1e30", "Transfer-Encoding: chunked"},
        {"/v1/jobs/", "Prefer: wait=100"},
        {"/v1/jobs", "prefer: respond-async, WAIT = \"100\"; other"},
        {"/v1/jobs?wait=100", "Prefer: wait=0"},
    };
    for (size_t i = 0; i < COUNT(asks); i++) {
        const cJSON *document = expect_status(request(daemon, "POST", asks[i][0], BALL_JOB, asks[i][1]), 200);
        assert_near(number_at(document, "result.max"), 1, 1e-7);
    }
    const char *path = submit(daemon, BALL_JOB);
    for (int again = 0; again < 2; again++) {
        assert_string_equal(string_at(expect_status(get_under(daemon, path, "?wait=3000"), 200), "status"),
                            "succeeded");
    }
}

static void a_wait_that_runs_out_gives_the_job_as_it_stands(void **state) {
    test_daemon *daemon = *state;
    const cJSON *running = expect_status(get_under(daemon, occupy_worker(daemon), "?wait=0.05"), 200);
    assert_string_equal(string_at(running, "status"), "running");
    assert_string_not_equal(string_at(running, "stage"), "done");
    assert_below(number_at(running, "progress"), 0.99);

    const cJSON *queued = expect_status(post(daemon, "/v1/jobs?wait=0.05", BALL_JOB), 202);
    assert_string_equal(string_at(queued, "status"), "queued");
    assert_true(cJSON_IsNull(member(queued, "started")));
    expect_status(request(daemon, "POST", "/v1/jobs", BALL_JOB, "Prefer: wait=soon"), 202);
}

static void a_failed_job_has_a_problem_and_no_result(void **state) {
    test_daemon *daemon = *state;
    const char *failures[][2] = {
        {"{\"geometry\": \"x^2+y^2+z^2 + 1\", \"box\": [-1, 1], \"N\": 15}", "empty-domain"},
        {"{\"geometry\": \"x^2+y^2+z^2 < 4\", \"box\": [-1, 1], \"N\": 15}", "domain-leaves-box"},
        {"{\"geometry\": \"x^2+y^2+z^2 < 1\", \"f\": \"sqrt(x)\", \"N\": 15}", "not-finite"},
        {UNCONVERGED_JOB, "not-converged"},
    };
    for (size_t i = 0; i < COUNT(failures); i++) {
        const cJSON *document = expect_status(post(daemon, "/v1/jobs?wait=100", failures[i][0]), 200);
        assert_string_equal(string_at(document, "status"), "failed");
        assert_string_equal(string_at(document, "error.code"), failures[i][1]);
        assert_null(member(document, "result"));
        expect_problem(get(daemon, string_at(document, "links.slice")), 409, "conflict", "failed");
    }
}

/* Follows `next` to the end, and expects the jobs in `paths`. */
static void expect_listing(test_daemon *daemon, const char *url, int page_size, const char *const *paths) {
    while (url) {
        const cJSON *page = expect_status(get(daemon, url), 200);
        int count = 0;
        for (; count < page_size && *paths; count++) {
            assert_string_equal(string_at(page, format(daemon, "jobs.%d.links.self", count)), *paths++);
        }
        assert_int_equal(length_at(page, "jobs"), count);
        assert_int_equal(cJSON_IsNull(member(page, "next")), *paths == NULL);
        url = *paths ? string_at(page, "next") : NULL;
    }
}

static void the_list_is_newest_first_filtered_and_paged(void **state) {
    test_daemon *daemon = *state;
    const char *const none[] = {NULL};
    expect_listing(daemon, "/v1/jobs", 50, none);
    const char *first = solve(daemon, BALL_JOB);
    const char *failed = submit(daemon, UNCONVERGED_JOB);
    const char *second = solve(daemon, BALL_JOB);
    const char *third = solve(daemon, BALL_JOB);
    const char *running = occupy_worker(daemon);
    const char *queued = submit(daemon, BALL_JOB);

    const char *const *all = WORDS(queued, running, third, second, failed, first);
    expect_listing(daemon, "/v1/jobs?status=&limit=&page=", 50, all);
    for (int limit = 1; limit <= 7; limit++) {
        expect_listing(daemon, format(daemon, "/v1/jobs?limit=%d", limit), limit, all);
    }
    expect_listing(daemon, "/v1/jobs?status=succeeded&limit=2", 2, WORDS(third, second, first));
    expect_listing(daemon, "/v1/jobs?status=failed", 50, WORDS(failed));
    expect_listing(daemon, "/v1/jobs?status=running", 50, WORDS(running));
    expect_listing(daemon, "/v1/jobs?status=queued", 50, WORDS(queued));
    expect_listing(daemon, "/v1/jobs?status=cancelled", 50, none);

    /* Neither a new job nor the loss of the page's last one moves the next page. */
    const char *next = string_at(get(daemon, "/v1/jobs?limit=3").json, "next");
    submit(daemon, BALL_JOB);
    expect_status(request(daemon, "DELETE", third, NULL, NULL), 204);
    expect_listing(daemon, next, 3, WORDS(second, failed, first));
}

static void cancelling_stops_a_queued_or_a_running_job(void **state) {
    test_daemon *daemon = *state;
    const char *running = occupy_worker(daemon);
    int waiter = connection_open(daemon, "POST", "/v1/jobs?wait=3000", BALL_JOB);
    const char *queued = await_job_count(daemon, 2);
    const char *last = submit(daemon, BALL_JOB);

    assert_string_equal(string_at(cancel(daemon, queued), "status"), "cancelled");
    assert_string_equal(string_at(expect_status(connection_finish(daemon, waiter), 200), "status"), "cancelled");
    assert_string_equal(status_of(daemon, running), "running");
    const cJSON *cancelled = cancel(daemon, running);
    assert_string_equal(string_at(cancelled, "status"), "cancelled");

    /* The only worker is free again, and has passed over the cancelled job. */
    await_status(daemon, last, "succeeded");
    assert_true(cJSON_IsNull(member(get(daemon, queued).json, "started")));
    assert_true(cJSON_Compare(cancel(daemon, running), cancelled, true));
    assert_false(daemon_has_file(daemon, solution_file(daemon, running)));
    expect_problem(get_under(daemon, running, "/slice"), 409, "conflict", "cancelled");
    assert_string_equal(string_at(cancel(daemon, last), "status"), "succeeded");
}

static void a_cancelled_job_keeps_its_residuals(void **state) {
    test_daemon *daemon = *state;
    const char *path = submit(daemon, job_endless_after_gmres(daemon));
    const cJSON *running = NULL;
    for (int rounds = 0; !member(running, "residuals.0"); pause_or_give_up(&rounds, "a residual")) {
        running = await_status(daemon, path, "running");
    }
    assert_near(number_at(cancel(daemon, path), "residuals.0"), number_at(running, "residuals.0"), 0);
}

/* Whichever comes first, the client or the worker, a job ends once and has a solution only if it succeeded. */
static void a_cancel_may_come_at_any_moment(void **state) {
    test_daemon *daemon = *state;
    const char *paths[40];
    const cJSON *ends[COUNT(paths)];
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT(paths); i++) {
        paths[i] = submit(daemon, BALL_JOB);
        usleep((useconds_t)random_between(&seed, 0, 200 * (double)i));
        ends[i] = cancel(daemon, paths[i]);
    }
    solve(daemon, BALL_JOB);
    for (size_t i = 0; i < COUNT(paths); i++) {
        assert_true(cJSON_Compare(get(daemon, paths[i]).json, ends[i], true));
        bool succeeded = strcmp(string_at(ends[i], "status"), "cancelled") != 0;
        assert_int_equal(daemon_has_file(daemon, solution_file(daemon, paths[i])), succeeded);
        expect_status(get_under(daemon, paths[i], "/slice"), succeeded ? 200 : 409);
    }
}

static void deleting_removes_a_job_in_any_state(void **state) {
    test_daemon *daemon = *state;
    const char *finished = solve(daemon, lopsided_job(daemon, 15));
    const char *running = occupy_worker(daemon);
    int waiter = connection_open(daemon, "POST", "/v1/jobs?wait=3000", BALL_JOB);
    const char *paths[] = {finished, await_job_count(daemon, 3), running};
    assert_true(daemon_has_file(daemon, solution_file(daemon, finished)));
    assert_above(daemon_sql(daemon, "SELECT count(*) FROM residuals"), 1);

    for (size_t i = 0; i < COUNT(paths); i++) {
        expect_status(request(daemon, "DELETE", paths[i], NULL, NULL), 204);
        expect_problem(get(daemon, paths[i]), 404, "not-found", id_of(paths[i]));
        expect_problem(request(daemon, "DELETE", paths[i], NULL, NULL), 404, "not-found", id_of(paths[i]));
        assert_false(daemon_has_file(daemon, solution_file(daemon, paths[i])));
    }
    expect_problem(connection_finish(daemon, waiter), 404, "not-found", id_of(paths[1]));
    assert_near(daemon_sql(daemon, "SELECT count(*) FROM residuals"), 0, 0);
    solve(daemon, BALL_JOB);
    assert_int_equal(length_at(get(daemon, "/v1/jobs").json, "jobs"), 1);
}

static void concurrent_jobs_each_get_their_own_answer(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, WORDS("--workers", "4", "--threads", "auto"), NULL);
    const char *running = occupy_worker(daemon);
    int clients[24];
    for (size_t i = 0; i < COUNT(clients); i++) {
        /* u = k (1 - r²), on grids and with tables that some of the jobs share. */
        const char *job = format(daemon,
                                 "{\"geometry\": \"x^2+y^2+z^2 < 1\", \"box\": [-1.2, 1.2], \"N\": %zu, \"sigma\": %zu,"
                                 " \"exact\": \"%zu * (1-x^2-y^2-z^2)\"}",
                                 15 + 4 * (i % 3), i % 2, i + 1);
        clients[i] = connection_open(daemon, "POST", "/v1/jobs?wait=100", job);
    }
    for (size_t i = 0; i < COUNT(clients); i++) {
        assert_near(number_at(expect_status(connection_finish(daemon, clients[i]), 200), "result.max"), i + 1, 1e-6);
    }
    assert_string_equal(status_of(daemon, running), "running");
}

static void a_name_stays_text(void **state) {
    test_daemon *daemon = *state;
    const char *path = solve(daemon, "{\"geometry\": \"x^2+y^2+z^2 < 1\", \"N\": 15,"
                                     " \"name\": \"O'Neill's \\\"球\\\"; <b>%s</b>\\n\"}");
    assert_string_equal(string_at(get(daemon, path).json, "job.name"), "O'Neill's \"球\"; <b>%s</b>\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_DAEMON(a_job_is_accepted_and_polled_to_its_end),
        WITH_DAEMON(a_wait_gives_the_finished_job),
        WITH_DAEMON(a_wait_that_runs_out_gives_the_job_as_it_stands),
        WITH_DAEMON(a_failed_job_has_a_problem_and_no_result),
        WITH_DAEMON(the_list_is_newest_first_filtered_and_paged),
        WITH_DAEMON(cancelling_stops_a_queued_or_a_running_job),
        WITH_DAEMON(a_cancelled_job_keeps_its_residuals),
        WITH_DAEMON(a_cancel_may_come_at_any_moment),
        WITH_DAEMON(deleting_removes_a_job_in_any_state),
        WITH_FOLDER(concurrent_jobs_each_get_their_own_answer),
        WITH_DAEMON(a_name_stays_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
