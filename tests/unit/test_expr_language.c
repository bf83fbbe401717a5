/* What texts mean, how wrong ones are refused, and derivatives at awkward points. */
#include "check.h"

#include "base/limits.h"
#include "base/memory.h"
#include "expr/expr.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const expr_parameter parameters[] = {{"radius", 0.75}, {"σ", 10}};
static const expr_scope data = {"g", EXPR_SPACE | EXPR_TIME | EXPR_NORMAL, parameters, COUNT(parameters), false};
static const expr_scope geometry = {"geometry", EXPR_SPACE, parameters, COUNT(parameters), true};

static expr *parse(const char *text, const expr_scope *scope) {
    expr *formula;
    bae_error error;
    assert_ok(expr_parse(text, scope, &formula, &error), &error);
    return formula;
}

/* At t = 7, with the normal (0.6, 0, 0.8). Releases the tape. */
static void evaluate(expr *formula, double x, double y, double z, double *values) {
    static const double normal[3] = {0.6, 0, 0.8};
    expr_evaluator *evaluator = expr_evaluator_create(formula);
    assert_non_null(evaluator);
    expr_evaluate_points(evaluator, &(expr_points){1, {&x, &y, &z}, {normal, normal + 1, normal + 2}, 7}, values);
    expr_evaluator_destroy(evaluator);
    expr_release(formula);
}

static void check_value(const char *text, double value, double expected) {
    if (!(value == expected || (isfinite(expected) && fabs(value - expected) <= 1e-14 * fabs(expected)) ||
          (isnan(value) && isnan(expected)))) {
        fail_msg("%.80s gave %.17g, not %.17g", text, value, expected);
    }
}

typedef struct {
    const char *text;
    double value;
} example;

/* At (2, 3, -0.5). */
static void check_examples(const example *examples, size_t count, const expr_scope *scope) {
    for (size_t e = 0; e < count; e++) {
        double value;
        evaluate(parse(examples[e].text, scope), 2, 3, -0.5, &value);
        check_value(examples[e].text, value, examples[e].value);
    }
}

static void operators_bind_as_in_mathematics(void **state) {
    (void)state;
    static const example examples[] = {
        {"-2^2", -4},
        {"-x^2", -4},
        {"2^3^2", 512},
        {"x**y", 8},
        {"2^-1", 0.5},
        {"x^-2*y", 0.75},
        {"(-1)^0", 1},
        {"(-x)^y", -8},
        {"(-x)^3", -8},
        {"(-x)^100", 0x1p100},
        {"((-2)^2)^0.5", 2},
        {"1/2", 0.5},
        {"12/x/y", 2},
        {"1-x-y", -4},
        {"1+x*y", 7},
        {"--x", 2},
        {"+x", 2},
        {"x<y", 1},
        {"x>=y", 0},
        {"x==2", 1},
        {"x!=2", 0},
        {"1<x<y", 1},
        {"1<y<x", 0},
        {"y>x>=2", 1},
        {"x&&y", 1},
        {"1||0&&0", 1},
        {"!x", 0},
        {"!(x>y)", 1},
        {"1 < 2 ? 3 : 4", 3},
        {"x>y ? 1 : z>0 ? 2 : 3", 3},
        {"a = x*x; a + 1", 5},
        {"a = 1; a = a + x; a;", 3},
        {"radius*σ", 7.5},
        {"t + nx + 10*ny + nz", 8.4},
        {"6e-4", 6e-4},
        {".5E+1", 5},
        {"007.", 7},
        {"1e-999", 0},
    };
    check_examples(examples, COUNT(examples), &data);
}

static void pasted_spellings_work(void **state) {
    (void)state;
    static const example examples[] = {
        {"np.sin(np.pi/2)", 1},
        {"math.pi", M_PI},
        {"Math.E", M_E},
        {"SIN(PI/2)", 1},
        {"2.^3 .* 2", 16},
        {"x.^2./y.*3", 4},
        {"−3² + π", M_PI - 9},
        {"x³ × y · 2", 48},
        {"x⁻¹⁰", 1.0 / 1024},
        {"1e−2", 0.01},
        {"x\u00a0+\u2009y\n", 5},
        {"√(x + 2)", 2},
        {"x ≤ 2 and not y < 1", 1},
        {"(x > 5) | (y ~= 1)", 1},
        {"np.where(x > 0, y, z)", 3},
        {"np.arctan2(0, -x)", M_PI},
        {"np.maximum(x, y)", 3},
    };
    check_examples(examples, COUNT(examples), &data);
}

