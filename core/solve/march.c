/*
 * Time steps. Every solve is one backward Euler step of length γΔt, so one plan serves all:
 *
 *     (L + m) U = h²f + m·base,    m = h²/γΔt,    γ = 1 − 1/√2.
 *
 * Two make a step of the L-stable, second-order SDIRK scheme. That scheme turns the sign of modes that decay within a
 * step, so the first step, and any that meets such modes, is damped instead: a positive mix of three and four Euler
 * steps, which cannot ring. There are few of those, so the order stays 2.
 */
#include "solve/march.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "field/probe.h"
#include "linalg/vector.h"
#include "report/materials.h"

typedef struct {
    const bae_plan *plan;
    const closure_kind *kind;
    closure_run *job;
    bae_solution *solution;
    size_t count; /* of the values in u */
    double step, mass;
    double *before, *base; /* u at the step's start, and another vector like it */
    bae_part *parts;
} marcher;

/* Leaves U in the run's u. `base` may be that. */
static bae_status solve_stage(const marcher *work, double time, const double *base, step_stage stage) {
    return work->kind->solve_stage(work->job, time, work->mass, base, stage);
}

/* Adds `weight` times the last solve's integral and fluxes to a row of the series. */
static bae_status add_measures(marcher *work, size_t row, double weight) {
    const size_t parts = work->job->closure->part_count;
    double integral = 0;
    TRY(work->kind->measure(work->job, &integral, work->parts));
    report_materials_add_solve(work->job, row, weight, work->solution);
    work->solution->series.integrals[row] += weight * integral * pow(work->plan->place.h, 3);
    for (size_t part = 0; part < parts; part++) {
        work->solution->series.fluxes[row * parts + part] += weight * work->parts[part].flux;
    }
    return BAE_OK;
}

static bae_status step_damped(marcher *work, size_t row, double start) {
    const double fourth = 1 / TIME_GAMMA - 3;
    double *u = work->job->u;
    for (int stage = 1; stage <= 3; stage++) {
        TRY(solve_stage(work, start + stage * TIME_GAMMA * work->step, stage == 1 ? work->before : u,
                        STAGE_NO_FORECAST));
    }
    TRY(add_measures(work, row, 1 - fourth));
    memcpy(work->base, u, work->count * sizeof *u);
    TRY(solve_stage(work, start + 4 * TIME_GAMMA * work->step, u, STAGE_NO_FORECAST));
    TRY(add_measures(work, row, fourth));
    vectors()->scale(work->count, fourth, u, u);
    vectors()->add_scaled(work->count, 1 - fourth, work->base, u);
    TRY(work->kind->sample_conditions(work->job, work->solution->series.times[row]));
    report_materials_update_extremes(work->job, row, work->solution);
    return BAE_OK;
}

/* The step differs from the first stage's straight line by 0.41 of itself on the mode whose sign just turns. */
static bool would_ring(const marcher *work) {
    const double *u = work->job->u;
    double bend = 0, change = 0, size = 0;
#pragma omp simd reduction(max : bend, change, size)
    for (size_t at = 0; at < work->count; at++) {
        double step = u[at] - work->before[at],
               off = fabs(step - (work->base[at] - work->before[at]) / (1 - TIME_GAMMA));
        bend = off > bend ? off : bend;
        change = fabs(step) > change ? fabs(step) : change;
        size = fabs(u[at]) > size ? fabs(u[at]) : size;
    }
    return bend > 0.35 * change && bend > 1000 * work->job->problem->tolerance * size;
}

static bae_status take_step(marcher *work, size_t row) {
    const double *times = work->solution->series.times, start = row > 0 ? times[row - 1] : 0;
    double *u = work->job->u;
    memcpy(work->before, u, work->count * sizeof *u);
    if (row == 0) {
        return step_damped(work, row, start);
    }
    TRY(solve_stage(work, start + TIME_GAMMA * work->step, u, STAGE_FIRST));
    for (size_t at = 0; at < work->count; at++) {
        work->base[at] = work->before[at] + (1 / TIME_GAMMA - 1) * (u[at] - work->before[at]);
    }
    TRY(solve_stage(work, times[row], work->base, STAGE_SECOND));
    return would_ring(work) ? step_damped(work, row, start) : add_measures(work, row, 1);
}

