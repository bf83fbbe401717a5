#include "expr/builder.h"

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"

#include <math.h>
#include <string.h>

/* Repeated multiplication loses about a bit for each doubling of the exponent. */
enum { LARGEST_MULTIPLIED_POWER = 64 };

static size_t hash_step(const tape_step *step) {
    uint64_t hash = 0;
    if (step->value != 0 && !isnan(step->value)) {
        memcpy(&hash, &step->value, sizeof hash);
    }
    const int parts[] = {step->op << 8 | step->variables, step->operand[0], step->operand[1], step->operand[2]};
    for (int i = 0; i < 4; i++) {
        hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15U + (uint64_t)parts[i];
    }
    return (size_t)((hash * 0x9E3779B97F4A7C15U) >> 32);
}

static int *find_slot(const builder *build, const tape_step *step) {
    for (size_t at = hash_step(step);; at++) {
        int *slot = &build->slots[at & (build->slot_count - 1)];
        if (*slot == 0 || tape_steps_equal(&build->steps[*slot - 1], step)) {
            return slot;
        }
    }
}

static bae_status make_room(builder *build) {
    size_t needed = (size_t)build->length + 1;
    if (needed > LIMIT_TAPE_LENGTH) {
        return BAE_TOO_LARGE;
    }
    if (!memory_reserve(&build->steps, &build->capacity, needed, sizeof *build->steps)) {
        return BAE_OUT_OF_MEMORY;
    }
    if (2 * needed > build->slot_count) {
        size_t count = build->slot_count > 0 ? 4 * build->slot_count : 128;
        int *slots = ZEROED(int, count);
        if (!slots) {
            return BAE_OUT_OF_MEMORY;
        }
        memory_free(build->slots);
        build->slots = slots;
        build->slot_count = count;
        for (int s = 0; s < build->length; s++) {
            *find_slot(build, &build->steps[s]) = s + 1;
        }
    }
    return BAE_OK;
}

static int intern(builder *build, tape_step step) {
    if (build->status == BAE_OK) {
        build->status = make_room(build);
    }
    if (build->status != BAE_OK) {
        return BUILD_ZERO;
    }
    int *slot = find_slot(build, &step);
    if (*slot == 0) {
        build->steps[build->length++] = step;
        *slot = build->length;
    }
    return *slot - 1;
}

bae_status builder_start(builder *build) {
    *build = (builder){.status = BAE_OK};
    build_constant(build, 0);
    build_constant(build, 1);
    return build->status;
}

void builder_free(builder *build) {
    memory_free(build->steps);
    memory_free(build->slots);
}

bae_status builder_finish(builder *build, const int *outputs, int output_count, const char *field, expr **built,
                          bae_error *error) {
    if (build->status == BAE_TOO_LARGE) {
        return error_set(error, BAE_TOO_LARGE, field,
                         "The expression, or its derivatives, would take more than %d operations. Shorten it.",
                         LIMIT_TAPE_LENGTH);
    }
    TRY(build->status);
    tape all = {.steps = build->steps, .length = build->length, .output_count = output_count};
    memcpy(all.output, outputs, (size_t)output_count * sizeof *outputs);
    /* In place, with the hash table as scratch: nothing more is built. */
    tape needed = {.steps = build->steps};
    tape_compact(&all, NULL, build->slots, &needed);

    needed.steps = memory_copy(needed.steps, (size_t)needed.length, sizeof *needed.steps);
    expr *formula = needed.steps ? ALLOCATE(expr, 1) : NULL;
    if (!formula) {
        memory_free(needed.steps);
        return BAE_OUT_OF_MEMORY;
    }
    atomic_init(&formula->owners, 1);
    formula->code = needed;
    *built = formula;
    return BAE_OK;
}

bool builder_is_constant(const builder *build, int step, double *value) {
    *value = build->steps[step].value;
    return build->steps[step].op == OP_CONSTANT;
}