static void functions_match_the_c_library(void **state) {
    (void)state;
    const example examples[] = {
        {"sin(x)", sin(2)},
        {"cos(x)", cos(2)},
        {"tan(x)", tan(2)},
        {"asin(z)", asin(-0.5)},
        {"acos(z)", acos(-0.5)},
        {"atan(x)", atan(2)},
        {"sinh(x)", sinh(2)},
        {"cosh(x)", cosh(2)},
        {"tanh(x)", tanh(2)},
        {"asinh(x)", asinh(2)},
        {"acosh(x)", acosh(2)},
        {"atanh(z)", atanh(-0.5)},
        {"exp(x)", exp(2)},
        {"expm1(x)", expm1(2)},
        {"exp2(y)", 8},
        {"log(e*x)", 1 + M_LN2},
        {"log1p(x)", log(3)},
        {"log2(x)", 1},
        {"log10(x)", log10(2)},
        {"sqrt(x)", M_SQRT2},
        {"cbrt(-4*x)", -2},
        {"erf(x)", erf(2)},
        {"erfc(x)", erfc(2)},
        {"abs(z)", 0.5},
        {"sign(z)", -1},
        {"sign(x-2)", 0},
        {"floor(z)", -1},
        {"ceil(x+z)", 2},
        {"trunc(z-1)", -1},
        {"round(z)", -1},
        {"mod(z, x)", 1.5},
        {"mod(y, -x)", -1},
        {"fmod(z, x)", -0.5},
        {"atan2(y, x)", atan2(3, 2)},
        {"hypot(x, y, 6)", 7},
        {"pow(x, z)", M_SQRT1_2},
        {"min(x, y, z, 1)", -0.5},
        {"max(x)", 2},
        {"clamp(y, 0, x)", 2},
    };
    check_examples(examples, COUNT(examples), &data);
}

static void undefined_values_spread_except_from_untaken_branches(void **state) {
    (void)state;
    static const example examples[] = {
        {"0*sqrt(z)", NAN},        {"sqrt(z) - sqrt(z)", NAN}, {"sqrt(z)^0", NAN},         {"min(1, log(z))", NAN},
        {"max(log(z), 1)", NAN},   {"log(z) < 1", NAN},        {"log(z) ? 1 : 1", NAN},    {"z^0.3", NAN},
        {"z > 0 ? log(z) : 5", 5}, {"z > 0 && log(z) < 1", 0}, {"z < 0 || log(z) < 1", 1}, {"1/-(x-2)", INFINITY},
    };
    check_examples(examples, COUNT(examples), &data);
}

static void conditions_become_shapes(void **state) {
    (void)state;
    static const example examples[] = {
        {"x < 5", -3},
        {"x >= 5", 3},
        {"x < 5 && y < 4", -1},
        {"x < 5 || y < 4", -3},
        {"!(x < 5)", 3},
        {"1 < x < 2.25", -0.25},
        {"a = x < 5; b = y < 1; (a && !b)", -2},
        {"z < 0 ? x < 5 : y < 1", -3},
        {"z < 0 ? x < 5 : 0", -3},
        {"(x > 1) - 0.5", 0.5},
        {"floor(x) <= 2", -0.5},
        {"mod(floor(y), 2) == 0", 0.5},
        {"z > 0 && log(z) < 1", 0.5},
        {"log(z) < 1 || x < 5", -3},
        {"t = x + y; t < 1", 4},
        {"1 && x < 2.25", -0.25},
    };
    check_examples(examples, COUNT(examples), &geometry);
}

static void long_numbers_round_correctly(void **state) {
    (void)state;
    /* Halfway between 2^53 and the next double, and then a hair more. */
    char text[2000] = "9007199254740993.";
    memset(text + strlen(text), '0', 1500);
    for (int hair = 0; hair < 2; hair++) {
        text[strlen(text) - 1] = (char)('0' + hair);
        double value;
        evaluate(parse(text, &data), 0, 0, 0, &value);
        assert_near(value, 0x1p53 + 2 * hair, 0);
    }
}