/* The solution borrows the present field for as long as the probes take. */
static bae_status record_probes(const marcher *work, size_t row) {
    bae_solution *solution = work->solution;
    const size_t count = solution->report.probe_count;
    bae_status status = count > 0 ? work->kind->lend(work->job, solution) : BAE_OK;
    status = status == BAE_OK ? probe_solution(solution, work->job->call, count, solution->probes) : status;
    solution->values = solution->data = NULL;
    for (size_t at = 0; at < count; at++) {
        solution->series.probes[row * count + at] = solution->probes[at].u;
    }
    return status;
}

/* Whether the start of a step is the next time to save, after `saved` others. */
static bool is_saved(const bae_problem *problem, size_t step, size_t saved) {
    return saved < problem->saved_count && problem->saved_steps[saved] == step;
}

static bae_status save_frame(const marcher *work, size_t index) {
    bae_solution *solution = work->solution;
    const size_t nodes = solution->region.node_count;
    const bae_status status = work->kind->lend(work->job, solution);
    if (status == BAE_OK) {
        double *frame = solution->frames + index * solution_frame_count(solution);
        memcpy(frame, solution->values, nodes * sizeof *frame);
        memcpy(frame + nodes, solution->data, solution->data_count * sizeof *frame);
        solution->times[index] = work->job->time;
    }
    solution->values = solution->data = NULL;
    return status;
}

static bae_status run_steps(marcher *work, double until) {
    closure_run *job = work->job;
    const size_t steps = (size_t)work->plan->choice.steps;
    const double from = job->call->stage_high;
    size_t saved = 0;
    TRY(task_stage(job->call, "steps", from));
    TRY(work->kind->set_initial(job));
    TRY(is_saved(job->problem, 0, 0) ? work->kind->sample_conditions(job, 0) : BAE_OK);
    for (size_t row = 0; row < steps; row++) {
        TRY(is_saved(job->problem, row, saved) ? save_frame(work, saved++) : BAE_OK);
        TRY(task_stage(job->call, "steps", from + (until - from) * (double)(row + 1) / (double)steps));
        work->solution->series.times[row] =
            row + 1 < steps ? work->plan->choice.end * (double)(row + 1) / (double)steps : work->plan->choice.end;
        TRY(take_step(work, row));
        TRY(record_probes(work, row));
    }
    work->solution->time = work->solution->times[saved] = job->time;
    work->solution->time_count = saved + 1;
    for (size_t part = 0; part < job->closure->part_count; part++) {
        work->solution->parts[part].area = work->parts[part].area;
        work->solution->parts[part].flux = work->solution->series.fluxes[(steps - 1) * job->closure->part_count + part];
    }
    return BAE_OK;
}

static bool make_room(const bae_plan *plan, const closure_run *job, bae_solution *solution) {
    const size_t steps = (size_t)plan->choice.steps, parts = job->closure->part_count,
                 saved = job->problem->saved_count;
    solution->times = ALLOCATE(double, saved + 1);
    solution->frames = memory_allocate(saved, solution_frame_count(solution) * sizeof(double));
    double *block = solution->series.times =
        memory_zeroed(steps, (2 + parts + job->problem->probe_count) * sizeof(double));
    if (!solution->times || !solution->frames || !block) {
        return false;
    }
    bae_report *report = &solution->report;
    report->step_count = steps;
    report->step_times = block;
    report->step_integrals = solution->series.integrals = block + steps;
    report->step_fluxes = solution->series.fluxes = block + 2 * steps;
    report->step_probes = solution->series.probes = block + (2 + parts) * steps;
    return true;
}

bae_status march(const bae_plan *plan, closure_run *job, double until, bae_solution *solution) {
    marcher work = {.plan = plan,
                    .kind = job->closure->kind,
                    .job = job,
                    .solution = solution,
                    .count = job->closure->value_count,
                    .step = plan->choice.end / plan->choice.steps,
                    .parts = ZEROED(bae_part, job->closure->part_count)};
    work.mass = plan->place.h * plan->place.h / (TIME_GAMMA * work.step);
    work.before = ALLOCATE(double, 2 * work.count);
    bae_status status = BAE_OUT_OF_MEMORY;
    if (work.before && work.parts && make_room(plan, job, solution)) {
        work.base = work.before + work.count;
        status = run_steps(&work, until);
    }
    memory_free(work.before);
    memory_free(work.parts);
    return status;
}
