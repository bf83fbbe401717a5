/* What keeps jobs from taking the daemon down: the memory budget, the queue's length, job time and stack size. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "sample_jobs.h"

enum { MEDIUM = 95, LARGE = 127 };

static const char *endless_at(test_daemon *daemon, int n) {
    const char *job = endless_job(daemon);
    const char *size = strstr(job, "127");
    return format(daemon, "%.*s%d%s", (int)(size - job), job, n, size + strlen("127"));
}

static size_t bytes_at(int n) {
    bae_context *context = NULL;
    bae_problem *problem = NULL;
    bae_estimate estimate;
    bae_error error;
    assert_ok(bae_context_create(&context, &error), &error);
    assert_ok(bae_problem_create(&problem, &error), &error);
    assert_ok(bae_problem_set_geometry(problem, "x^2+y^2+z^2 < 1", &error), &error);
    assert_ok(bae_problem_set_resolution(problem, n, &error), &error);
    assert_ok(bae_problem_set_method(problem, BAE_METHOD_CUT_EDGE, &error), &error);
    assert_ok(bae_problem_set_order(problem, 2, &error), &error);
    assert_ok(bae_problem_estimate(context, problem, NULL, &estimate, &error), &error);
    bae_problem_destroy(problem);
    bae_context_destroy(context);
    return estimate.bytes;
}

/* Room for two medium jobs or one large one, and a small one beside either. */
static void start_with_budget(test_daemon *daemon) {
    size_t budget = bytes_at(LARGE) + bytes_at(MEDIUM) / 2;
    assert_true(2 * bytes_at(MEDIUM) + bytes_at(15) < budget);
    daemon_start(daemon, WORDS("--workers", "4", "--threads", "1", "--memory", format(daemon, "%zuK", budget >> 10)),
                 NULL);
}

/* A job is `running` during its estimate too, but makes progress only once it is admitted. */
static const char *await_admission(test_daemon *daemon, const char *path) {
    for (int rounds = 0; member(get(daemon, path).json, "progress")->valuedouble == 0;) {
        pause_or_give_up(&rounds, "a job to be admitted");
    }
    return path;
}

static const char *await_deferral(test_daemon *daemon, const char *path) {
    daemon_await_log(daemon, format(daemon, "job %s waits for memory", id_of(path)));
    assert_string_equal(status_of(daemon, path), "queued");
    return path;
}

static void small_jobs_pass_a_large_one_which_is_not_starved(void **state) {
    test_daemon *daemon = *state;
    start_with_budget(daemon);
    const char *older = await_admission(daemon, submit(daemon, endless_at(daemon, MEDIUM)));
    const char *large = await_deferral(daemon, submit(daemon, endless_at(daemon, LARGE)));
    const char *passer = await_admission(daemon, submit(daemon, endless_at(daemon, MEDIUM)));
    solve(daemon, BALL_JOB);

    /* Only the passer keeps it out now. Another medium job would fit, and so on for ever. */
    cancel(daemon, older);
    const char *late = await_deferral(daemon, submit(daemon, endless_at(daemon, MEDIUM)));
    solve(daemon, BALL_JOB);
    assert_string_equal(status_of(daemon, large), "queued");
    assert_string_equal(status_of(daemon, late), "queued");

    cancel(daemon, passer);
    await_admission(daemon, large);
    solve(daemon, BALL_JOB);
    assert_string_equal(status_of(daemon, late), "queued");
    cancel(daemon, large);
    await_admission(daemon, late);
}

static void cancelling_a_waiting_job_frees_the_place_kept_for_it(void **state) {
    test_daemon *daemon = *state;
    start_with_budget(daemon);
    const char *older = await_admission(daemon, submit(daemon, endless_at(daemon, MEDIUM)));
    const char *large = await_deferral(daemon, submit(daemon, endless_at(daemon, LARGE)));
    await_admission(daemon, submit(daemon, endless_at(daemon, MEDIUM)));
    const char *late = await_deferral(daemon, submit(daemon, endless_at(daemon, MEDIUM)));
    cancel(daemon, older);
    cancel(daemon, large);
    await_admission(daemon, late);
}

static void a_waiting_job_outlives_a_kill(void **state) {
    test_daemon *daemon = *state;
    start_with_budget(daemon);
    const char *first = await_admission(daemon, submit(daemon, endless_at(daemon, LARGE)));
    const char *second = await_deferral(
        daemon, submit(daemon, "{\"geometry\": \"x^2+y^2+z^2 < 1\", \"f\": 6, \"order\": 2, \"N\": 95}"));
    daemon_stop(daemon, SIGKILL);
    start_with_budget(daemon);
    cancel(daemon, first);
    await_status(daemon, second, "succeeded");
}

