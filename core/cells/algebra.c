#include "cells/algebra.h"

#include <stdlib.h>
#include <string.h>

bae_status algebra_begin(algebra *work, const lattice *grid, double time) {
    *work = (algebra){.grid = *grid, .time = time};
    return builder_start(&work->build);
}

void algebra_release(algebra *work) {
    builder_free(&work->build);
    memory_free(work->facts.items);
    memory_free(work->reached.items);
}

static bool has_failed(algebra *work, const void *block) {
    work->build.status = block || work->build.status != BAE_OK ? work->build.status : BAE_OUT_OF_MEMORY;
    return work->build.status != BAE_OK;
}

int algebra_import(algebra *work, const expr *formula, int which) {
    const tape *code = &formula->code;
    int *copies = ALLOCATE(int, (size_t)code->length), output = BUILD_ZERO;
    for (int s = 0; !has_failed(work, copies) && s < code->length; s++) {
        tape_step step = code->steps[s];
        for (int i = 0; i < tape_arity(step.op); i++) {
            step.operand[i] = copies[step.operand[i]];
        }
        const bool is_time = step.op == OP_VARIABLE && step.variables == EXPR_TIME;
        copies[s] = is_time ? build_constant(&work->build, work->time) : build_step(&work->build, step);
        output = s == code->output[which] ? copies[s] : output;
    }
    memory_free(copies);
    return output;
}

bool algebra_is_linear(const algebra *work, const tape_step *step, double weights[2]) {
    const tape_step *a = &work->build.steps[step->operand[0]], *b = &work->build.steps[step->operand[1]];
    weights[0] = 1, weights[1] = 0;
    if (step->op == OP_ADD || step->op == OP_SUBTRACT) {
        weights[1] = step->op == OP_ADD ? 1 : -1;
    } else if (step->op == OP_NEGATE) {
        weights[0] = -1;
    } else if ((step->op == OP_MULTIPLY || step->op == OP_DIVIDE) && b->op == OP_CONSTANT) {
        weights[0] = step->op == OP_MULTIPLY ? b->value : 1 / b->value;
    } else if (step->op == OP_MULTIPLY && a->op == OP_CONSTANT) {
        weights[0] = 0, weights[1] = a->value;
    } else {
        return false;
    }
    return isfinite(weights[0]) && isfinite(weights[1]);
}

static step_facts facts_of_variable(const algebra *work, expr_variable variable) {
    if (variable > EXPR_Z) {
        return (step_facts){.range = {{-1.001, 1.001}, false}};
    }
    const int axis = (int)variable;
    step_facts facts = {.is_affine = true};
    facts.range.value = (interval){lattice_coordinate(&work->grid, axis, -1),
                                   lattice_coordinate(&work->grid, axis, work->grid.size[axis])};
    facts.form[axis] = 1;
    return facts;
}

static step_facts derive_facts(const algebra *work, const tape_step *step) {
    if (step->op == OP_CONSTANT) {
        const bool is_nan = isnan(step->value);
        return (step_facts){.range = {is_nan ? INTERVAL_EMPTY : interval_point(step->value), is_nan},
                            .is_affine = isfinite(step->value),
                            .form = {0, 0, 0, step->value}};
    }
    if (step->op == OP_VARIABLE) {
        return facts_of_variable(work, tape_variable(step));
    }
    const step_facts *known = work->facts.items, *a = &known[step->operand[0]], *b = &known[step->operand[1]];
    step_facts facts = {.range = range_of_step(step, &a->range, &b->range, &known[step->operand[2]].range)};
    double weights[2];
    facts.is_affine = algebra_is_linear(work, step, weights) && a->is_affine && b->is_affine;
    for (int at = 0; facts.is_affine && at < 4; at++) {
        facts.form[at] = weights[0] * a->form[at] + weights[1] * b->form[at];
    }
    return facts;
}

step_facts algebra_facts(algebra *work, int step) {
    while (work->facts.count <= (size_t)step) {
        const tape_step next = work->build.steps[work->facts.count];
        step_facts *facts = LIST_EXTEND(&work->facts, 1);
        if (has_failed(work, facts)) {
            work->facts.count -= facts != NULL;
            return (step_facts){.is_affine = true};
        }
        *facts = derive_facts(work, &next);
    }
    return work->facts.items[step];
}

int algebra_add_scaled(algebra *work, double a, int x, int y) {
    builder *build = &work->build;
    const int term =
        a == -1 ? build_unary(build, OP_NEGATE, x) : build_binary(build, OP_MULTIPLY, x, build_constant(build, a));
    return a == 0 ? y : build_binary(build, OP_ADD, term, y);
}

int algebra_linear(algebra *work, double a, int x, double b) {
    return algebra_add_scaled(work, a, x, build_constant(&work->build, b));
}