int build_constant(builder *build, double value) {
    return intern(build, (tape_step){.op = OP_CONSTANT, .is_stepped = true, .value = value});
}

int build_variable(builder *build, expr_variable variable) {
    return intern(build, (tape_step){.op = OP_VARIABLE, .variables = 1U << variable});
}

int build_step(builder *build, tape_step step) {
    tape_op op = step.op;
    if (tape_arity(op) == 0) {
        return intern(build, step);
    }
    double values[3] = {0};
    step.variables = 0;
    step.is_stepped = true;
    for (int i = 0; i < tape_arity(op); i++) {
        const tape_step *operand = &build->steps[step.operand[i]];
        values[i] = operand->value;
        step.variables |= operand->variables;
        step.is_stepped &= operand->is_stepped || (op == OP_SELECT && i == 0);
    }
    if (step.variables == 0) {
        return build_constant(build, tape_apply(&step, values[0], values[1], values[2]));
    }
    step.is_stepped |= (op >= OP_SIGN && op <= OP_ROUND) || (op >= OP_LESS && op <= OP_EQUAL);
    return intern(build, step);
}

int build_unary(builder *build, tape_op op, int a) {
    if (op == OP_NEGATE && build->steps[a].op == OP_NEGATE) {
        return build->steps[a].operand[0];
    }
    return build_step(build, (tape_step){.op = op, .operand = {a}});
}

static int build_natural_power(builder *build, int base, double exponent) {
    if (exponent <= 2) {
        return exponent == 1 ? base : build_unary(build, OP_SQUARE, base);
    }
    return build_step(build, (tape_step){.op = OP_INTEGER_POWER, .operand = {base}, .value = exponent});
}

/* A cheaper form of `a op b`, where only b is constant, or -1. */
static int simplify_with_constant(builder *build, tape_op op, int a, double b) {
    int exponent = 0;
    if (((op == OP_ADD || op == OP_SUBTRACT) && b == 0) || ((op == OP_MULTIPLY || op == OP_DIVIDE) && b == 1)) {
        return a;
    }
    if (op == OP_DIVIDE && isnormal(b) && isnormal(1 / b) && fabs(frexp(b, &exponent)) == 0.5) {
        return build_binary(build, OP_MULTIPLY, a, build_constant(build, 1 / b));
    }
    if (op == OP_POWER && b == 0.5) {
        return build_unary(build, OP_SQRT, a);
    }
    if (op == OP_POWER && b != 0 && b == floor(b) && fabs(b) <= LARGEST_MULTIPLIED_POWER) {
        int power = build_natural_power(build, a, fabs(b));
        return b > 0 ? power : build_binary(build, OP_DIVIDE, BUILD_ONE, power);
    }
    return -1;
}

int build_binary(builder *build, tape_op op, int a, int b) {
    double left, right;
    bool left_is_constant = builder_is_constant(build, a, &left);
    bool right_is_constant = builder_is_constant(build, b, &right);
    /* One order for a + b and b + a, with any constant last. */
    if ((op == OP_ADD || op == OP_MULTIPLY) && !right_is_constant && (left_is_constant || a > b)) {
        return build_binary(build, op, b, a);
    }
    int simpler = right_is_constant && !left_is_constant ? simplify_with_constant(build, op, a, right) : -1;
    if (simpler >= 0) {
        return simpler;
    }
    if (a == b && op == OP_MULTIPLY) {
        return build_unary(build, OP_SQUARE, a);
    }
    if (a == b && tape_is_choice(op)) {
        return a;
    }
    return build_step(build, (tape_step){.op = op, .operand = {a, b}});
}

int build_select(builder *build, int condition, int yes, int no) {
    double value;
    if (builder_is_constant(build, condition, &value)) {
        return isnan(value) ? condition : value != 0 ? yes : no;
    }
    return build_step(build, (tape_step){.op = OP_SELECT, .operand = {condition, yes, no}});
}
