/* What each step means, on plain numbers: the reference for constants, kernels and intervals. */
#include "expr/tape.h"

#include <math.h>

static double integer_power(double base, int exponent) {
    double product = 1;
    for (; exponent > 0; exponent >>= 1) {
        if (exponent & 1) {
            product *= base;
        }
        base *= base;
    }
    return product;
}

/* With the sign of the divisor, as in Python and MATLAB. */
static double modulo(double a, double b) {
    double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static double (*const library[OP_ADD])(double) = {
    [OP_ABS] = fabs,    [OP_SQRT] = sqrt,   [OP_CBRT] = cbrt,   [OP_FLOOR] = floor, [OP_ROUND] = round,
    [OP_EXP] = exp,     [OP_EXPM1] = expm1, [OP_LOG] = log,     [OP_LOG1P] = log1p, [OP_LOG2] = log2,
    [OP_LOG10] = log10, [OP_SIN] = sin,     [OP_COS] = cos,     [OP_TAN] = tan,     [OP_ASIN] = asin,
    [OP_ACOS] = acos,   [OP_ATAN] = atan,   [OP_SINH] = sinh,   [OP_COSH] = cosh,   [OP_TANH] = tanh,
    [OP_ASINH] = asinh, [OP_ACOSH] = acosh, [OP_ATANH] = atanh, [OP_ERF] = erf,     [OP_ERFC] = erfc,
};

static double apply_to_undefined(tape_op op, double a, double b) {
    double other = isnan(a) ? b : a;
    bool decides = (op == OP_UNION && other < 0) || (op == OP_INTERSECTION && other >= 0) || (op == OP_CHAIN && b == 0);
    return decides ? other : NAN;
}

double tape_apply(const tape_step *step, double a, double b, double c) {
    tape_op op = step->op;
    if (isnan(a) || (tape_arity(op) == 2 && isnan(b))) {
        return apply_to_undefined(op, a, b);
    }
    /* Adding 0 turns -0 into 0. */
    switch (op) {
    case OP_CONSTANT:
    case OP_VARIABLE:
        return step->value;
    case OP_NEGATE:
        return -a;
    case OP_SQUARE:
        return a * a;
    case OP_INTEGER_POWER:
        return integer_power(a, (int)step->value);
    case OP_SIGN:
        return (a > 0) - (a < 0);
    case OP_ADD:
        return a + b;
    case OP_SUBTRACT:
        return a - b;
    case OP_MULTIPLY:
        return a * b;
    case OP_CHAIN:
        return b == 0 ? b : a * b;
    case OP_DIVIDE:
        return a / (b + 0.0);
    case OP_POWER:
        return pow(a + 0.0, b);
    case OP_MOD:
        return modulo(a, b);
    case OP_ATAN2:
        return atan2(a + 0.0, b + 0.0);
    case OP_MIN:
    case OP_UNION:
        return a < b ? a : b;
    case OP_MAX:
    case OP_INTERSECTION:
        return a > b ? a : b;
    case OP_LESS:
        return a < b;
    case OP_LESS_EQUAL:
        return a <= b;
    case OP_EQUAL:
        return a == b;
    case OP_SELECT:
        return a != 0 ? b : c;
    default:
        return library[op](a);
    }
}
