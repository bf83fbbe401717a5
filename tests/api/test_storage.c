/* Nothing lost: crashes, retries, the bound on disk, storage that fails, and backups. */
#include <fcntl.h>
#include <linux/capability.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "limits.h"
#include "sample_jobs.h"

static const char *in_folder(test_daemon *daemon, const char *name) {
    return format(daemon, "%s/%s", daemon->folder, name);
}

static long size_of(test_daemon *daemon, const char *name) {
    struct stat file;
    assert_int_equal(stat(in_folder(daemon, name), &file), 0);
    return file.st_size;
}

static void run(const char *const *command) {
    pid_t pid = 0;
    int status = -1;
    assert_int_equal(posix_spawnp(&pid, command[0], NULL, NULL, (char *const *)command, environ), 0);
    assert_int_equal(waitpid(pid, &status, 0), pid);
    assert_int_equal(status, 0);
}

static void restart(test_daemon *daemon, int signal_number) {
    daemon_stop(daemon, signal_number);
    daemon_start(daemon, NULL, NULL);
}

static void three_crashes_fail_a_running_job_and_stops_do_not_count(void **state) {
    test_daemon *daemon = *state;
    const char *running = occupy_worker(daemon);
    const char *queued = submit(daemon, BALL_JOB);
    const int signals[] = {SIGTERM, SIGKILL, SIGTERM, SIGTERM, SIGKILL};
    for (size_t i = 0; i < COUNT(signals); i++) {
        restart(daemon, signals[i]);
        await_status(daemon, running, "running");
    }
    restart(daemon, SIGKILL);
    const cJSON *failed = await_status(daemon, running, "failed");
    assert_string_equal(string_at(failed, "error.code"), "crashed");
    assert_contains(string_at(failed, "error.detail"), "3 times");
    assert_near(number_at(await_status(daemon, queued, "succeeded"), "result.max"), 1, 1e-7);
}

static reply submit_with_key(test_daemon *daemon, const char *job, const char *key) {
    return request(daemon, "POST", "/v1/jobs?wait=100", job, format(daemon, "Idempotency-Key: %s", key));
}

static void a_retry_gives_the_first_job(void **state) {
    test_daemon *daemon = *state;
    const char *key = "it's run; 7";
    reply first = submit_with_key(daemon, BALL_JOB, key);
    const char *path = string_at(expect_status(first, 200), "links.self");
    restart(daemon, SIGKILL);
    assert_string_equal(submit_with_key(daemon, " " BALL_JOB "\r\n", key).body, first.body);
    expect_problem(submit_with_key(daemon, UNCONVERGED_JOB, key), 422, "key-reused", id_of(path));
    assert_near(daemon_sql(daemon, "SELECT count(*) FROM jobs"), 1, 0);
    assert_string_not_equal(string_at(submit_with_key(daemon, BALL_JOB, "other").json, "links.self"), path);

    expect_status(request(daemon, "DELETE", path, NULL, NULL), 204);
    expect_status(submit_with_key(daemon, UNCONVERGED_JOB, key), 200);
    expect_status(submit_with_key(daemon, "{}", "refused"), 422);
    expect_status(submit_with_key(daemon, BALL_JOB, "refused"), 200);
}

static void a_key_has_a_bounded_length(void **state) {
    test_daemon *daemon = *state;
    expect_status(submit_with_key(daemon, BALL_JOB, format(daemon, "%0*d", LIMIT_KEY_BYTES, 0)), 200);
    expect_problem(submit_with_key(daemon, BALL_JOB, format(daemon, "%0*d", LIMIT_KEY_BYTES + 1, 0)), 400,
                   "invalid-request", "255");
    expect_problem(request(daemon, "POST", "/v1/jobs", BALL_JOB, "Idempotency-Key;"), 400, "invalid-request", "from 1");
}

static void start_with_disk(test_daemon *daemon, double bytes) {
    daemon_stop(daemon, SIGKILL);
    daemon_start(daemon, WORDS("--disk", format(daemon, "%.3fK", bytes / 1024)), NULL);
}

static void expect_evicted(test_daemon *daemon, const char *path) {
    assert_false(daemon_has_file(daemon, solution_file(daemon, path)));
    assert_near(number_at(await_status(daemon, path, "succeeded"), "result.max"), 1, 1e-7);
    expect_problem(get_under(daemon, path, "/slice"), 410, "gone", "--disk");
    expect_status(get_under(daemon, path, "/slices"), 410);
    expect_status(post(daemon, format(daemon, "%s/probe", path), "{\"points\": [[0, 0, 0]]}"), 410);
}

