/* Symbolic derivatives: one forward pass over a tape for each variable, which appends to the same tape. */
#include "base/error.h"
#include "base/memory.h"
#include "expr/builder.h"

#include <math.h>

static int add(builder *build, int a, int b) {
    return build_binary(build, OP_ADD, a, b);
}

static int negate(builder *build, int a) {
    return build_unary(build, OP_NEGATE, a);
}

static int subtract(builder *build, int a, int b) {
    return a == BUILD_ZERO ? negate(build, b) : build_binary(build, OP_SUBTRACT, a, b);
}

static int scale(builder *build, double factor, int a) {
    return build_binary(build, OP_MULTIPLY, a, build_constant(build, factor));
}

static int over(builder *build, double numerator, int a) {
    return build_binary(build, OP_DIVIDE, build_constant(build, numerator), a);
}

static int square(builder *build, int a) {
    return build_unary(build, OP_SQUARE, a);
}

static int raise_to(builder *build, int a, double exponent) {
    return exponent == 0 ? BUILD_ONE : build_binary(build, OP_POWER, a, build_constant(build, exponent));
}

/* outer × inner, and 0 where inner is 0: sqrt(max(x, 0)) is flat for x < 0, though sqrt is steep at 0. */
static int chain(builder *build, int outer, int inner) {
    if (outer == BUILD_ZERO || inner == BUILD_ZERO) {
        return BUILD_ZERO;
    }
    double value;
    bool is_plain =
        builder_is_constant(build, inner, &value) || (builder_is_constant(build, outer, &value) && isfinite(value));
    return build_binary(build, is_plain ? OP_MULTIPLY : OP_CHAIN, outer, inner);
}

static int choose(builder *build, int condition, int yes, int no) {
    return yes == no ? yes : build_select(build, condition, yes, no);
}

/* (1 - a)(1 + a), which keeps its digits near ±1. */
static int one_minus_square(builder *build, int a) {
    int below = subtract(build, BUILD_ONE, a);
    return build_binary(build, OP_MULTIPLY, below, add(build, BUILD_ONE, a));
}

/* f'(a), where step `self` is f(a). */
static int outer_derivative(builder *build, const tape_step *step, int self) {
    int a = step->operand[0];
    switch (step->op) {
    case OP_SQUARE:
        return scale(build, 2, a);
    case OP_INTEGER_POWER:
        return scale(build, step->value, raise_to(build, a, step->value - 1));
    case OP_SQRT:
        return over(build, 0.5, self);
    case OP_CBRT:
        return over(build, 1.0 / 3, square(build, self));
    case OP_EXP:
    case OP_EXPM1:
        return build_unary(build, OP_EXP, a);
    case OP_LOG:
        return over(build, 1, a);
    case OP_LOG1P:
        return over(build, 1, add(build, a, BUILD_ONE));
    case OP_LOG2:
        return over(build, M_LOG2E, a);
    case OP_LOG10:
        return over(build, M_LOG10E, a);
    case OP_SIN:
        return build_unary(build, OP_COS, a);
    case OP_COS:
        return negate(build, build_unary(build, OP_SIN, a));
    case OP_TAN:
        return add(build, square(build, self), BUILD_ONE);
    case OP_ASIN:
    case OP_ACOS:
        return over(build, step->op == OP_ASIN ? 1 : -1, build_unary(build, OP_SQRT, one_minus_square(build, a)));
    case OP_ATAN:
        return over(build, 1, add(build, square(build, a), BUILD_ONE));
    case OP_SINH:
        return build_unary(build, OP_COSH, a);
    case OP_COSH:
        return build_unary(build, OP_SINH, a);
    case OP_TANH:
        return one_minus_square(build, self);
    case OP_ASINH:
        return over(build, 1, build_unary(build, OP_SQRT, add(build, square(build, a), BUILD_ONE)));
    case OP_ACOSH:
        return over(build, 1, build_unary(build, OP_SQRT, negate(build, one_minus_square(build, a))));
    case OP_ATANH:
        return over(build, 1, one_minus_square(build, a));
    case OP_ERF:
    case OP_ERFC:
        return scale(build, step->op == OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI,
                     build_unary(build, OP_EXP, negate(build, square(build, a))));
    default:
        return BUILD_ZERO;
    }
}

