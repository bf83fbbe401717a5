/* Slices, checked node by node against a solution and a shape with no symmetry. */
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sample_jobs.h"

static const char *const AXES[] = {"x", "y", "z"};
/* Across each axis: the one that a row runs along, and the one that rows follow each other along. */
static const int ACROSS[] = {1, 0, 0};
static const int DOWN[] = {2, 2, 1};
/* At this N, all the planes are some megabytes of text: more than the sockets between daemon and test can hold. */
enum { LONG_STREAM_N = 127 };

typedef struct {
    double point[3];
    double value; /* NaN for null */
} node;

/* The nodes of a JSON slice, row by row. */
static node *read_nodes(test_daemon *daemon, const cJSON *slice, int axis, int *count) {
    assert_string_equal(string_at(slice, "axis"), AXES[axis]);
    int columns = length_at(slice, AXES[ACROSS[axis]]);
    int rows = length_at(slice, AXES[DOWN[axis]]);
    assert_int_equal(length_at(slice, "values"), rows);
    node *nodes = keep(daemon, calloc((size_t)rows * columns, sizeof(node)), free);
    *count = 0;
    for (int j = 0; j < rows; j++) {
        const cJSON *row = cJSON_GetArrayItem(member(slice, "values"), j);
        assert_int_equal(cJSON_GetArraySize(row), columns);
        for (int i = 0; i < columns; i++) {
            node *next = &nodes[(*count)++];
            next->point[axis] = number_at(slice, "at");
            next->point[ACROSS[axis]] = cJSON_GetNumberValue(cJSON_GetArrayItem(member(slice, AXES[ACROSS[axis]]), i));
            next->point[DOWN[axis]] = cJSON_GetNumberValue(cJSON_GetArrayItem(member(slice, AXES[DOWN[axis]]), j));
            next->value = cJSON_GetNumberValue(cJSON_GetArrayItem(row, i));
        }
    }
    return nodes;
}

/* Gives the number of nodes inside the shape. */
static int check_against_solution(test_daemon *daemon, const cJSON *slice, int axis) {
    int count = 0;
    int inside = 0;
    const node *nodes = read_nodes(daemon, slice, axis, &count);
    for (const node *at = nodes; at < nodes + count; at++) {
        if (isnan(at->value)) {
            assert_above(lopsided_shape(at->point), -1e-9);
        } else {
            assert_below(lopsided_shape(at->point), 1e-9);
            assert_near(at->value, lopsided_solution(at->point), 1e-5);
            inside++;
        }
    }
    return inside;
}

static void a_json_slice_is_the_nearest_plane_the_right_way_round(void **state) {
    test_daemon *daemon = *state;
    const char *path = solve(daemon, lopsided_job(daemon, 31));
    double h = number_at(get(daemon, path).json, "result.grid.h");
    for (int axis = 0; axis < 3; axis++) {
        for (int step = 0; step < 4; step++) {
            double wanted = 0.1 + 0.3 * h * step;
            reply slice = get(daemon, format(daemon, "%s/slice?%s=%.17g", path, AXES[axis], wanted));
            assert_near(number_at(expect_status(slice, 200), "at"), wanted, 0.5000001 * h);
            assert_contains(slice.headers, "Content-Type: application/json\r\n");
            assert_string_equal(string_at(slice.json, "field"), "u");
            assert_above(check_against_solution(daemon, slice.json, axis), 100);
        }
    }
    const cJSON *middle = expect_status(get_under(daemon, path, "/slice"), 200);
    assert_near(number_at(middle, "at"), 0.3, h);
    assert_above(check_against_solution(daemon, middle, 2), 100);
}

/* Reads a cell and its separator. An empty cell is NaN. */
static double read_cell(const char **at, char separator) {
    char *end = (char *)*at;
    double value = **at == separator ? NAN : strtod(*at, &end);
    assert_int_equal(*end, separator);
    *at = end + 1;
    return value;
}

static void csv_holds_the_same_doubles_as_json(void **state) {
    test_daemon *daemon = *state;
    const char *path = solve(daemon, lopsided_job(daemon, 31));
    for (int axis = 0; axis < 3; axis++) {
        const char *url = format(daemon, "%s/slice?%s=0.15", path, AXES[axis]);
        int count = 0;
        const node *nodes = read_nodes(daemon, expect_status(get(daemon, url), 200), axis, &count);
        reply csv = get_under(daemon, url, "&format=csv");
        assert_contains(csv.headers, "Content-Type: text/csv");
        static const char heading[] = "x,y,z,u\n";
        assert_memory_equal(csv.body, heading, strlen(heading));
        const char *at = csv.body + strlen(heading);
        for (int i = 0; i < count; i++) {
            for (int k = 0; k < 3; k++) {
                assert_near(read_cell(&at, ','), nodes[i].point[k], 0);
            }
            double value = read_cell(&at, '\n');
            assert_true(isnan(value) ? isnan(nodes[i].value) : value == nodes[i].value);
        }
        assert_string_equal(at, "");
    }
}

static void the_error_field_is_u_minus_the_exact_solution(void **state) {
    test_daemon *daemon = *state;
    const char *path = solve(daemon, lopsided_job(daemon, 15));
    int count = 0;
    const node *u = read_nodes(daemon, get_under(daemon, path, "/slice?y=0").json, 1, &count);
    const node *error = read_nodes(daemon, get_under(daemon, path, "/slice?y=0&field=error").json, 1, &count);
    double largest = 0;
    for (int i = 0; i < count; i++) {
        assert_int_equal(isnan(error[i].value), isnan(u[i].value));
        if (!isnan(u[i].value)) {
            assert_near(error[i].value, u[i].value - lopsided_solution(u[i].point), 1e-13);
            largest = fmax(largest, fabs(error[i].value));
        }
    }
    assert_above(largest, 1e-11);
    assert_below(largest, number_at(get(daemon, path).json, "result.errors.max"));
}

