#include "expr/strip_kernels.h"

#include <math.h>
#include <string.h>

enum { LANES = KERNEL_VECTOR_BYTES / sizeof(double) };
typedef double vector __attribute__((vector_size(KERNEL_VECTOR_BYTES)));
typedef int64_t mask __attribute__((vector_size(KERNEL_VECTOR_BYTES)));

/* SLEEF's "finz" and "cinz" functions are those whose lanes do not affect each other. */
#if defined(__x86_64__)
#include <immintrin.h>
#include <sleef.h>
#if defined(__AVX512F__)
#define SLEEF(name) Sleef_finz_##name##d8_u10avx512f
#define VECTOR_SQRT _mm512_sqrt_pd
#define VECTOR_FLOOR _mm512_floor_pd
#elif defined(__AVX2__)
#define SLEEF(name) Sleef_finz_##name##d4_u10avx2
#define VECTOR_SQRT _mm256_sqrt_pd
#define VECTOR_FLOOR _mm256_floor_pd
#else
#define SLEEF(name) Sleef_cinz_##name##d2_u10sse2
#define VECTOR_SQRT _mm_sqrt_pd
#endif
#endif

static inline vector load(const double *from) {
    vector loaded;
    memcpy(&loaded, from, sizeof loaded);
    return loaded;
}

static inline void store(double *to, vector stored) {
    memcpy(to, &stored, sizeof stored);
}

static inline vector splat(double value) {
    return value - (vector){0};
}

static inline vector blend(mask where, vector yes, vector no) {
    return (vector)((where & (mask)yes) | (~where & (mask)no));
}

static inline mask is_nan(vector a) {
    return (mask)(a != a); // NOLINT(misc-redundant-expression)
}

static inline vector keep_nan(vector a, vector b, vector result) {
    return blend(is_nan(a) | is_nan(b), splat(NAN), result);
}

static inline vector truth(mask where) {
    return (vector)(where & (mask)splat(1));
}

static inline vector minimum(vector a, vector b) {
    return blend((mask)(a < b) | is_nan(a), a, b);
}

static inline vector maximum(vector a, vector b) {
    return blend((mask)(a > b) | is_nan(a), a, b);
}

static inline vector shape_union(vector a, vector b) {
    return blend(is_nan(a) & (mask)(b < 0), b, blend(is_nan(b) & (mask)(a < 0), a, minimum(a, b)));
}

static inline vector shape_intersection(vector a, vector b) {
    return blend(is_nan(a) & (mask)(b >= 0), b, blend(is_nan(b) & (mask)(a >= 0), a, maximum(a, b)));
}

static inline vector integer_power(vector base, int exponent) {
    vector product = splat(1);
    for (; exponent > 1; exponent >>= 1) {
        if (exponent & 1) {
            product *= base;
        }
        base *= base;
    }
    return product * base;
}

typedef struct {
    const double *at;
    ptrdiff_t stride;
} cursor;

static inline cursor cursor_on(strip operand, double *repeated) {
    if (!operand.is_uniform) {
        return (cursor){operand.at, 1};
    }
    store(repeated, splat(*operand.at));
    return (cursor){repeated, 0};
}

#define READ(from) load((from).at + i * (from).stride)
#define EACH(statements)                                                                                               \
    for (ptrdiff_t i = 0; i < count; i += LANES) {                                                                     \
        statements                                                                                                     \
    }                                                                                                                  \
    return
#define UNARY(formula) EACH(vector a = READ(first); store(result + i, formula);)
#define BINARY(formula) EACH(vector a = READ(first); vector b = READ(second); store(result + i, formula);)

