/* Any text either fails with a message, or gives a tape whose bounds hold its values. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "expr/expr.h"
#include "target.h"

static void exercise(const expr *tape) {
    const interval box[3] = {{-0.5, 1}, {0.25, 0.5}, {-2, 0}};
    const double x[] = {-0.5, 0, 0.3, 1}, y[] = {0.25, 0.5, 0.3, 0.4}, z[] = {0, -2, -1, -0.1};
    double values[4];
    expr_range range;
    expr_evaluator *evaluator = expr_evaluator_create(tape);
    expr_evaluate_points(evaluator, &(expr_points){.count = 4, .position = {x, y, z}}, values);
    expr_bound_with_slopes(evaluator, box, &range);
    for (int at = 0; at < 4; at++) {
        require(isnan(values[at]) ? range.may_be_nan : values[at] >= range.value.low && values[at] <= range.value.high);
    }
    expr_evaluator_destroy(evaluator);
    expr *source = NULL;
    expr_apply_operator(tape, 1, "exact", &source, NULL);
    expr_release(source);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = strndup((const char *)data, size);
    for (int is_geometry = 0; text && is_geometry < 2; is_geometry++) {
        const expr_scope scope = {"f", EXPR_SPACE, &(expr_parameter){"r", 0.5}, 1, is_geometry};
        expr *tape = NULL;
        bae_error error = {0};
        if (expr_parse(text, &scope, &tape, &error) == BAE_OK) {
            exercise(tape);
        } else {
            require(error.detail[0] != '\0' && error.column >= 0 && (size_t)error.column <= size + 1);
        }
        expr_release(tape);
    }
    free(text);
    return 0;
}
