/* Encoded planes of u = x + 10y + 100z, whose value at a node says where the node is. */
#include "check.h"

#include "formats/json_read.h"
#include "formats/slice.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double exact(const double point[3]) {
    return point[0] + 10 * point[1] + 100 * point[2];
}

static bool is_inside(const double point[3]) {
    return pow(point[0] - 0.1, 2) + 2 * pow(point[1], 2) + 3 * pow(point[2], 2) < 0.9;
}

static int solve(void **state) {
    bae_context *context = NULL;
    bae_problem *problem = NULL;
    bae_solution *solution = NULL;
    bool failed = bae_context_create(&context, NULL) || bae_problem_create(&problem, NULL) ||
                  bae_problem_set_geometry(problem, "(x - 0.1)^2 + 2*y^2 + 3*z^2 < 0.9", NULL) ||
                  bae_problem_set_dirichlet(problem, "x + 10*y + 100*z", NULL) ||
                  bae_problem_set_box(problem, (double[]){-2, -2, -2}, (double[]){2, 2, 2}, NULL) ||
                  bae_problem_set_resolution(problem, 31, NULL) || bae_solve(context, problem, NULL, &solution, NULL);
    bae_problem_destroy(problem);
    bae_context_destroy(context);
    *state = solution;
    return failed;
}

static int release(void **state) {
    bae_solution_destroy(*state);
    return 0;
}

/* All of an encoder's output, to free(), read in pieces of `piece` bytes. */
static char *drain(byte_encoder *encoder, size_t piece) {
    assert_non_null(encoder);
    text out = {0};
    char buffer[4096];
    fault why;
    for (ssize_t count; (count = encoder_read(encoder, buffer, piece, &why)) != 0;) {
        assert_in_range(count, 1, piece);
        text_append_bytes(&out, buffer, (size_t)count);
    }
    encoder_destroy(encoder);
    return text_take(&out);
}

/* Checks a JSON slice node by node, and counts those inside. */
static size_t check_plane(const char *json, int axis) {
    static const char *const names[] = {"x", "y", "z"};
    int across = axis == 0 ? 1 : 0;
    int down = 3 - axis - across;
    fault why;
    cJSON *plane = json_read(json, strlen(json), &why);
    assert_string_equal(cJSON_GetStringValue(cJSON_GetObjectItem(plane, "axis")), names[axis]);
    const cJSON *columns = cJSON_GetObjectItem(plane, names[across]);
    const cJSON *rows = cJSON_GetObjectItem(plane, names[down]);
    const cJSON *values = cJSON_GetObjectItem(plane, "values");
    assert_int_equal(cJSON_GetArraySize(values), cJSON_GetArraySize(rows));
    double point[3] = {0};
    point[axis] = cJSON_GetNumberValue(cJSON_GetObjectItem(plane, "at"));
    size_t inside = 0;
    for (int j = 0; j < cJSON_GetArraySize(rows); j++) {
        const cJSON *row = cJSON_GetArrayItem(values, j);
        assert_int_equal(cJSON_GetArraySize(row), cJSON_GetArraySize(columns));
        point[down] = cJSON_GetNumberValue(cJSON_GetArrayItem(rows, j));
        for (int i = 0; i < cJSON_GetArraySize(columns); i++) {
            point[across] = cJSON_GetNumberValue(cJSON_GetArrayItem(columns, i));
            if (is_inside(point)) {
                assert_near(cJSON_GetNumberValue(cJSON_GetArrayItem(row, i)), exact(point), 1e-6);
                inside++;
            } else {
                assert_true(cJSON_IsNull(cJSON_GetArrayItem(row, i)));
            }
        }
    }
    cJSON_Delete(plane);
    return inside;
}

static void the_planes_of_each_axis_hold_every_node(void **state) {
    static const size_t pieces[] = {1, 7, 4096};
    for (int axis = 0; axis < 3; axis++) {
        fault why;
        char *lines = drain(slice_encode_all(*state, NAN, BAE_FIELD_U, axis, &why), pieces[axis]);
        size_t inside = 0;
        for (char *line = strtok(lines, "\n"); line; line = strtok(NULL, "\n")) {
            inside += check_plane(line, axis);
        }
        free(lines);
        assert_int_equal(inside, bae_solution_report(*state)->volume_unknowns);
    }
}

static void csv_has_a_line_for_each_node(void **state) {
    fault why;
    char *csv = drain(slice_encode_plane(*state, NAN, BAE_FIELD_U, 1, 4, SLICE_CSV, &why), 100);
    assert_string_equal(strtok(csv, "\n"), "x,y,z,u");
    int lines = 0;
    for (char *at; (at = strtok(NULL, "\n")) != NULL; lines++) {
        double point[3];
        for (int axis = 0; axis < 3; axis++) {
            point[axis] = strtod(at, &at);
            assert_int_equal(*at++, ',');
        }
        assert_int_equal(*at != '\0', is_inside(point));
        assert_near(strtod(at, NULL), is_inside(point) ? exact(point) : 0, 1e-6);
    }
    free(csv);
    const int *shape = bae_solution_grid(*state)->shape;
    assert_int_equal(lines, shape[0] * shape[2]);
}

static void the_nearest_plane_lies_in_the_box(void **state) {
    fault why;
    int index = 0;
    assert_near(bae_solution_coordinate(*state, 2, slice_middle_plane(*state, 2)), 0, 0);
    assert_true(slice_nearest_plane(*state, 2, -0.2, &index, &why));
    assert_near(bae_solution_coordinate(*state, 2, index), -0.25, 0);

    assert_true(slice_nearest_plane(*state, 2, -2, &index, &why));
    char *beside_the_shape = drain(slice_encode_plane(*state, NAN, BAE_FIELD_U, 2, index, SLICE_JSON, &why), 100);
    assert_int_equal(check_plane(beside_the_shape, 2), 0);
    free(beside_the_shape);

    assert_false(slice_nearest_plane(*state, 2, 2.01, &index, &why));
    assert_contains(why.detail, "from -2 to 2");
}

static void the_error_field_needs_an_exact_solution(void **state) {
    fault why;
    assert_null(slice_encode_all(*state, NAN, BAE_FIELD_ERROR, 2, &why));
    assert_contains(why.detail, "\"exact\"");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_planes_of_each_axis_hold_every_node),
        cmocka_unit_test(csv_has_a_line_for_each_node),
        cmocka_unit_test(the_nearest_plane_lies_in_the_box),
        cmocka_unit_test(the_error_field_needs_an_exact_solution),
    };
    return cmocka_run_group_tests(tests, solve, release);
}