static void check_refused(const char *text, const expr_scope *scope, int column, const char *hint) {
    expr *formula;
    bae_error error;
    if (expr_parse(text, scope, &formula, &error) != BAE_INVALID_EXPRESSION || error.column != column) {
        fail_msg("%.80s was not refused at column %d", text, column);
    }
    assert_null(formula);
    assert_string_equal(error.field, scope->field);
    assert_contains(error.detail, hint);
}

static void mistakes_get_a_column_and_a_hint(void **state) {
    (void)state;
    static const struct {
        const char *text;
        int column;
        const char *hint;
    } mistakes[] = {
        {"", 1, "empty"},
        {"2x", 2, "2*x"},
        {"2π", 2, "2*π"},
        {"x(y+1)", 2, "x*("},
        {"1,3", 2, "point"},
        {"(1,3)", 3, "point"},
        {"3E0.5", 1, "not a number"},
        {"1.2.3", 1, "not a number"},
        {"1e999", 1, "too large"},
        {"sin(x", 4, "never closed"},
        {"x)", 2, "closes nothing"},
        {"sinn(x)", 1, "'sin'"},
        {"sqtr(x)", 1, "'sqrt'"},
        {"π² − raduis", 6, "'radius'"},
        {"X", 1, "'x'"},
        {"xy", 1, "x*y"},
        {"sinx", 1, "sin(x)"},
        {"q", 1, "params"},
        {"bessel(x)", 1, "function 'bessel' is unknown"},
        {"max()", 1, "at least 1"},
        {"atan2(x)", 1, "2 arguments"},
        {"sin(1,2,3,4,5,6,7,8,9,10)", 1, "not 10"},
        {"sin x", 1, "sin(x)"},
        {"sin^2(x)", 1, "sin(x)^2"},
        {"x +", 4, "follow '+'"},
        {"x * / y", 5, "before '/'"},
        {"x + 1 = 2", 7, "'=='"},
        {"x = 2", 1, "'=='"},
        {"radius = 2; x", 1, "already"},
        {"f = x*y", 1, "nothing follows"},
        {"x; y", 2, "definition"},
        {"a = 1\nb = 2", 7, "';'"},
        {"a = a; a", 5, "unknown"},
        {"x < y > z", 7, "one way"},
        {"x == y == z", 8, "&&"},
        {"!x < 1", 1, "ambiguous"},
        {"x ? y", 3, "no ':'"},
        {"x : y", 3, "no '?'"},
        {"|x|", 1, "abs"},
        {"x % 2", 3, "mod"},
        {"[x]", 1, "round brackets"},
        {"\\sin(x)", 1, "LaTeX"},
        {"x € y", 3, "U+20AC"},
        {"x + \xff", 5, "UTF-8"},
        {"x\xe2\x88", 2, "UTF-8"},
        {"x² ³", 4, "ambiguous"},
        {"1 if x else 2", 3, "condition ? a : b"},
    };
    for (size_t m = 0; m < COUNT(mistakes); m++) {
        check_refused(mistakes[m].text, &data, mistakes[m].column, mistakes[m].hint);
    }
    check_refused("x + t", &geometry, 5, "time");
    check_refused("nx", &geometry, 1, "boundary");
    check_refused("x^2 + y^2 = 1", &geometry, 11, "'<'");
    check_refused("x^2 + y^2 == 1", &geometry, 11, "surface");
    check_refused("x^2 - 1 && z < 0", &geometry, 9, "inequalities");
}

static void names_of_the_language_are_taken(void **state) {
    (void)state;
    static const char *const good[] = {"r", "R_2", "_a", "E", "θ", "gamma"};
    static const char *const bad[] = {"",   "2a", "a b", " a",  "a\n", "x",    "t",
                                      "nz", "PI", "e",   "Sin", "or",  "np.a", "\xff"};
    for (size_t n = 0; n < COUNT(good); n++) {
        assert_int_equal(expr_check_name(good[n], "params", NULL), BAE_OK);
    }
    for (size_t n = 0; n < COUNT(bad); n++) {
        assert_int_equal(expr_check_name(bad[n], "params", NULL), BAE_INVALID_JOB);
    }
}

