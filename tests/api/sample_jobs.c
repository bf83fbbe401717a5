#include "sample_jobs.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *lopsided_job(test_daemon *daemon, int n) {
    return format(daemon,
                  "{\"geometry\": \"((x-0.1)/0.9)^2 + ((y+0.2)/0.7)^2 + ((z-0.3)/0.5)^2 < 1\", \"sigma\": 2,"
                  " \"exact\": \"sin(x+0.4) + 2*y + exp(z) + x*y*z\", \"N\": %d}",
                  n);
}

double lopsided_shape(const double point[3]) {
    return pow((point[0] - 0.1) / 0.9, 2) + pow((point[1] + 0.2) / 0.7, 2) + pow((point[2] - 0.3) / 0.5, 2) - 1;
}

double lopsided_solution(const double point[3]) {
    return sin(point[0] + 0.4) + 2 * point[1] + exp(point[2]) + point[0] * point[1] * point[2];
}

/* Over a ball at N = 127, this takes 10¹⁰ calls of elementary functions. */
static const char *endless_formula(test_daemon *daemon) {
    enum { TERMS = 4000, TERM_BYTES = 48 };
    char *source = keep(daemon, calloc(TERMS, TERM_BYTES), free);
    for (int k = 1, length = 0; k <= TERMS; k++) {
        length += snprintf(source + length, TERM_BYTES, "+erf(sin(exp(cos(%d*x*y+z))))", k);
    }
    return source;
}

const char *endless_job(test_daemon *daemon) {
    return format(daemon,
                  "{\"geometry\": \"x^2+y^2+z^2 < 1\", \"N\": 127, \"method\": \"cut-edge\", \"order\": 2,"
                  " \"f\": \"0%s\"}",
                  endless_formula(daemon));
}

const char *job_endless_after_gmres(test_daemon *daemon) {
    return format(daemon,
                  "{\"geometry\": \"x^2+y^2+z^2 < 1\", \"N\": 127, \"order\": 2, \"f\": 6, \"g\": 0,"
                  " \"exact\": \"0%s\"}",
                  endless_formula(daemon));
}

const char *submit(test_daemon *daemon, const char *job) {
    return string_at(expect_status(post(daemon, "/v1/jobs", job), 202), "links.self");
}

const char *solve(test_daemon *daemon, const char *job) {
    const cJSON *document = expect_status(post(daemon, "/v1/jobs?wait=100", job), 200);
    assert_true(number_at(document, "result.iterations") >= 0);
    return string_at(document, "links.self");
}

const char *occupy_worker(test_daemon *daemon) {
    return string_at(await_status(daemon, submit(daemon, endless_job(daemon)), "running"), "links.self");
}

const char *id_of(const char *path) {
    return path + strlen("/v1/jobs/");
}

const char *solution_file(test_daemon *daemon, const char *path) {
    return format(daemon, "data/solutions/%s.bae", id_of(path));
}

const char *status_of(test_daemon *daemon, const char *path) {
    return string_at(expect_status(get(daemon, path), 200), "status");
}

const cJSON *await_status(test_daemon *daemon, const char *path, const char *status) {
    for (int rounds = 0;; pause_or_give_up(&rounds, status)) {
        const cJSON *document = expect_status(get(daemon, path), 200);
        if (strcmp(string_at(document, "status"), status) == 0) {
            return document;
        }
        if (!cJSON_IsNull(member(document, "finished"))) {
            fail_msg("the job ended as %s, not %s: %s", string_at(document, "status"), status, daemon_log(daemon));
        }
    }
}

const char *await_job_count(test_daemon *daemon, int count) {
    for (int rounds = 0;; pause_or_give_up(&rounds, "a job to arrive")) {
        const cJSON *page = expect_status(get(daemon, "/v1/jobs"), 200);
        if (length_at(page, "jobs") == count) {
            return string_at(page, "jobs.0.links.self");
        }
    }
}

const cJSON *cancel(test_daemon *daemon, const char *path) {
    return expect_status(post(daemon, format(daemon, "%s/cancel", path), NULL), 200);
}

reply get_under(test_daemon *daemon, const char *path, const char *rest) {
    return get(daemon, format(daemon, "%s%s", path, rest));
}
