#include "expr/functions.h"

#include "base/error.h"

#include <math.h>
#include <string.h>

static int expand_ceil(builder *build, const int *arguments) {
    return build_unary(build, OP_NEGATE, build_unary(build, OP_FLOOR, build_unary(build, OP_NEGATE, arguments[0])));
}

static int expand_trunc(builder *build, const int *arguments) {
    return build_select(build, build_binary(build, OP_LESS, arguments[0], BUILD_ZERO), expand_ceil(build, arguments),
                        build_unary(build, OP_FLOOR, arguments[0]));
}

/* With the sign of the dividend, as in C. */
static int expand_fmod(builder *build, const int *arguments) {
    int dividend = build_unary(build, OP_ABS, arguments[0]);
    int rest = build_binary(build, OP_MOD, dividend, build_unary(build, OP_ABS, arguments[1]));
    int is_negative = build_binary(build, OP_LESS, arguments[0], BUILD_ZERO);
    return build_select(build, is_negative, build_unary(build, OP_NEGATE, rest), rest);
}

static int expand_hypot(builder *build, const int *arguments) {
    int first = build_unary(build, OP_SQUARE, arguments[0]);
    return build_unary(build, OP_SQRT, build_binary(build, OP_ADD, first, build_unary(build, OP_SQUARE, arguments[1])));
}

static int expand_exp2(builder *build, const int *arguments) {
    return build_binary(build, OP_POWER, build_constant(build, 2), arguments[0]);
}

static int expand_clamp(builder *build, const int *arguments) {
    return build_binary(build, OP_MIN, build_binary(build, OP_MAX, arguments[0], arguments[1]), arguments[2]);
}

static int expand_where(builder *build, const int *arguments) {
    return build_select(build, arguments[0], arguments[1], arguments[2]);
}

#define STEP(name, arity, op)                                                                                          \
    { name, arity, op, NULL, false }
#define FOLD(name, op)                                                                                                 \
    { name, 2, op, NULL, true }
#define EXPANSION(name, arity, expand)                                                                                 \
    { name, arity, OP_CONSTANT, expand, false }

const function expr_functions[] = {
    STEP("sin", 1, OP_SIN),
    STEP("cos", 1, OP_COS),
    STEP("tan", 1, OP_TAN),
    STEP("sqrt", 1, OP_SQRT),
    STEP("cbrt", 1, OP_CBRT),
    STEP("abs", 1, OP_ABS),
    STEP("exp", 1, OP_EXP),
    STEP("expm1", 1, OP_EXPM1),
    STEP("log", 1, OP_LOG),
    STEP("log1p", 1, OP_LOG1P),
    STEP("log2", 1, OP_LOG2),
    STEP("log10", 1, OP_LOG10),
    STEP("asin", 1, OP_ASIN),
    STEP("acos", 1, OP_ACOS),
    STEP("atan", 1, OP_ATAN),
    STEP("sinh", 1, OP_SINH),
    STEP("cosh", 1, OP_COSH),
    STEP("tanh", 1, OP_TANH),
    STEP("asinh", 1, OP_ASINH),
    STEP("acosh", 1, OP_ACOSH),
    STEP("atanh", 1, OP_ATANH),
    STEP("erf", 1, OP_ERF),
    STEP("erfc", 1, OP_ERFC),
    STEP("sign", 1, OP_SIGN),
    STEP("floor", 1, OP_FLOOR),
    STEP("round", 1, OP_ROUND),
    STEP("atan2", 2, OP_ATAN2),
    STEP("pow", 2, OP_POWER),
    STEP("mod", 2, OP_MOD),
    FOLD("min", OP_MIN),
    FOLD("max", OP_MAX),
    EXPANSION("ceil", 1, expand_ceil),
    EXPANSION("trunc", 1, expand_trunc),
    EXPANSION("exp2", 1, expand_exp2),
    EXPANSION("fmod", 2, expand_fmod),
    EXPANSION("clamp", 3, expand_clamp),
    EXPANSION("where", 3, expand_where),
    {"hypot", 2, OP_CONSTANT, expand_hypot, true},

    /* Other spellings. */
    STEP("√", 1, OP_SQRT),
    STEP("ln", 1, OP_LOG),
    STEP("fabs", 1, OP_ABS),
    STEP("arcsin", 1, OP_ASIN),
    STEP("arccos", 1, OP_ACOS),
    STEP("arctan", 1, OP_ATAN),
    STEP("arcsinh", 1, OP_ASINH),
    STEP("arccosh", 1, OP_ACOSH),
    STEP("arctanh", 1, OP_ATANH),
    STEP("arctan2", 2, OP_ATAN2),
    STEP("power", 2, OP_POWER),
    FOLD("minimum", OP_MIN),
    FOLD("maximum", OP_MAX),
    EXPANSION("clip", 3, expand_clamp),
    {0},
};

const char *const expr_variable_names[EXPR_VARIABLES] = {"x", "y", "z", "t", "nx", "ny", "nz"};

const function *function_find(word name) {
    for (const function *known = expr_functions; known->name; known++) {
        if (word_is_in_any_case(name, known->name)) {
            return known;
        }
    }
    return NULL;
}

int function_build(const function *called, builder *build, const int *arguments) {
    if (called->expand) {
        return called->expand(build, arguments);
    }
    return called->arity == 1 ? build_unary(build, called->op, arguments[0])
                              : build_binary(build, called->op, arguments[0], arguments[1]);
}

expr_variable variable_find(word name) {
    expr_variable variable = EXPR_X;
    while (variable < EXPR_VARIABLES && !word_is(name, expr_variable_names[variable])) {
        variable++;
    }
    return variable;
}

bool constant_find(const token *name, double *value) {
    bool is_pi = word_is_in_any_case(name->name, "pi") || word_is(name->name, "π");
    *value = is_pi ? M_PI : M_E;
    return is_pi || word_is(name->name, "e") || word_is(name->text, "Math.E");
}

bae_status expr_check_name(const char *name, const char *field, bae_error *error) {
    token read = token_read(name);
    double value;
    bool is_whole = word_is(read.name, name);
    bool is_operator = word_is(read.text, "and") || word_is(read.text, "or") || word_is(read.text, "not");
    if (!is_whole || (read.kind != TOKEN_NAME && !is_operator)) {
        return error_set(error, BAE_INVALID_JOB, field,
                         "A name must start with a letter, and hold only letters, digits and underscores.");
    }
    const char *use = is_operator                                  ? "an operator"
                      : variable_find(read.name) != EXPR_VARIABLES ? "a variable"
                      : constant_find(&read, &value)               ? "a constant"
                      : function_find(read.name)                   ? "a function"
                                                                   : NULL;
    if (use) {
        return error_set(error, BAE_INVALID_JOB, field, "The name '%s' is taken: it is %s. Choose another.", name, use);
    }
    return BAE_OK;
}