static void the_oldest_solutions_go_first(void **state) {
    test_daemon *daemon = *state;
    const char *first = solve(daemon, BALL_JOB);
    double each = (double)size_of(daemon, solution_file(daemon, first));
    start_with_disk(daemon, 2.5 * each);
    const char *second = solve(daemon, BALL_JOB);
    expect_status(get_under(daemon, first, "/slice"), 200);
    const char *third = solve(daemon, BALL_JOB);
    expect_evicted(daemon, first);

    /* Deleting a job gives its room back, and a solution that can never fit takes none from the others. */
    expect_status(request(daemon, "DELETE", third, NULL, NULL), 204);
    expect_status(request(daemon, "DELETE", first, NULL, NULL), 204);
    const char *fourth = solve(daemon, BALL_JOB);
    const char *large = submit(daemon, lopsided_job(daemon, 47));
    assert_contains(string_at(await_status(daemon, large, "failed"), "error.detail"), "--disk");
    assert_false(daemon_has_file(daemon, solution_file(daemon, large)));
    expect_status(get_under(daemon, second, "/slice"), 200);

    start_with_disk(daemon, 1.5 * each);
    expect_evicted(daemon, second);
    expect_status(get_under(daemon, fourth, "/slice"), 200);
    assert_near(daemon_sql(daemon, "SELECT solution_bytes FROM totals"), each, 0);
}

static void a_disk_size_needs_its_unit(void **state) {
    const char *const sizes[] = {"20", "0G", "-1G", "G", "nanG", "1,5G", "1e30T"};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        assert_contains(daemon_refusal(*state, 2, WORDS("--disk", sizes[i]), NULL), "--disk must be a size");
    }
}

/* A limit on the size of files stands for a full disk: both fail the write that would grow the log. */
static void limit_files(const test_daemon *daemon, rlim_t bytes) {
    const struct rlimit room = {bytes, RLIM_INFINITY};
    assert_int_equal(prlimit(daemon->pid, RLIMIT_FSIZE, &room, NULL), 0);
}

static void a_full_disk_refuses_jobs_and_harms_none(void **state) {
    test_daemon *daemon = *state;
    const char *solved = solve(daemon, BALL_JOB);
    const char *running = occupy_worker(daemon);
    const char *queued = submit(daemon, BALL_JOB);
    const char *slice = get_under(daemon, solved, "/slice").body;
    limit_files(daemon, size_of(daemon, "data/jobs.sqlite-wal") + 100);
    expect_problem(post(daemon, "/v1/jobs", BALL_JOB), 500, "storage-failed", "has room");
    expect_problem(get(daemon, "/healthz"), 503, "unavailable", "has room");
    assert_string_equal(get_under(daemon, solved, "/slice").body, slice);

    limit_files(daemon, RLIM_INFINITY);
    expect_status(get(daemon, "/healthz"), 200);
    cancel(daemon, running);
    await_status(daemon, queued, "succeeded");
    restart(daemon, SIGKILL);
    assert_int_equal(length_at(get(daemon, "/v1/jobs").json, "jobs"), 3);
    assert_string_equal(get_under(daemon, solved, "/slice").body, slice);
}

static void deleting_on_a_full_disk_frees_the_solution(void **state) {
    test_daemon *daemon = *state;
    const char *solved = solve(daemon, BALL_JOB);
    limit_files(daemon, size_of(daemon, "data/jobs.sqlite-wal") + 100);
    expect_status(request(daemon, "DELETE", solved, NULL, NULL), 500);
    assert_false(daemon_has_file(daemon, solution_file(daemon, solved)));
    limit_files(daemon, RLIM_INFINITY);
    expect_status(request(daemon, "DELETE", solved, NULL, NULL), 204);
}

static void health_notices_a_database_that_has_gone(void **state) {
    test_daemon *daemon = *state;
    assert_int_equal(rename(in_folder(daemon, "data/jobs.sqlite"), in_folder(daemon, "moved")), 0);
    expect_problem(get(daemon, "/healthz"), 503, "unavailable", "moved or removed");
    assert_int_equal(rename(in_folder(daemon, "moved"), in_folder(daemon, "data/jobs.sqlite")), 0);
    expect_status(get(daemon, "/healthz"), 200);
}