static void a_job_that_can_never_fit_names_the_largest_n_that_does(void **state) {
    test_daemon *daemon = *state;
    const char *const workers[] = {"1", "2"};
    for (size_t i = 0; i < COUNT(workers); i++) {
        daemon_start(daemon, WORDS("--workers", workers[i]), WORDS("BAE_MEMORY=16MiB"));
        const cJSON *failed = await_status(daemon, submit(daemon, lopsided_job(daemon, 1000)), "failed");
        assert_string_equal(string_at(failed, "error.code"), "too-large");
        const char *detail = string_at(failed, "error.detail");
        assert_contains(detail, "The largest N that fits is ");
        int largest = (int)strtol(strrchr(detail, ' '), NULL, 10);
        solve(daemon, lopsided_job(daemon, largest));
        await_status(daemon, submit(daemon, lopsided_job(daemon, largest * 5 / 4)), "failed");
        daemon_stop(daemon, SIGTERM);
    }
}

static void a_full_queue_answers_429_until_a_place_is_free(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, WORDS("--queue", "2"), NULL);
    occupy_worker(daemon);
    const char *key = "Idempotency-Key: first";
    const char *id = string_at(expect_status(request(daemon, "POST", "/v1/jobs", BALL_JOB, key), 202), "id");
    const char *last = submit(daemon, BALL_JOB);
    reply refusal = post(daemon, "/v1/jobs", BALL_JOB);
    expect_problem(refusal, 429, "queue-full", "limit of 2 jobs");
    assert_contains(refusal.headers, "Retry-After: 5\r\n");
    assert_string_equal(string_at(request(daemon, "POST", "/v1/jobs", BALL_JOB, key).json, "id"), id);
    cancel(daemon, last);
    submit(daemon, BALL_JOB);
    expect_problem(post(daemon, "/v1/jobs", BALL_JOB), 429, "queue-full", "--queue");
    assert_int_equal(length_at(get(daemon, "/v1/jobs").json, "jobs"), 4);
}

static void a_job_past_the_time_limit_fails_and_frees_its_worker(void **state) {
    test_daemon *daemon = *state;
    daemon_start(daemon, WORDS("--job-time", "0.005m"), NULL);
    const char *jobs[] = {submit(daemon, endless_job(daemon)), submit(daemon, endless_job(daemon))};
    for (size_t i = 0; i < COUNT(jobs); i++) {
        const cJSON *failed = await_status(daemon, jobs[i], "failed");
        assert_string_equal(string_at(failed, "error.code"), "too-large");
        assert_contains(string_at(failed, "error.detail"), "time limit of 0.3 s");
    }
}

static const char *nested_job(test_daemon *daemon, int depth) {
    const char *f = "x";
    for (int i = 0; i < depth; i++) {
        f = format(daemon, "sin(%s)", f);
    }
    return format(daemon, "{\"geometry\": \"x^2+y^2+z^2 < 1\", \"N\": 7, \"f\": \"%s\"}", f);
}

/* A thread's default stack is as large as this limit. */
static void the_deepest_expression_runs_under_a_small_stack_limit(void **state) {
    test_daemon *daemon = *state;
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_STACK, &usual), 0);
    assert_int_equal(setrlimit(RLIMIT_STACK, &(struct rlimit){(rlim_t)192 * 1024, usual.rlim_max}), 0);
    daemon_start(daemon, NULL, NULL);
    assert_int_equal(setrlimit(RLIMIT_STACK, &usual), 0);
    solve(daemon, nested_job(daemon, 199));
    expect_problem(post(daemon, "/v1/jobs", nested_job(daemon, 201)), 422, "invalid-expression", "200");
}

static void bad_limits_are_refused_with_the_right_form(void **state) {
    const char *const cases[][3] = {
        {"--memory", "8", "8G"},    {"--memory", "8X", "8G"},   {"--memory", "1,5G", "8G"},
        {"--memory", "-1G", "8G"},  {"--memory", "infG", "8G"}, {"--memory", "1K", "at least 1M"},
        {"--queue", "0", "from 1"}, {"--job-time", "0", "30m"}, {"--job-time", "1:30", "30m"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_contains(daemon_refusal(*state, 2, WORDS(cases[i][0], cases[i][1]), NULL), cases[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_FOLDER(small_jobs_pass_a_large_one_which_is_not_starved),
        WITH_FOLDER(cancelling_a_waiting_job_frees_the_place_kept_for_it),
        WITH_FOLDER(a_waiting_job_outlives_a_kill),
        WITH_FOLDER(a_job_that_can_never_fit_names_the_largest_n_that_does),
        WITH_FOLDER(a_full_queue_answers_429_until_a_place_is_free),
        WITH_FOLDER(a_job_past_the_time_limit_fails_and_frees_its_worker),
        WITH_FOLDER(the_deepest_expression_runs_under_a_small_stack_limit),
        WITH_FOLDER(bad_limits_are_refused_with_the_right_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
