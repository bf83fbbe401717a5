/*
 * Time steps. Every solve is one backward Euler step of length γΔt, so one plan serves all:
 *
 *     (L + m) U = h²f + m·base,    m = h²/γΔt,    γ = 1 − 1/√2.
 *
 * Two make a step of the L-stable, second-order SDIRK scheme. That scheme turns the sign of modes that decay within a
 * step, so the first step, and any that meets such modes, is damped instead: a positive mix of three and four Euler
 * steps, which cannot ring. There are few of those, so the order stays 2.
 */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "field/probe.h"
#include "linalg/vector.h"
#include "solve/execution.h"

/* How a solve moved q in the last two steps, to forecast the next. */
typedef struct {
    double *moves[2];
    int known;
} trend;

typedef struct {
    execution *job;
    bae_solution *solution;
    size_t nodes, unknowns;
    double step, mass;
    double *before, *base, *q_start; /* u at the step's start; a volume vector; q at a solve's start */
    trend trends[2][2];              /* by stage, then for the first solve and the correction */
    bae_part *parts;
} marcher;

/* Runs `solve` from the forecast q. `past` may be NULL. */
static bae_status solve_along(marcher *work, trend *past, bae_status (*solve)(execution *job)) {
    const vector_table *vector = vectors();
    double *q = work->job->state.q;
    if (!past) {
        return solve(work->job);
    }
    memcpy(work->q_start, q, work->unknowns * sizeof *q);
    for (int age = 0; age < past->known; age++) {
        vector->add_scaled(work->unknowns, age == 0 ? past->known : -1, past->moves[age], q);
    }
    TRY(solve(work->job));
    *past = (trend){{past->moves[1], past->moves[0]}, past->known > 0 ? 2 : 1};
    memcpy(past->moves[0], q, work->unknowns * sizeof *q);
    vector->add_scaled(work->unknowns, -1, work->q_start, past->moves[0]);
    return BAE_OK;
}

static bae_status solve_first(execution *job) {
    return refinement_run(&job->state);
}

/* Leaves U in state.u. `base` may be that. */
static bae_status solve_stage(marcher *work, double time, const double *base, trend *trends) {
    execution *job = work->job;
    const bae_plan *plan = job->plan;
    job->time = time;
    TRY(data_sample_load(job));
    TRY(refinement_make_load(&job->state));
    vectors()->add_scaled(work->nodes, work->mass, base, job->state.load);
    TRY(data_sample_conditions(job));
    TRY(flux_note_load(job));
    refinement_renew(&job->state);
    TRY(solve_along(work, trends, solve_first));
    /* Until heat has crossed a step or two, a jump in the data would make the wide stencil ring. Waiting costs O(h⁴).
     */
    if (plan->choice.order == 4 && time > 2 * plan->place.h * plan->place.h) {
        TRY(solve_along(work, trends ? trends + 1 : NULL, execution_correct));
    }
    return floating_fix_constants(job);
}

/* Adds `weight` times the last solve's integral and fluxes to a row of the series. */
static bae_status add_measures(marcher *work, size_t row, double weight) {
    const bae_plan *plan = work->job->plan;
    double integral = 0;
    TRY(execution_integrate(work->job, &integral));
    TRY(flux_measure(work->job, integral, work->parts));
    work->solution->series.integrals[row] += weight * integral * pow(plan->place.h, 3);
    for (size_t part = 0; part < plan->split.part_count; part++) {
        work->solution->series.fluxes[row * plan->split.part_count + part] += weight * work->parts[part].flux;
    }
    return BAE_OK;
}

static bae_status step_damped(marcher *work, size_t row, double start) {
    const double fourth = 1 / TIME_GAMMA - 3;
    double *u = work->job->state.u;
    for (int stage = 1; stage <= 3; stage++) {
        TRY(solve_stage(work, start + stage * TIME_GAMMA * work->step, stage == 1 ? work->before : u, NULL));
    }
    TRY(add_measures(work, row, 1 - fourth));
    memcpy(work->base, u, work->nodes * sizeof *u);
    TRY(solve_stage(work, start + 4 * TIME_GAMMA * work->step, u, NULL));
    TRY(add_measures(work, row, fourth));
    vectors()->scale(work->nodes, fourth, u, u);
    vectors()->add_scaled(work->nodes, 1 - fourth, work->base, u);
    for (int at = 0; at < 4; at++) {
        work->trends[at / 2][at % 2].known = 0;
    }
    work->job->time = work->solution->series.times[row];
    return data_sample_conditions(work->job);
}

/* The step differs from the first stage's straight line by 0.41 of itself on the mode whose sign just turns. */
static bool would_ring(const marcher *work) {
    const double *u = work->job->state.u;
    double bend = 0, change = 0, size = 0;
#pragma omp simd reduction(max : bend, change, size)
    for (size_t at = 0; at < work->nodes; at++) {
        double step = u[at] - work->before[at],
               off = fabs(step - (work->base[at] - work->before[at]) / (1 - TIME_GAMMA));
        bend = off > bend ? off : bend;
        change = fabs(step) > change ? fabs(step) : change;
        size = fabs(u[at]) > size ? fabs(u[at]) : size;
    }
    return bend > 0.35 * change && bend > 1000 * work->job->state.tolerance * size;
}