static int power_derivative(builder *build, int self, int a, int b, int da, int db) {
    int lower = build_binary(build, OP_POWER, a, subtract(build, b, BUILD_ONE));
    int by_base = chain(build, chain(build, lower, b), da);
    /* a^b log a tends to 0 with a^b. */
    int by_exponent = chain(build, chain(build, build_unary(build, OP_LOG, a), self), db);
    return add(build, by_base, by_exponent);
}

/* `of` holds the derivatives of the steps before `self`. */
static int step_derivative(builder *build, int self, const int *of) {
    const tape_step step = build->steps[self];
    int a = step.operand[0], b = step.operand[1], da = of[a], db = of[b];
    switch (step.op) {
    case OP_NEGATE:
        return negate(build, da);
    case OP_ABS: {
        /* One-sided at 0, so that abs(x)^2 has the second derivative of x^2. */
        int is_negative = build_binary(build, OP_LESS, a, BUILD_ZERO);
        return choose(build, is_negative, negate(build, da), da);
    }
    case OP_ADD:
        return add(build, da, db);
    case OP_SUBTRACT:
        return subtract(build, da, db);
    case OP_MULTIPLY: {
        int first = chain(build, b, da);
        return add(build, first, chain(build, a, db));
    }
    case OP_CHAIN: {
        int first = chain(build, da, b);
        return add(build, first, chain(build, a, db));
    }
    case OP_DIVIDE: {
        int numerator = subtract(build, da, chain(build, self, db));
        return chain(build, over(build, 1, b), numerator);
    }
    case OP_POWER:
        return power_derivative(build, self, a, b, da, db);
    case OP_MOD:
        return subtract(build, da,
                        chain(build, build_unary(build, OP_FLOOR, build_binary(build, OP_DIVIDE, a, b)), db));
    case OP_ATAN2: {
        int first = chain(build, b, da);
        int numerator = subtract(build, first, chain(build, a, db));
        int a_squared = square(build, a);
        return chain(build, over(build, 1, add(build, a_squared, square(build, b))), numerator);
    }
    case OP_MIN:
    case OP_MAX:
        return choose(build, build_binary(build, OP_EQUAL, self, a), da, db);
    case OP_UNION:
    case OP_INTERSECTION: {
        /* a may be NaN where b wins. The intersection with 0 turns the test's NaN into 0. */
        int takes_a = build_binary(build, OP_INTERSECTION, build_binary(build, OP_EQUAL, self, a), BUILD_ZERO);
        return choose(build, takes_a, da, db);
    }
    case OP_SELECT:
        return choose(build, a, db, of[step.operand[2]]);
    default:
        return chain(build, outer_derivative(build, &step, self), da);
    }
}

/* A step that is factor × sqrt(base)^count, such as r*r or (r/2)^3, is smoother at base = 0 than its parts are. */
typedef struct {
    int base;
    double count; /* 0 if the step is not of that form */
    double factor;
} root_power;

static root_power raised_root(root_power root, double exponent) {
    return (root_power){root.base, root.count * exponent, pow(root.factor, exponent)};
}

