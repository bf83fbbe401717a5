#include "expr/range.h"

#include <float.h>
#include <string.h>

static const enclosure undefined = {{INFINITY, -INFINITY}, true};

static enclosure defined(interval value) {
    return (enclosure){value, false};
}

static bool is_unbounded(interval a) {
    return isinf(a.low) || isinf(a.high);
}

static interval overlap(interval a, interval b) {
    return (interval){greater(a.low, b.low), lesser(a.high, b.high)};
}

static double product(double a, double b) {
    return a == 0 || b == 0 ? 0 : a * b;
}

static interval corners(double (*apply)(double, double), interval a, interval b) {
    double p = apply(a.low, b.low), q = apply(a.low, b.high), r = apply(a.high, b.low), s = apply(a.high, b.high);
    return (interval){lesser(lesser(p, q), lesser(r, s)), greater(greater(p, q), greater(r, s))};
}

interval interval_multiply_unbounded(interval a, interval b) {
    return corners(product, a, b);
}

/* Beside 0/0 and inf/inf lie quotients that the other corners bound, or 0. */
static double quotient(double a, double b) {
    double result = a / (b + 0.0);
    return isnan(result) ? 0 : result;
}

interval interval_divide(interval a, interval b) {
    return b.low < 0 && b.high >= 0 ? INTERVAL_ENTIRE : corners(quotient, a, b);
}

/* SLEEF and the C library each err by an ulp or two, and SLEEF may overflow a little early. No sign changes. */
static double rounded_up(double value) {
    const double huge = 1e300;
    if (fabs(value) >= huge) {
        return value > 0 ? INFINITY : -0.5 * huge;
    }
    double raised = value + (fabs(value) * 8 * DBL_EPSILON + DBL_MIN);
    return value < 0 ? lesser(raised, 0) : raised;
}

interval interval_outward(interval a) {
    return (interval){-rounded_up(-a.low), rounded_up(a.high)};
}

/* ---- One operand ---- */

static interval at_ends(const tape_step *step, interval a) {
    double first = tape_apply(step, a.low, 0, 0), last = tape_apply(step, a.high, 0, 0);
    return (interval){lesser(first, last), greater(first, last)};
}

/* Outward, except that a function which has the sign of a - root keeps it. */
static interval outward_around(interval value, interval a, double root) {
    return overlap(interval_outward(value), (interval){a.low >= root ? 0 : -INFINITY, a.high <= root ? 0 : INFINITY});
}

static enclosure monotonic(const tape_step *step, interval a, interval domain) {
    interval inside = overlap(a, domain);
    if (interval_is_empty(inside)) {
        return undefined;
    }
    interval value = at_ends(step, inside);
    switch (step->op) {
    case OP_EXP:
    case OP_ACOS:
    case OP_ACOSH:
    case OP_COSH:
    case OP_ERFC:
        value = overlap(interval_outward(value), (interval){0, INFINITY});
        break;
    case OP_LOG:
    case OP_LOG2:
    case OP_LOG10:
        value = outward_around(value, inside, 1);
        break;
    default:
        value = outward_around(value, inside, 0);
    }
    if (step->op == OP_TANH || step->op == OP_ERF) {
        value = overlap(value, (interval){-1, 1});
    }
    return (enclosure){value, a.low < domain.low || a.high > domain.high};
}

/* Whether it may hold phase + n period, for a whole n. */
static bool reaches(interval a, double phase, double period) {
    double first = (a.low - phase) / period, last = (a.high - phase) / period;
    double doubt = 8 * DBL_EPSILON * (1 + greater(fabs(first), fabs(last)));
    return floor(last + doubt) >= first - doubt;
}

static interval compute_wave(tape_op op, interval a) {
    double crest = op == OP_SIN ? M_PI_2 : 0;
    bool has_crest = reaches(a, crest, 2 * M_PI), has_trough = reaches(a, crest + M_PI, 2 * M_PI);
    interval ends = has_crest && has_trough ? a : interval_outward(at_ends(&(tape_step){.op = op}, a));
    return (interval){has_trough ? -1 : greater(ends.low, -1), has_crest ? 1 : lesser(ends.high, 1)};
}

/* Boxes end on nodes, so a wave along one axis meets the same few arguments again and again. Each thread keeps them. */
interval interval_wave(tape_op op, interval a) {
    enum { SLOT_BITS = 9 };
    static _Thread_local struct {
        interval argument, value;
        tape_op op;
    } known[1 << SLOT_BITS];
    if (is_unbounded(a)) {
        return (interval){-1, 1};
    }
    uint64_t low = 0, high = 0;
    memcpy(&low, &a.low, sizeof low);
    memcpy(&high, &a.high, sizeof high);
    size_t slot = ((low * 0x9e3779b97f4a7c15U + high * 0xc2b2ae3d27d4eb4fU) >> (64 - SLOT_BITS)) ^ (op == OP_SIN);
    if (known[slot].op != op || known[slot].argument.low != a.low || known[slot].argument.high != a.high) {
        known[slot].op = op;
        known[slot].argument = a;
        known[slot].value = compute_wave(op, a);
    }
    return known[slot].value;
}