static const char *repeated(const char *part, size_t count) {
    static char text[LIMIT_EXPRESSION_BYTES + 16];
    size_t length = strlen(part);
    for (size_t i = 0; i < count; i++) {
        memcpy(text + i * length, part, length + 1);
    }
    memcpy(text + count * length, "x", 2);
    return text;
}

static void depth_and_length_are_limited(void **state) {
    (void)state;
    static const char *const openings[] = {"(", "-", "!", "not ", "x^", "sin(", "x?", "x?y:"};
    expr *formula;
    bae_error error;
    for (size_t o = 0; o < COUNT(openings); o++) {
        assert_int_equal(expr_parse(repeated(openings[o], 50000), &data, &formula, &error), BAE_INVALID_EXPRESSION);
        assert_contains(error.detail, "nested");
    }
    assert_int_equal(expr_parse(repeated(" ", LIMIT_EXPRESSION_BYTES), &data, &formula, &error), BAE_TOO_LARGE);

    double value;
    evaluate(parse(repeated("-", LIMIT_EXPRESSION_DEPTH), &data), 2, 0, 0, &value);
    assert_near(value, 2, 0);
    evaluate(parse(repeated("x+", 100000), &data), 2, 0, 0, &value);
    assert_near(value, 200002, 0);

    expr *product = parse(repeated("x*y*z*", 43000), &data);
    assert_int_equal(expr_apply_operator(product, 0, "exact", &formula, &error), BAE_TOO_LARGE);
    assert_string_equal(error.field, "exact");
    expr_release(product);
}

/* Every text of tokens is parsed or refused at a column inside it. */
static void any_text_is_parsed_or_refused(void **state) {
    (void)state;
    static const char *const tokens[] = {"x",    "2",   ".", "e",  "a",    "=", ";",  "(", ")", ",",
                                         "?",    ":",   "<", "==", "&&",   "!", "-",  "^", "²", "⁻",
                                         "min(", "np.", "π", " ",  "\xc2", "t", "||", "θ"};
    uint64_t seed = 1;
    for (int trial = 0; trial < 40000; trial++) {
        char text[64] = "";
        for (int count = 1 + trial % 9, used = 0; count > 0; count--) {
            size_t choices = COUNT(tokens);
            used += snprintf(text + used, sizeof text - (size_t)used, "%s",
                             tokens[(size_t)random_between(&seed, 0, (double)choices)]);
        }
        expr *formula;
        bae_error error;
        if (expr_parse(text, trial % 2 ? &data : &geometry, &formula, &error) != BAE_OK) {
            assert_int_equal(error.status, BAE_INVALID_EXPRESSION);
            assert_in_range(error.column, 1, strlen(text) + 1);
        }
        expr_release(formula);
    }
    assert_int_equal(memory_live_bytes(), 0);
}

static void steps_are_shared_and_folded(void **state) {
    (void)state;
    expr *shared = parse("sin(x*y) + sin(y*x)/1", &data), *named = parse("a = sin(x*y); b = z; a + a", &data);
    expr *constant = parse("1 < 2 ? 2*radius : x", &data);
    double value;
    assert_int_equal(expr_length(shared), 5);
    assert_int_equal(expr_variables(named), 1 << EXPR_X | 1 << EXPR_Y);
    assert_true(expr_equal(shared, named));
    assert_false(expr_equal(shared, constant));
    assert_false(expr_is_constant(shared, &value));
    assert_true(expr_is_constant(constant, &value));
    assert_near(value, 1.5, 0);
    expr_release(expr_retain(shared));
    expr_release(shared);
    expr_release(named);
    expr_release(constant);
}

