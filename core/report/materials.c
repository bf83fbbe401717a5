#include "report/materials.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"

/* Of all the flows, or if those are about 0, a thousandth of what u's size would drive through the weakest material. */
#define QUIET_RESIDUAL 1e-3

double bae_report_flow(const bae_report *report, size_t part) {
    return report->summaries ? report->summaries[part].total : report->parts[part].flux;
}

static size_t row_length(const bae_report *report) {
    return report->part_count + report->material_count;
}

bae_status report_materials_begin(const bae_problem *problem, bae_solution *solution) {
    bae_report *report = &solution->report;
    const size_t count = problem_material_count(problem), steps = (size_t)problem->choice.steps;
    if (!problem_settings(problem).has_materials || problem->is_for_comparison) {
        return BAE_OK;
    }
    char **names = solution->materials.names = ZEROED(char *, count);
    report->material_names = (const char *const *)names;
    report->material_volumes = solution->materials.volumes = ZEROED(double, count);
    report->summaries = solution->materials.summaries = ZEROED(bae_summary, (1 + steps) * (report->part_count + count));
    report->probe_materials = solution->materials.of_probe = ZEROED(size_t, problem->probe_count);
    TRY(names && report->material_volumes && report->summaries && report->probe_materials ? BAE_OK : BAE_OUT_OF_MEMORY);
    for (; report->material_count < count; report->material_count++) {
        names[report->material_count] = memory_copy_text(problem_material(problem, report->material_count)->name);
        TRY(names[report->material_count] ? BAE_OK : BAE_OUT_OF_MEMORY);
    }
    report->step_summaries = steps > 0 ? report->summaries + row_length(report) : NULL;
    return BAE_OK;
}

/* Into the report's own row, which until the end serves each step as scratch. */
static bae_balance summarise(const closure_run *job, bae_solution *solution) {
    run_summary made = {.rows = solution->materials.summaries, .volumes = solution->materials.volumes};
    job->closure->kind->summarise(job, &made);
    return made.balance;
}

void report_materials_summarise(const closure_run *job, bae_solution *solution) {
    if (solution->report.summaries) {
        solution->report.balance = summarise(job, solution);
    }
}

void report_materials_add_solve(const closure_run *job, size_t step, double weight, bae_solution *solution) {
    bae_report *report = &solution->report;
    if (!report->summaries) {
        return;
    }
    const bae_balance own = summarise(job, solution);
    bae_summary *row = solution->materials.summaries + (1 + step) * row_length(report);
    for (size_t at = 0; at < row_length(report); at++) {
        const bae_summary now = report->summaries[at];
        row[at] = (bae_summary){row[at].total + weight * now.total, now.min, row[at].mean + weight * now.mean, now.max};
    }
    if (step + 1 == report->step_count) {
        report->balance.source += weight * own.source;
        report->balance.inflow += weight * own.inflow;
        report->balance.absorbed += weight * own.absorbed;
        report->balance.stored += weight * own.stored;
    }
}

void report_materials_update_extremes(const closure_run *job, size_t step, bae_solution *solution) {
    const bae_report *report = &solution->report;
    if (!report->summaries) {
        return;
    }
    summarise(job, solution);
    bae_summary *row = solution->materials.summaries + (1 + step) * row_length(report);
    for (size_t at = 0; at < row_length(report); at++) {
        row[at].min = report->summaries[at].min;
        row[at].max = report->summaries[at].max;
    }
}

/* The material that reaches to infinity counts as far as the box, as the report's volume does. */
static void clip_outer_material(bae_solution *solution) {
    const bae_report *report = &solution->report;
    const size_t last = report->material_count - 1;
    bae_summary *materials = solution->materials.summaries + report->part_count;
    double volume = report->volume, integral = report->integral;
    for (size_t m = 0; m < last; m++) {
        volume -= report->material_volumes[m];
        integral -= report->material_volumes[m] * materials[m].mean;
    }
    solution->materials.volumes[last] = volume;
    materials[last].mean = integral / volume;
}

static void warn_of_poor_balance(const bae_problem *problem, const bae_solution *solution, task *call) {
    const bae_report *report = &solution->report;
    const bae_balance *balance = &report->balance;
    double flows = fabs(balance->absorbed) + fabs(balance->stored) + fabs(balance->to_infinity), least_k = INFINITY;
    for (size_t at = 0; at < row_length(report); at++) {
        flows += fabs(report->summaries[at].total);
    }
    for (size_t m = 0; m < report->material_count; m++) {
        least_k = report->material_volumes[m] > 0 ? fmin(least_k, problem_material_properties(problem, m).k) : least_k;
    }
    const double driven = least_k * fmax(fabs(report->min), fabs(report->max)) * cbrt(report->volume);
    /* A far field's own truncation error is taken off the rows, and so shows in the residual. */
    if (!problem->far_field.tape && fabs(balance->residual) > QUIET_RESIDUAL * fmax(flows, QUIET_RESIDUAL * driven)) {
        task_warn(call, "poor-balance",
                  "The flows miss their balance by %.3g, or %.2g%% of their sizes, and may be off by as much. Lower "
                  "solver.tolerance. If rounding is the cause, lessen the contrast in k, or measure u from a level "
                  "near its mean.",
                  balance->residual, 100 * fabs(balance->residual) / flows);
    }
}

bae_status report_materials_finish(const bae_problem *problem, task *call, bae_solution *solution) {
    bae_report *report = &solution->report;
    if (!report->summaries) {
        return BAE_OK;
    }
    if (report->step_count > 0) {
        memcpy(solution->materials.summaries, report->summaries + report->step_count * row_length(report),
               row_length(report) * sizeof(bae_summary));
    }
    if (solution->exterior) {
        clip_outer_material(solution);
    }
    bae_balance *balance = &report->balance;
    balance->residual = balance->source + balance->inflow - balance->absorbed - balance->stored - balance->to_infinity;
    warn_of_poor_balance(problem, solution, call);
    const size_t last = report->material_count - 1;
    const bool may_be_left = last == problem->filling.material_count && report->material_volumes[last] > 0;
    for (size_t at = 0; at < report->probe_count; at++) {
        if (!problem_material_at(problem, report->probes[at].point, may_be_left, &solution->materials.of_probe[at])) {
            return BAE_OUT_OF_MEMORY;
        }
    }
    return BAE_OK;
}