static enclosure of_one(const tape_step *step, interval a) {
    switch (step->op) {
    case OP_NEGATE:
        return defined(interval_negate(a));
    case OP_ABS:
        return defined(interval_abs(a));
    case OP_SQUARE:
        return defined(interval_square(a));
    case OP_INTEGER_POWER:
        return defined(at_ends(step, (int)step->value % 2 == 0 ? interval_abs(a) : a));
    case OP_SQRT:
        return a.high < 0 ? undefined : (enclosure){{sqrt(greater(a.low, 0)), sqrt(a.high)}, a.low < 0};
    case OP_SIGN:
    case OP_FLOOR:
    case OP_ROUND:
        return defined(at_ends(step, a));
    case OP_SIN:
    case OP_COS:
        return (enclosure){interval_wave(step->op, a), is_unbounded(a)};
    case OP_TAN:
        if (is_unbounded(a) || reaches(a, M_PI_2, M_PI)) {
            return (enclosure){INTERVAL_ENTIRE, is_unbounded(a)};
        }
        return defined(interval_outward(at_ends(step, a)));
    case OP_COSH:
        return monotonic(step, interval_abs(a), INTERVAL_ENTIRE);
    case OP_LOG:
    case OP_LOG2:
    case OP_LOG10:
        return monotonic(step, a, (interval){0, INFINITY});
    case OP_LOG1P:
        return monotonic(step, a, (interval){-1, INFINITY});
    case OP_ACOSH:
        return monotonic(step, a, (interval){1, INFINITY});
    case OP_ASIN:
    case OP_ACOS:
    case OP_ATANH:
        return monotonic(step, a, (interval){-1, 1});
    default:
        return monotonic(step, a, INTERVAL_ENTIRE);
    }
}

/* ---- Two operands ---- */

static enclosure sum(interval a, interval b) {
    bool may_cancel = (a.high == INFINITY && b.low == -INFINITY) || (a.low == -INFINITY && b.high == INFINITY);
    return (enclosure){interval_add(a, b), may_cancel};
}

/* For a base that is not negative, b log(a) is extreme at the corners. */
static interval power_of_size(interval a, interval b) {
    interval value = interval_outward(corners(pow, (interval){a.low + 0.0, a.high + 0.0}, b));
    return (interval){greater(value.low, 0), value.high};
}

static enclosure power(interval a, interval b) {
    enclosure result = defined(INTERVAL_EMPTY);
    if (a.high >= 0) {
        result.value = power_of_size((interval){greater(a.low, 0), a.high}, b);
    }
    if (a.low >= 0) {
        return result;
    }
    bool is_whole = b.low == b.high && b.low == floor(b.low);
    result.may_be_nan = !is_whole;
    if (floor(b.high) >= b.low || isinf(a.low)) {
        interval size = power_of_size((interval){greater(-a.high, 0), -a.low}, b);
        bool is_odd = is_whole && fabs(fmod(b.low, 2)) == 1;
        result.value = interval_hull(result.value, is_odd ? interval_negate(size) : size);
        if (b.low != b.high) {
            result.value = interval_hull(result.value, interval_negate(size));
        }
    }
    return result;
}

bool mod_is_continuous(interval a, interval b) {
    if (interval_holds(b, 0) || is_unbounded(a) || is_unbounded(b)) {
        return false;
    }
    interval turns = interval_outward(interval_divide(a, b));
    return floor(turns.low) == floor(turns.high) && turns.low != floor(turns.low);
}

static enclosure modulo(const tape_step *step, interval a, interval b) {
    if (b.low == b.high && mod_is_continuous(a, b)) {
        return defined((interval){tape_apply(step, a.low, b.low, 0), tape_apply(step, a.high, b.low, 0)});
    }
    return (enclosure){interval_hull(b, interval_point(0)), interval_holds(b, 0) || is_unbounded(a)};
}

bool atan2_is_continuous(interval a, interval b) {
    return b.low > 0 || a.low > 0 || a.high < 0 || (a.low == 0 && b.high < 0);
}

static double angle(double y, double x) {
    return atan2(y + 0.0, x + 0.0);
}

static enclosure comparison(bool may_hold, bool may_fail) {
    return defined((interval){may_fail ? 0 : 1, may_hold ? 1 : 0});
}