static bae_status take_step(marcher *work, size_t row) {
    const double *times = work->solution->series.times, start = row > 0 ? times[row - 1] : 0;
    double *u = work->job->state.u;
    memcpy(work->before, u, work->nodes * sizeof *u);
    if (row == 0) {
        return step_damped(work, row, start);
    }
    TRY(solve_stage(work, start + TIME_GAMMA * work->step, u, work->trends[0]));
    for (size_t at = 0; at < work->nodes; at++) {
        work->base[at] = work->before[at] + (1 / TIME_GAMMA - 1) * (u[at] - work->before[at]);
    }
    TRY(solve_stage(work, times[row], work->base, work->trends[1]));
    return would_ring(work) ? step_damped(work, row, start) : add_measures(work, row, 1);
}

/* The solution borrows the present field for as long as the probes take. */
static bae_status record_probes(const marcher *work, size_t row) {
    bae_solution *solution = work->solution;
    const size_t count = solution->report.probe_count;
    solution->values = work->job->state.u;
    solution->data = work->job->cut_data;
    bae_status status = probe_solution(solution, work->job->call, count, solution->probes);
    solution->values = solution->data = NULL;
    for (size_t at = 0; at < count; at++) {
        solution->series.probes[row * count + at] = solution->probes[at].u;
    }
    return status;
}

static void save_if_asked(const marcher *work, size_t step, size_t *saved) {
    const execution *job = work->job;
    const size_t cuts = job->plan->region.cut_count;
    if (*saved < job->problem->saved_count && job->problem->saved_steps[*saved] == step) {
        double *frame = work->solution->frames + *saved * (work->nodes + cuts);
        memcpy(frame, job->state.u, work->nodes * sizeof *frame);
        memcpy(frame + work->nodes, job->cut_data, cuts * sizeof *frame);
        work->solution->times[(*saved)++] = job->time;
    }
}

static bae_status set_initial(const marcher *work) {
    execution *job = work->job;
    const bae_problem *problem = job->problem;
    const sampled initial = problem->initial.tape ? (sampled){problem->initial.tape, "time/initial", "initial"}
                                                  : (sampled){problem->exact.tape, "exact", "exact"};
    double largest = 0;
    memset(job->state.u, 0, work->nodes * sizeof(double));
    TRY(initial.tape
            ? sample_nodes(initial, &(node_list){&job->plan->region, 0, 0}, 1, job->call, job->state.u, &largest)
            : BAE_OK);
    return problem->saved_count > 0 && problem->saved_steps[0] == 0 ? data_sample_conditions(job) : BAE_OK;
}

static bae_status run_steps(marcher *work, double until) {
    execution *job = work->job;
    const size_t steps = (size_t)job->plan->choice.steps;
    const double from = job->call->stage_high;
    size_t saved = 0;
    TRY(task_stage(job->call, "steps", from));
    TRY(set_initial(work));
    for (size_t row = 0; row < steps; row++) {
        save_if_asked(work, row, &saved);
        TRY(task_stage(job->call, "steps", from + (until - from) * (double)(row + 1) / (double)steps));
        work->solution->series.times[row] =
            row + 1 < steps ? job->plan->choice.end * (double)(row + 1) / (double)steps : job->plan->choice.end;
        TRY(take_step(work, row));
        TRY(record_probes(work, row));
    }
    work->solution->time = work->solution->times[saved] = job->time;
    work->solution->time_count = saved + 1;
    for (size_t part = 0; part < job->plan->split.part_count; part++) {
        work->solution->parts[part].area = work->parts[part].area;
        work->solution->parts[part].flux =
            work->solution->series.fluxes[(steps - 1) * job->plan->split.part_count + part];
    }
    return BAE_OK;
}

static bool make_room(const execution *job, bae_solution *solution) {
    const bae_plan *plan = job->plan;
    const size_t steps = (size_t)plan->choice.steps, parts = plan->split.part_count, saved = job->problem->saved_count;
    solution->times = ALLOCATE(double, saved + 1);
    solution->frames = memory_allocate(saved, (plan->region.node_count + plan->region.cut_count) * sizeof(double));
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

bae_status march(execution *job, double until, bae_solution *solution) {
    const bae_plan *plan = job->plan;
    marcher work = {job,
                    solution,
                    plan->region.node_count,
                    plan->system.unknowns.count,
                    plan->choice.end / plan->choice.steps,
                    .parts = ZEROED(bae_part, plan->split.part_count)};
    work.mass = plan->place.h * plan->place.h / (TIME_GAMMA * work.step);
    work.before = ALLOCATE(double, 2 * work.nodes + 9 * work.unknowns);
    bae_status status = BAE_OUT_OF_MEMORY;
    if (work.before && work.parts && make_room(job, solution)) {
        work.base = work.before + work.nodes;
        work.q_start = work.base + work.nodes;
        for (size_t at = 0; at < 8; at++) {
            work.trends[at / 4][at / 2 % 2].moves[at % 2] = work.q_start + (1 + at) * work.unknowns;
        }
        status = run_steps(&work, until);
    }
    memory_free(work.before);
    memory_free(work.parts);
    return status;
}