static void slices_streams_every_plane_once(void **state) {
    test_daemon *daemon = *state;
    const char *path = solve(daemon, lopsided_job(daemon, 63));
    const cJSON *result = member(get(daemon, path).json, "result");
    for (int axis = 0; axis < 3; axis++) {
        reply stream = get(daemon, format(daemon, "%s/slices?axis=%s", path, AXES[axis]));
        assert_contains(stream.headers, "Content-Type: application/x-ndjson\r\n");
        assert_contains(stream.headers, "Transfer-Encoding: chunked\r\n");
        assert_true(stream.reused);
        double origin = number_at(result, format(daemon, "grid.origin.%d", axis));
        int planes = 0;
        int inside = 0;
        for (const char *line = stream.body; *line; planes++) {
            size_t length = strcspn(line, "\n");
            assert_int_equal(line[length], '\n');
            const cJSON *slice = parse_json(daemon, line, length);
            assert_near(number_at(slice, "at"), origin + planes * number_at(result, "grid.h"), 1e-12);
            inside += check_against_solution(daemon, slice, axis);
            line += length + 1;
        }
        assert_near(planes, number_at(result, format(daemon, "grid.shape.%d", axis)), 0);
        assert_near(inside, number_at(result, "unknowns.volume"), 0);
    }

    /* HEAD sends no byte of a body, whether or not its length is known, and leaves the client able to go on. */
    const char *const routes[] = {"/slice", "/slices"};
    for (size_t i = 0; i < COUNT(routes); i++) {
        const char *url = format(daemon, "%s%s", path, routes[i]);
        reply bare = connection_finish(daemon, connection_open(daemon, "HEAD", url, ""));
        expect_status(bare, 200);
        assert_int_equal(bare.length, 0);
        expect_status(request(daemon, "HEAD", url, NULL, NULL), 200);
        assert_string_equal(status_of(daemon, path), "succeeded");
    }
}

static bool is_whole(reply stream) {
    static const char final_chunk[] = "\r\n0\r\n\r\n";
    size_t length = strlen(final_chunk);
    return stream.length > length && strcmp(stream.body + stream.length - length, final_chunk) == 0;
}

static int stall_in_stream(test_daemon *daemon, const char *path) {
    int connection = connection_open(daemon, "GET", format(daemon, "%s/slices", path), "");
    connection_await_reply(connection);
    return connection;
}

static void a_stream_survives_what_happens_around_it(void **state) {
    test_daemon *daemon = *state;
    const char *path = solve(daemon, lopsided_job(daemon, LONG_STREAM_N));
    close(stall_in_stream(daemon, path));
    daemon_await_log(daemon, "(cut short)");

    /* More stalled readers than the daemon has threads hold up nobody, and deleting the job cuts none short. */
    int readers[6];
    for (size_t i = 0; i < COUNT(readers); i++) {
        readers[i] = stall_in_stream(daemon, path);
    }
    expect_status(get_under(daemon, path, "/slice"), 200);
    expect_status(request(daemon, "DELETE", path, NULL, NULL), 204);
    assert_true(is_whole(connection_finish(daemon, readers[0])));

    /* A stop does not wait for them, and they can tell that they have only a part. */
    daemon_stop(daemon, SIGTERM);
    for (size_t i = 1; i < COUNT(readers); i++) {
        assert_false(is_whole(connection_finish(daemon, readers[i])));
    }
}

static void a_slice_that_cannot_be_had_says_why(void **state) {
    test_daemon *daemon = *state;
    const char *path = solve(daemon, BALL_JOB);
    const char *refusals[][2] = {
        {"/slice?z=7", "outside the job's box"},
        {"/slice?x=0&y=0", "both `x` and `y`"},
        {"/slice?z=0,5", "must be a number"},
        {"/slice?z=nan", "must be a number"},
        {"/slice?z=", "must be a number"},
        {"/slice?Z=0", "\"Z\""},
        {"/slice?format=xls", "csv"},
        {"/slice?field=v", "error"},
        {"/slice?field=error", "exact"},
        {"/slices?field=error", "exact"},
        {"/slices?axis=w", "x, y or z"},
    };
    for (size_t i = 0; i < COUNT(refusals); i++) {
        expect_problem(get_under(daemon, path, refusals[i][0]), 400, "invalid-request", refusals[i][1]);
    }
    expect_problem(get_under(daemon, occupy_worker(daemon), "/slice"), 409, "not-ready", "wait=");

    const char *file = format(daemon, "%s/%s", daemon->folder, solution_file(daemon, path));
    assert_int_equal(truncate(file, 1000), 0);
    expect_problem(get_under(daemon, path, "/slice"), 500, "storage-failed", "solution");
    assert_int_equal(unlink(file), 0);
    expect_problem(get_under(daemon, path, "/slices"), 410, "gone", "Submit the job again");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_DAEMON(a_json_slice_is_the_nearest_plane_the_right_way_round),
        WITH_DAEMON(csv_holds_the_same_doubles_as_json),
        WITH_DAEMON(the_error_field_is_u_minus_the_exact_solution),
        WITH_DAEMON(slices_streams_every_plane_once),
        WITH_DAEMON(a_stream_survives_what_happens_around_it),
        WITH_DAEMON(a_slice_that_cannot_be_had_says_why),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