static root_power as_root_power(const builder *build, const tape_step *step, const root_power *roots) {
    const root_power none = {0};
    root_power a = roots[step->operand[0]], b = roots[step->operand[1]];
    double constant;
    bool b_is_constant = builder_is_constant(build, step->operand[1], &constant);
    if (step->op == OP_SQRT) {
        return (root_power){step->operand[0], 1, 1};
    }
    if (a.count == 0) {
        return none;
    }
    switch (step->op) {
    case OP_NEGATE:
        return (root_power){a.base, a.count, -a.factor};
    case OP_SQUARE:
        return raised_root(a, 2);
    case OP_INTEGER_POWER:
        return raised_root(a, step->value);
    case OP_POWER:
        return b_is_constant ? raised_root(a, constant) : none;
    case OP_DIVIDE:
        return b_is_constant ? (root_power){a.base, a.count, a.factor / constant} : none;
    case OP_MULTIPLY:
        if (b_is_constant) {
            return (root_power){a.base, a.count, a.factor * constant};
        }
        return b.count != 0 && a.base == b.base ? (root_power){a.base, a.count + b.count, a.factor * b.factor} : none;
    default:
        return none;
    }
}

static int root_power_derivative(builder *build, root_power root, const int *of) {
    double exponent = root.count / 2;
    return chain(build, scale(build, root.factor * exponent, raise_to(build, root.base, exponent - 1)), of[root.base]);
}

static void mark_needed(const builder *build, int output, bool *is_needed) {
    is_needed[output] = true;
    for (int s = output; s >= 0; s--) {
        for (int i = 0; is_needed[s] && i < tape_arity(build->steps[s].op); i++) {
            is_needed[build->steps[s].operand[i]] = true;
        }
    }
}

static int differentiate(builder *build, int output, expr_variable variable) {
    size_t count = (size_t)output + 1;
    int *of = ZEROED(int, count);
    bool *is_needed = ZEROED(bool, count);
    root_power *roots = ZEROED(root_power, count);
    int derivative = BUILD_ZERO;
    if (of && is_needed && roots) {
        mark_needed(build, output, is_needed);
        for (int s = 0; s <= output; s++) {
            const tape_step step = build->steps[s];
            if (!is_needed[s] || step.is_stepped || !(step.variables & 1U << variable)) {
                continue;
            }
            roots[s] = as_root_power(build, &step, roots);
            if (step.op == OP_VARIABLE) {
                of[s] = BUILD_ONE;
            } else if (roots[s].count > 1 && isnormal(roots[s].factor)) {
                of[s] = root_power_derivative(build, roots[s], of);
            } else {
                of[s] = step_derivative(build, s, of);
            }
        }
        derivative = of[output];
    } else {
        build->status = BAE_OUT_OF_MEMORY;
    }
    memory_free(of);
    memory_free(is_needed);
    memory_free(roots);
    return derivative;
}

/* Starts a builder with a copy of the tape, and gives the copy's output. */
static bae_status start_from(builder *build, const tape *code, int *output) {
    TRY(builder_start(build));
    return build_copy(build, code, output);
}

bae_status expr_gradient(const expr *formula, const char *field, expr **gradient, bae_error *error) {
    *gradient = NULL;
    builder build;
    int u, outputs[3];
    bae_status status = start_from(&build, &formula->code, &u);
    if (status == BAE_OK) {
        for (expr_variable axis = EXPR_X; axis <= EXPR_Z; axis++) {
            outputs[axis] = differentiate(&build, u, axis);
        }
        status = builder_finish(&build, outputs, 3, field, gradient, error);
    }
    builder_free(&build);
    return status;
}

bae_status expr_apply_operator(const expr *u, double sigma, const char *field, expr **source, bae_error *error) {
    *source = NULL;
    builder build;
    int value;
    bae_status status = start_from(&build, &u->code, &value);
    if (status == BAE_OK) {
        int sum = differentiate(&build, value, EXPR_T);
        sum = add(&build, sum, chain(&build, value, build_constant(&build, sigma)));
        for (expr_variable axis = EXPR_X; axis <= EXPR_Z; axis++) {
            sum = subtract(&build, sum, differentiate(&build, differentiate(&build, value, axis), axis));
        }
        status = builder_finish(&build, &sum, 1, field, source, error);
    }
    builder_free(&build);
    return status;
}