static void a_read_only_folder_is_refused(void **state) {
    test_daemon *daemon = *state;
    /* Root's daemons must obey file modes as anyone's do. */
    if (geteuid() == 0 && prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE, 0, 0, 0) != 0) {
        skip();
    }
    daemon_start(daemon, NULL, NULL);
    const char *solved = solve(daemon, BALL_JOB);
    daemon_stop(daemon, SIGTERM);
    const char *const cases[][2] = {{"data", "must be writable"},
                                    {"data/solutions", "Permission denied"},
                                    {"data/jobs.sqlite", "read-only"},
                                    {"data/lock", "Permission denied"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_int_equal(chmod(in_folder(daemon, cases[i][0]), 0500), 0);
        const char *log = daemon_refusal(daemon, 1, NULL, NULL);
        assert_int_equal(chmod(in_folder(daemon, cases[i][0]), 0700), 0);
        assert_contains(log, cases[i][1]);
    }
    daemon_start(daemon, NULL, NULL);
    expect_status(get_under(daemon, solved, "/slice"), 200);
}

/* With the id changed in the index alone, the job's solution would look like a stray. */
static void a_damaged_database_is_refused_and_left_as_it_is(void **state) {
    test_daemon *daemon = *state;
    const char *solved = solve(daemon, BALL_JOB);
    daemon_stop(daemon, SIGTERM);
    const char *database = in_folder(daemon, "data/jobs.sqlite");
    double page = daemon_sql(daemon, "SELECT rootpage FROM sqlite_schema WHERE name = 'sqlite_autoindex_jobs_1'");
    off_t end_of_index = (off_t)(page * daemon_sql(daemon, "PRAGMA page_size"));
    int file = open(database, O_WRONLY | O_CLOEXEC);
    assert_int_equal(pwrite(file, "zz", 2, end_of_index - 8), 2);
    close(file);
    run(WORDS("cp", database, in_folder(daemon, "before")));
    assert_contains(daemon_refusal(daemon, 1, NULL, NULL), "damaged");
    run(WORDS("cmp", database, in_folder(daemon, "before")));
    assert_int_equal(truncate(database, end_of_index), 0);
    assert_contains(daemon_refusal(daemon, 1, NULL, NULL), "damaged");
    assert_true(daemon_has_file(daemon, solution_file(daemon, solved)));
}

static void a_backup_of_a_running_daemon_can_be_served(void **state) {
    test_daemon *daemon = *state;
    const char *solved = solve(daemon, BALL_JOB);
    const char *slice = get_under(daemon, solved, "/slice").body;
    const char *running = occupy_worker(daemon);
    const char *queued = submit(daemon, BALL_JOB);
    assert_int_equal(mkdir(in_folder(daemon, "backup"), 0700), 0);
    daemon_sql(daemon, format(daemon, "VACUUM INTO '%s'", in_folder(daemon, "backup/jobs.sqlite")));
    cancel(daemon, running);
    await_status(daemon, queued, "succeeded");
    run(WORDS("cp", "-r", in_folder(daemon, "data/solutions"), in_folder(daemon, "backup")));
    daemon_stop(daemon, SIGTERM);

    daemon_start(daemon, WORDS("--data", "backup"), NULL);
    assert_string_equal(get_under(daemon, solved, "/slice").body, slice);
    await_status(daemon, running, "running");
    cancel(daemon, running);
    await_status(daemon, queued, "succeeded");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_DAEMON(three_crashes_fail_a_running_job_and_stops_do_not_count),
        WITH_DAEMON(a_retry_gives_the_first_job),
        WITH_DAEMON(a_key_has_a_bounded_length),
        WITH_DAEMON(the_oldest_solutions_go_first),
        WITH_FOLDER(a_disk_size_needs_its_unit),
        WITH_DAEMON(a_full_disk_refuses_jobs_and_harms_none),
        WITH_DAEMON(deleting_on_a_full_disk_frees_the_solution),
        WITH_DAEMON(health_notices_a_database_that_has_gone),
        WITH_DAEMON(a_damaged_database_is_refused_and_left_as_it_is),
        WITH_DAEMON(a_backup_of_a_running_daemon_can_be_served),
        WITH_FOLDER(a_read_only_folder_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