static void apply(const tape_step *step, const strip operands[3], int count, double *result) {
    double repeated[3][LANES];
    int arity = tape_arity(step->op);
    cursor first = cursor_on(operands[0], repeated[0]);
    cursor second = arity > 1 ? cursor_on(operands[1], repeated[1]) : first;
    cursor third = arity > 2 ? cursor_on(operands[2], repeated[2]) : first;
    int exponent = (int)step->value;

    switch ((tape_op)step->op) {
    case OP_NEGATE:
        UNARY(-a);
    case OP_ABS:
        UNARY((vector)((mask)a & INT64_MAX));
    case OP_SQUARE:
        UNARY(a * a);
    case OP_INTEGER_POWER:
        UNARY(integer_power(a, exponent));
    case OP_SIGN:
        UNARY(keep_nan(a, a, truth((mask)(a > 0)) - truth((mask)(a < 0))));
    case OP_ADD:
        BINARY(a + b);
    case OP_SUBTRACT:
        BINARY(a - b);
    case OP_MULTIPLY:
        BINARY(a * b);
    case OP_CHAIN:
        BINARY(blend((mask)(b == 0), b, a * b));
    case OP_DIVIDE:
        BINARY(a / (b + 0.0));
    case OP_MIN:
        BINARY(minimum(a, b));
    case OP_MAX:
        BINARY(maximum(a, b));
    case OP_UNION:
        BINARY(shape_union(a, b));
    case OP_INTERSECTION:
        BINARY(shape_intersection(a, b));
    case OP_LESS:
        BINARY(keep_nan(a, b, truth((mask)(a < b))));
    case OP_LESS_EQUAL:
        BINARY(keep_nan(a, b, truth((mask)(a <= b))));
    case OP_EQUAL:
        BINARY(keep_nan(a, b, truth((mask)(a == b))));
    case OP_SELECT:
        BINARY(keep_nan(a, a, blend((mask)(a != 0), b, READ(third))));
#ifdef VECTOR_FLOOR
    case OP_FLOOR:
        UNARY(VECTOR_FLOOR(a));
#endif
#ifdef SLEEF
    case OP_SQRT:
        UNARY(VECTOR_SQRT(a));
    case OP_CBRT:
        UNARY(SLEEF(cbrt)(a));
    case OP_EXP:
        UNARY(SLEEF(exp)(a));
    case OP_EXPM1:
        UNARY(SLEEF(expm1)(a));
    case OP_LOG:
        UNARY(SLEEF(log)(a));
    case OP_LOG2:
        UNARY(SLEEF(log2)(a));
    case OP_LOG10:
        UNARY(SLEEF(log10)(a));
    case OP_SIN:
        UNARY(SLEEF(sin)(a));
    case OP_COS:
        UNARY(SLEEF(cos)(a));
    case OP_TAN:
        UNARY(SLEEF(tan)(a));
    case OP_ASIN:
        UNARY(SLEEF(asin)(a));
    case OP_ACOS:
        UNARY(SLEEF(acos)(a));
    case OP_ATAN:
        UNARY(SLEEF(atan)(a));
    case OP_SINH:
        UNARY(SLEEF(sinh)(a));
    case OP_COSH:
        UNARY(SLEEF(cosh)(a));
    case OP_TANH:
        UNARY(SLEEF(tanh)(a));
    case OP_POWER:
        BINARY(keep_nan(a, b, SLEEF(pow)(a + 0.0, b)));
    case OP_ATAN2:
        BINARY(SLEEF(atan2)(a + 0.0, b + 0.0));
#endif
    default:
        /* The rare functions, and those for which SLEEF does not cover every double. */
        for (ptrdiff_t i = 0; i < count; i++) {
            result[i] = tape_apply(step, first.at[i * first.stride], second.at[i * second.stride], 0);
        }
    }
}

/* Each line is written in whole vectors, and the next overwrites what ran over. */
static void spread(const double *values, unsigned from, const int size[3], double *result) {
    bool along_x = from & 1U << EXPR_X, along_y = from & 1U << EXPR_Y, along_z = from & 1U << EXPR_Z;
    ptrdiff_t width = size[0], line = along_x ? width : 1, plane = along_y ? line * size[1] : line;
    ptrdiff_t y_stride = along_y ? line : 0, z_stride = along_z ? plane : 0;
    for (int k = 0; k < size[2]; k++) {
        for (int j = 0; j < size[1]; j++, result += width) {
            const double *source = values + k * z_stride + j * y_stride;
            for (ptrdiff_t i = 0; i < width; i += LANES) {
                store(result + i, along_x ? load(source + i) : splat(*source));
            }
        }
    }
}

const strip_table KERNEL_NAME(strip_kernels) = {apply, spread};