static enclosure of_two(const tape_step *step, interval a, interval b) {
    switch (step->op) {
    case OP_ADD:
        return sum(a, b);
    case OP_SUBTRACT:
        return sum(a, interval_negate(b));
    case OP_MULTIPLY:
    case OP_CHAIN:
        return (enclosure){interval_multiply(a, b),
                           (is_unbounded(a) && interval_holds(b, 0)) || (is_unbounded(b) && interval_holds(a, 0))};
    case OP_DIVIDE:
        return (enclosure){interval_divide(a, b),
                           (interval_holds(a, 0) && interval_holds(b, 0)) || (is_unbounded(a) && is_unbounded(b))};
    case OP_POWER:
        return power(a, b);
    case OP_MOD:
        return modulo(step, a, b);
    case OP_ATAN2:
        return defined(interval_outward(atan2_is_continuous(a, b) ? corners(angle, a, b) : (interval){-M_PI, M_PI}));
    case OP_MIN:
    case OP_UNION:
        return defined((interval){lesser(a.low, b.low), lesser(a.high, b.high)});
    case OP_MAX:
    case OP_INTERSECTION:
        return defined((interval){greater(a.low, b.low), greater(a.high, b.high)});
    case OP_LESS:
        return comparison(a.low < b.high, a.high >= b.low);
    case OP_LESS_EQUAL:
        return comparison(a.low <= b.high, a.high > b.low);
    default:
        return comparison(!interval_is_empty(overlap(a, b)), a.low != b.high || a.high != b.low);
    }
}

/* Adds what a step gives where one operand is NaN and the other, in `other`, may decide. */
static void add_undefined_operand(tape_op op, interval other, bool other_is_second, enclosure *result) {
    interval deciding = op == OP_UNION                      ? (interval){-INFINITY, -DBL_TRUE_MIN}
                        : op == OP_INTERSECTION             ? (interval){0, INFINITY}
                        : op == OP_CHAIN && other_is_second ? interval_point(0)
                                                            : INTERVAL_EMPTY;
    interval decided = overlap(other, deciding);
    if (!interval_is_empty(decided)) {
        result->value = interval_hull(result->value, decided);
    }
    result->may_be_nan |= other.low < deciding.low || other.high > deciding.high || interval_is_empty(deciding);
}

static enclosure selection(const enclosure *test, const enclosure *yes, const enclosure *no) {
    enclosure result = {INTERVAL_EMPTY, test->may_be_nan};
    if (test->value.low < 0 || test->value.high > 0) {
        result = (enclosure){yes->value, result.may_be_nan || yes->may_be_nan};
    }
    if (interval_holds(test->value, 0)) {
        result = (enclosure){interval_hull(result.value, no->value), result.may_be_nan || no->may_be_nan};
    }
    return result;
}

enclosure range_of_step(const tape_step *step, const enclosure *a, const enclosure *b, const enclosure *c) {
    if (step->op == OP_SELECT) {
        return selection(a, b, c);
    }
    if (tape_arity(step->op) == 1) {
        enclosure result = interval_is_empty(a->value) ? undefined : of_one(step, a->value);
        result.may_be_nan |= a->may_be_nan;
        return result;
    }
    bool is_empty = interval_is_empty(a->value) || interval_is_empty(b->value);
    enclosure result = is_empty ? defined(INTERVAL_EMPTY) : of_two(step, a->value, b->value);
    if (a->may_be_nan) {
        add_undefined_operand(step->op, b->value, true, &result);
    }
    if (b->may_be_nan) {
        add_undefined_operand(step->op, a->value, false, &result);
    }
    result.may_be_nan |= a->may_be_nan && b->may_be_nan;
    return result;
}

interval interval_of(tape_op op, interval a, interval b) {
    tape_step step = {.op = op};
    enclosure result = tape_arity(op) == 1 ? of_one(&step, a) : of_two(&step, a, b);
    return interval_is_empty(result.value) ? INTERVAL_ENTIRE : result.value;
}

int range_winner(tape_op op, const enclosure *a, const enclosure *b) {
    if (op == OP_SELECT) {
        return a->may_be_nan ? -1 : !interval_holds(a->value, 0) ? 1 : interval_is_zero(a->value) ? 2 : -1;
    }
    /* A loser that may be NaN must stay, and so must one that could replace a winner's NaN. */
    bool passes_nan = op == OP_MIN || op == OP_MAX, takes_lower = op == OP_MIN || op == OP_UNION;
    bool a_is_lower = a->value.high < b->value.low, b_is_lower = b->value.high < a->value.low;
    if ((takes_lower ? a_is_lower : b_is_lower) && !b->may_be_nan && (passes_nan || !a->may_be_nan)) {
        return 0;
    }
    if ((takes_lower ? b_is_lower : a_is_lower) && !a->may_be_nan && (passes_nan || !b->may_be_nan)) {
        return 1;
    }
    return -1;
}
