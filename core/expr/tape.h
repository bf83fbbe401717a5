/*
 * A tape is a list of steps, each reading earlier ones. Every step passes NaN on, except from a branch that is not
 * taken, and treats -0 as 0.
 */
#ifndef BAE_EXPR_TAPE_H
#define BAE_EXPR_TAPE_H

#include "expr/expr.h"

#include <stdatomic.h>

/* In order of the number of operands. */
typedef enum {
    OP_CONSTANT, /* `value` */
    OP_VARIABLE, /* the one in `variables` */

    OP_NEGATE,
    OP_ABS,
    OP_SQUARE,
    OP_INTEGER_POWER, /* to the power `value`, which is 3 or more */
    OP_SQRT,
    OP_CBRT,
    OP_SIGN,
    OP_FLOOR,
    OP_ROUND,
    OP_EXP,
    OP_EXPM1,
    OP_LOG,
    OP_LOG1P,
    OP_LOG2,
    OP_LOG10,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_ASINH,
    OP_ACOSH,
    OP_ATANH,
    OP_ERF,
    OP_ERFC,

    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_CHAIN, /* a b, but 0 where b is 0, whatever a is: the chain rule's product */
    OP_DIVIDE,
    OP_POWER,
    OP_MOD,
    OP_ATAN2,
    OP_MIN,
    OP_MAX,
    OP_UNION,        /* min, but a negative operand wins over NaN */
    OP_INTERSECTION, /* max, but an operand that is not negative wins over NaN */
    OP_LESS,
    OP_LESS_EQUAL,
    OP_EQUAL,

    OP_SELECT, /* a ? b : c */
} tape_op;

static inline int tape_arity(tape_op op) {
    return op < OP_NEGATE ? 0 : op < OP_ADD ? 1 : op < OP_SELECT ? 2 : 3;
}

/* Whether its value is that of one of its operands. */
static inline bool tape_is_choice(tape_op op) {
    return (op >= OP_MIN && op <= OP_INTERSECTION) || op == OP_SELECT;
}

typedef struct {
    uint8_t op;
    uint8_t variables; /* the set that it depends on */
    bool is_stepped;   /* constant between jumps */
    int operand[3];    /* 0 where unused */
    double value;
} tape_step;

enum { TAPE_OUTPUTS = 3 };

typedef struct {
    tape_step *steps;
    int length;
    int output_count;
    int output[TAPE_OUTPUTS];
} tape;

struct expr {
    atomic_int owners;
    tape code;
};

static inline expr_variable tape_variable(const tape_step *step) {
    return (expr_variable)__builtin_ctz(step->variables);
}

bool tape_steps_equal(const tape_step *a, const tape_step *b);

/* One step on numbers. The kernels give the same, but for the last bits of the library functions. */
double tape_apply(const tape_step *step, double a, double b, double c);

/*
 * Copies the steps that the outputs need into to->steps. Step s is replaced by step stand_in[s], which is s or an
 * earlier step that stands for itself; NULL replaces none. `scratch` holds a number for each step.
 */
void tape_compact(const tape *from, const int *stand_in, int *scratch, tape *to);

/*
 * Gives each step but the constants a register, which is reused after its last reader, and counts them. A step may
 * write to the register of an operand. `scratch` holds a number for each step.
 */
int tape_assign_registers(const tape *code, int *register_of, int *scratch);

#endif