static int build_affine(builder *build, const double form[4]) {
    int sum = BUILD_ZERO;
    for (int axis = 0; axis < 3; axis++) {
        if (form[axis] != 0) {
            const int variable = build_variable(build, (expr_variable)axis);
            sum = build_binary(build, OP_ADD, sum,
                               build_binary(build, OP_MULTIPLY, variable, build_constant(build, form[axis])));
        }
    }
    return build_binary(build, OP_ADD, sum, build_constant(build, form[3]));
}

static bool add_term(algebra *work, linear_sum *sum, double form[4], int step, double weight) {
    const step_facts facts = algebra_facts(work, step);
    if (facts.is_affine || weight == 0) {
        for (int at = 0; facts.is_affine && at < 4; at++) {
            form[at] += weight * facts.form[at];
        }
        return true;
    }
    int at = 0;
    while (at < sum->count && sum->terms[at] != step) {
        at++;
    }
    if (at == SUM_TERMS) {
        return false;
    }
    sum->weights[at] = at < sum->count ? sum->weights[at] + weight : weight;
    sum->terms[at] = step;
    sum->count += at == sum->count;
    return true;
}

/* Later steps are opened first, so one that is shared is opened once. */
bool algebra_open_sum(algebra *work, int step, linear_sum *sum) {
    double form[4] = {0}, weights[2];
    sum->count = 0;
    for (bool fits = add_term(work, sum, form, step, 1); fits;) {
        int last = -1;
        for (int at = 0; at < sum->count; at++) {
            const bool is_later = last < 0 || sum->terms[at] > sum->terms[last];
            last = is_later && algebra_is_linear(work, &work->build.steps[sum->terms[at]], weights) ? at : last;
        }
        if (last < 0) {
            sum->rest = build_affine(&work->build, form);
            return true;
        }
        const tape_step opened = algebra_step(work, sum->terms[last]);
        const double weight = sum->weights[last];
        sum->terms[last] = sum->terms[--sum->count];
        sum->weights[last] = sum->weights[sum->count];
        algebra_is_linear(work, &opened, weights);
        fits = add_term(work, sum, form, opened.operand[0], weight * weights[0]) &&
               add_term(work, sum, form, opened.operand[1], weight * weights[1]);
    }
    return false;
}

static int compare_steps(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}

static void visit_step(algebra *work, int step) {
    if (work->facts.items[step].visit != work->visit) {
        int *slot = LIST_EXTEND(&work->reached, 1);
        if (!has_failed(work, slot)) {
            work->facts.items[step].visit = work->visit;
            *slot = step;
        }
    }
}

/* Lists the steps that one depends on, in order, without looking into those that are affine. None after a failure. */
static size_t reach_from(algebra *work, int step) {
    algebra_facts(work, step);
    work->reached.count = 0;
    work->visit++;
    if (work->build.status == BAE_OK) {
        visit_step(work, step);
    }
    for (size_t at = 0; work->build.status == BAE_OK && at < work->reached.count; at++) {
        const int from = work->reached.items[at];
        for (int i = 0; !work->facts.items[from].is_affine && i < tape_arity(work->build.steps[from].op); i++) {
            visit_step(work, work->build.steps[from].operand[i]);
        }
    }
    if (work->build.status != BAE_OK) {
        return 0;
    }
    qsort(work->reached.items, work->reached.count, sizeof(int), compare_steps);
    return work->reached.count;
}

int algebra_find(algebra *work, int step, bool (*is_wanted)(tape_op op)) {
    for (size_t at = reach_from(work, step); at-- > 0;) {
        if (is_wanted(work->build.steps[work->reached.items[at]].op)) {
            return work->reached.items[at];
        }
    }
    return -1;
}

static int copy_step(algebra *work, int from, builder *to) {
    tape_step step = algebra_step(work, from);
    for (int i = 0; i < tape_arity(step.op); i++) {
        step.operand[i] = work->facts.items[step.operand[i]].copy;
    }
    const int *operand = step.operand;
    return step.op == OP_SELECT ? build_select(to, operand[0], operand[1], operand[2]) : build_step(to, step);
}

int algebra_replace(algebra *work, int step, int old, int fresh) {
    int copy = BUILD_ZERO;
    for (size_t at = 0, count = reach_from(work, step); at < count; at++) {
        const int from = work->reached.items[at];
        const bool stays = from < old || work->facts.items[from].is_affine;
        work->facts.items[from].copy = copy = from == old ? fresh : stays ? from : copy_step(work, from, &work->build);
    }
    return copy;
}

/* From the user's coordinates to steps from the grid's first node. */
static void form_in_steps(const lattice *grid, const double form[4], double out[4]) {
    out[3] = form[3];
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = form[axis] * grid->h;
        out[3] += form[axis] * lattice_coordinate(grid, axis, 0);
    }
}

