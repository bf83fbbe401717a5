/* Ownership, threads, memory and cancellation. */
#include "base/memory.h"
#include "geometry_support.h"

static void shapes_are_shared_and_compared(void **state) {
    (void)state;
    size_t before = memory_live_bytes();
    specimen torus, same, other;
    specimen_open(&torus, TORUS);
    specimen_open(&same, TORUS);
    specimen_open(&other, GYROID_SHEET);
    assert_true(shape_equal(torus.solid, same.solid));
    assert_false(shape_equal(torus.solid, other.solid));
    assert_false(shape_equal(torus.solid, NULL));
    specimen_turn_inside_out(&same);
    assert_false(shape_equal(torus.solid, same.solid));
    specimen_turn_inside_out(&same);
    shape *kept = shape_retain(same.solid);
    specimen_close(&same);
    assert_true(shape_equal(torus.solid, kept));
    shape_release(kept);
    shape_release(shape_retain(NULL));
    specimen_close(&torus);
    specimen_close(&other);
    assert_int_equal(memory_live_bytes(), before);
}

static void threads_do_not_change_the_domain(void **state) {
    (void)state;
    uint64_t seed = 4;
    for (int round = 0; round < 4; round++) {
        specimen made;
        specimen_open_random(&made, &seed);
        if (round % 2) {
            specimen_turn_inside_out(&made);
        }
        lattice window = cubic_window(1, 99);
        domain one, *two = &made.region;
        assert_ok(shape_trace(made.solid, &window, &made.call, &one), &made.error);
        made.call.threads = 2;
        assert_ok(specimen_trace(&made, window), &made.error);
        assert_memory_equal(&one.grid, &two->grid, sizeof one.grid);
        assert_memory_equal(one.flags, two->flags, lattice_count(&one.grid));
        assert_int_equal(one.run_count, two->run_count);
        assert_memory_equal(one.runs, two->runs, one.run_count * sizeof(run));
        assert_int_equal(one.cut_count, two->cut_count);
        assert_memory_equal(one.cuts, two->cuts, one.cut_count * sizeof(cut));
        domain_release(&one);
        specimen_close(&made);
    }
}

static void threads_do_not_change_an_error(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, "x^2+y^2+z^2 - 0.8 + 0*sqrt(x + 0.3)");
    assert_int_equal(specimen_trace(&made, cubic_window(1, 99)), BAE_NOT_FINITE);
    bae_error first = made.error;
    made.call.threads = 2;
    assert_int_equal(specimen_trace(&made, cubic_window(1, 99)), BAE_NOT_FINITE);
    assert_string_equal(made.error.detail, first.detail);
    specimen_close(&made);
}

/* Every operation once. It leaves nothing allocated. */
static bae_status use_shape(const expr *phi, task *call) {
    shape *solid = NULL, *around = NULL;
    domain inner = {0}, outer = {0};
    const lattice window = cubic_window(1, 33);
    const interval box[3] = {{-1, 1}, {-1, 1}, {-1, 1}};
    const double point[3] = {0.8, 0, 0};
    interval bounds[3];
    double normal[3];
    bae_status status = shape_from_formula(phi, &solid);
    status = status ? status : shape_complement(solid, &around);
    status = status ? status : shape_bounds(solid, call, bounds);
    status = status ? status : shape_bounds_within(solid, box, 0.05, call, bounds);
    status = status ? status : shape_trace(solid, &window, call, &inner);
    status = status ? status : shape_trace(around, &window, call, &outer);
    status = status ? status
                    : shape_normals(solid, call, 1, (const double *const[]){point, point + 1, point + 2}, window.h,
                                    (double *const[]){normal, normal + 1, normal + 2});
    domain_release(&inner);
    domain_release(&outer);
    shape_release(around);
    shape_release(solid);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, WALLED_BALL);
    size_t before = memory_live_bytes();
    bool failed = true;
    for (long successes = 0; failed; successes++) {
        memory_fail_after(successes);
        bae_status status = use_shape(made.phi, &made.call);
        failed = memory_fail_after(-1) < 0;
        assert_int_equal(status, failed ? BAE_OUT_OF_MEMORY : BAE_OK);
        assert_int_equal(memory_live_bytes(), before);
        assert_true(failed || successes > 30);
    }
    specimen_close(&made);
}

typedef struct {
    long polls_left;
    double fraction;
} watcher;

static bool watch(void *user, const bae_progress *progress) {
    watcher *seen = user;
    assert_above(progress->fraction, seen->fraction);
    seen->fraction = progress->fraction;
    return seen->polls_left-- > 0;
}

static void each_poll_may_cancel(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, WALLED_BALL);
    size_t before = memory_live_bytes();
    watcher seen = {-1, 0};
    for (long polls = 1; seen.polls_left < 0; polls++) {
        seen = (watcher){polls, 0};
        task_start(&made.call, &(bae_monitor){.size = sizeof(bae_monitor), .progress = watch, .user = &seen},
                   &made.error);
        assert_int_equal(task_stage(&made.call, "geometry", 1), BAE_OK);
        bae_status status = use_shape(made.phi, &made.call);
        assert_int_equal(status, seen.polls_left < 0 ? BAE_CANCELLED : BAE_OK);
        assert_int_equal(memory_live_bytes(), before);
    }
    assert_above(seen.fraction, 0.5);
    specimen_close(&made);
}

static void a_wild_formula_is_cancelled_within_a_tile(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, "max(x^2 + y^2 + z^2 - 1, sin(1e9*x*y))");
    lattice window = cubic_window(1.1, 23);
    watcher seen = {3, 0};
    task_start(&made.call, &(bae_monitor){.size = sizeof(bae_monitor), .progress = watch, .user = &seen}, &made.error);
    assert_int_equal(task_stage(&made.call, "geometry", 1), BAE_OK);
    assert_int_equal(specimen_trace(&made, window), BAE_CANCELLED);
    assert_below(seen.fraction, 0.01); /* the window is one tile, whose end would show */
    specimen_close(&made);
}

static void a_fine_grid_takes_little_memory(void **state) {
    (void)state;
    specimen made;
    specimen_open(&made, TORUS);
    lattice window = cubic_window(1.1, 255);
    size_t before = memory_live_bytes();
    memory_take_peak_bytes();
    assert_ok(specimen_trace(&made, window), &made.error);
    assert_below((double)(memory_take_peak_bytes() - before), 1.5 * (double)lattice_count(&window));
    specimen_close(&made);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shapes_are_shared_and_compared),
        cmocka_unit_test(threads_do_not_change_the_domain),
        cmocka_unit_test(threads_do_not_change_an_error),
        cmocka_unit_test(each_allocation_may_fail),
        cmocka_unit_test(each_poll_may_cancel),
        cmocka_unit_test(a_fine_grid_takes_little_memory),
        cmocka_unit_test(a_wild_formula_is_cancelled_within_a_tile),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