static void sources_are_right_at_the_origin(void **state) {
    (void)state;
    /* -Δu + 2u + u_t. Where the formula cannot tell, it must be NaN rather than wrong. */
    static const example examples[] = {
        {"x^2 + y^3 + z^2.5", -2},
        {"abs(x)^2", -2},
        {"x > 1 ? sqrt(x) + 1/y : z^2", -2},
        {"x > 0.06", 0},
        {"sqrt(max(x - 1, 0))", 0},
        {"min(x^2, 1/y^2)", -2},
        {"hypot(x, y, z)^2", -6},
        {"t^2 + t*x^2", 98},
        {"r = sqrt(x^2 + y^2 + z^2); r*r*r + r^5", 0},
        {"r = sqrt(x^2 + y^2 + z^2); exp(-r^2)", 8},
        {"(x^2 + y^2)^1.5", 0},
        {"x^(y + 2)", -2},
        {"x^0", 2},
        {"r = hypot(x, y, z); exp(-(r/0.1)^2)", 602},
        {"r = hypot(x, y); -3*r*r", 12},
        {"cos(sqrt(x^2 + y^2 + z^2))", NAN},
    };
    for (size_t e = 0; e < COUNT(examples); e++) {
        expr *u = parse(examples[e].text, &data), *source;
        bae_error error;
        assert_ok(expr_apply_operator(u, 2, "exact", &source, &error), &error);
        double value;
        evaluate(source, 0, 0, 0, &value);
        check_value(examples[e].text, value, examples[e].value);
        expr_release(u);
    }
}

static void a_union_has_the_gradient_of_its_defined_part(void **state) {
    (void)state;
    expr *shape = parse("log(z) < 1 || x*y < 7", &geometry), *gradient;
    bae_error error;
    assert_ok(expr_gradient(shape, "geometry", &gradient, &error), &error);
    double slope[3];
    evaluate(gradient, 2, 3, -0.5, slope);
    assert_near(slope[0], 3, 0);
    assert_near(slope[1], 2, 0);
    assert_near(slope[2], 0, 0);
    expr_release(shape);
}

static bae_status use_everything(void) {
    static const double axis[2] = {1, 2};
    expr *formula, *gradient = NULL, *source = NULL;
    bae_status status = expr_parse("a = radius; a < sin(x*y)", &geometry, &formula, NULL);
    expr_release(formula);
    if (status != BAE_OK) {
        return status;
    }
    status = expr_parse(repeated("min(x, z)*y*radius + z*", 40), &geometry, &formula, NULL);
    if (status != BAE_OK) {
        return status;
    }
    expr_evaluator *evaluator = expr_evaluator_create(formula);
    expr_rows *rows = expr_rows_create(formula, &(expr_grid){{axis, axis, axis}, {2, 2, 2}, 0}, 2);
    status = evaluator && rows ? expr_gradient(formula, "g", &gradient, NULL) : BAE_OUT_OF_MEMORY;
    if (status == BAE_OK) {
        status = expr_apply_operator(formula, 1, "g", &source, NULL);
    }
    expr_evaluator_destroy(evaluator);
    expr_rows_destroy(rows);
    expr_release(formula);
    expr_release(gradient);
    expr_release(source);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    long successes = 0;
    for (bae_status status = BAE_OUT_OF_MEMORY; status != BAE_OK; successes++) {
        memory_fail_after(successes);
        status = use_everything();
        bool failed = memory_fail_after(-1) < 0;
        assert_int_equal(status, failed ? BAE_OUT_OF_MEMORY : BAE_OK);
        assert_int_equal(memory_live_bytes(), 0);
    }
    assert_true(successes > 50);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_bind_as_in_mathematics),
        cmocka_unit_test(pasted_spellings_work),
        cmocka_unit_test(functions_match_the_c_library),
        cmocka_unit_test(undefined_values_spread_except_from_untaken_branches),
        cmocka_unit_test(conditions_become_shapes),
        cmocka_unit_test(long_numbers_round_correctly),
        cmocka_unit_test(mistakes_get_a_column_and_a_hint),
        cmocka_unit_test(names_of_the_language_are_taken),
        cmocka_unit_test(depth_and_length_are_limited),
        cmocka_unit_test(any_text_is_parsed_or_refused),
        cmocka_unit_test(steps_are_shared_and_folded),
        cmocka_unit_test(sources_are_right_at_the_origin),
        cmocka_unit_test(a_union_has_the_gradient_of_its_defined_part),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