/* In the user's coordinates, or along the frame of `curve`. */
static int copy_affine(const algebra *work, int from, const atom *curve, builder *to) {
    if (!curve) {
        return build_affine(to, work->facts.items[from].form);
    }
    double form[4], turned[4] = {0};
    form_in_steps(&work->grid, work->facts.items[from].form, form);
    for (int axis = 0; axis < curve->rank; axis++) {
        turned[axis] = triple_dot(form, curve->frame[axis]);
    }
    turned[3] = form[3];
    return build_affine(to, turned);
}

static expr *export_reached(algebra *work, size_t count, const atom *curve) {
    builder to;
    expr *made = NULL;
    bae_status status = builder_start(&to);
    int copy = BUILD_ZERO;
    for (size_t at = 0; status == BAE_OK && at < count; at++) {
        const int from = work->reached.items[at];
        copy = work->facts.items[from].is_affine ? copy_affine(work, from, curve, &to) : copy_step(work, from, &to);
        work->facts.items[from].copy = copy;
    }
    status = status == BAE_OK ? builder_finish(&to, &copy, 1, "", &made, NULL) : status;
    builder_free(&to);
    work->build.status = work->build.status == BAE_OK ? status : work->build.status;
    return made;
}

expr *algebra_export(algebra *work, int step) {
    return export_reached(work, reach_from(work, step), NULL);
}

/* Takes the frame's first rows off a direction, and keeps what is left as the next row unless that is rounding. */
static int extend_frame(double frame[3][3], int rank, const double direction[3], double least) {
    const double size = hypot(hypot(direction[0], direction[1]), direction[2]);
    double rest[3] = {direction[0] / size, direction[1] / size, direction[2] / size};
    for (int pass = 0; pass < 2 * rank; pass++) {
        triple_add(rest, -triple_dot(rest, frame[pass % rank]), frame[pass % rank]);
    }
    const double left = sqrt(triple_dot(rest, rest));
    if (rank == 3 || !(left > least)) {
        return rank;
    }
    for (int axis = 0; axis < 3; axis++) {
        frame[rank][axis] = rest[axis] / left;
    }
    return rank + 1;
}

static int complete_frame(double frame[3][3], int rank) {
    /* Some axis always has this much left, and no common direction leaves just this much. */
    const double enough = 0.53;
    for (int axis = 0; axis < 3; axis++) {
        rank = extend_frame(frame, rank, (double[]){axis == 0, axis == 1, axis == 2}, enough);
    }
    return rank;
}

/* The frame depends only on the directions in which the function varies, so coaxial cylinders have the same one. */
static void find_frame(const algebra *work, size_t count, atom *curve) {
    double found[3][3] = {{0}};
    for (size_t at = 0; at < count; at++) {
        const step_facts *facts = &work->facts.items[work->reached.items[at]];
        curve->rank = facts->is_affine ? extend_frame(found, curve->rank, facts->form, 1e-11) : curve->rank;
    }
    if (curve->rank == 2) {
        double around[3][3];
        triple_cross(found[0], found[1], around[0]);
        complete_frame(around, 1);
        for (int row = 0; row < 3; row++) {
            memcpy(curve->frame[row], around[(row + 1) % 3], sizeof(triple));
        }
        return;
    }
    memcpy(curve->frame, found, sizeof found);
    complete_frame(curve->frame, curve->rank == 1);
    curve->rank = curve->rank == 1 ? 1 : 3;
}

/*
 * A turn by 1.5707963 leaves a plane at an angle to the grid like the cuts' tolerance, and neighbouring cells would
 * then disagree about its side over wide areas. So a lesser tilt than this is taken out, about the grid's middle.
 */
#define LEAST_TILT 1e-7

static plane plane_of_form(const lattice *grid, const double form[4]) {
    const double size = hypot(hypot(form[0], form[1]), form[2]);
    plane flat = {{form[0] / size, form[1] / size, form[2] / size}, form[3] / size};
    for (int axis = 0; axis < 3; axis++) {
        if (fabs(flat.normal[axis]) < LEAST_TILT) {
            flat.offset += flat.normal[axis] * (grid->size[axis] - 1) / 2;
            flat.normal[axis] = 0;
        }
    }
    return flat;
}

atom algebra_atom(algebra *work, int step) {
    const step_facts facts = algebra_facts(work, step);
    if (facts.is_affine) {
        double form[4];
        form_in_steps(&work->grid, facts.form, form);
        return (atom){.kind = ATOM_PLANE, .flat = plane_of_form(&work->grid, form)};
    }
    if (algebra_step(work, step).variables & EXPR_NORMAL) {
        return (atom){.kind = ATOM_POINTWISE, .tape = algebra_export(work, step)};
    }
    const size_t count = reach_from(work, step);
    atom curve = {.kind = ATOM_CURVED};
    find_frame(work, count, &curve);
    curve.tape = export_reached(work, count, &curve);
    return curve;
}
