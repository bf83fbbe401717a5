#include "expr/solids.h"

#include "base/memory.h"

#include <math.h>

/* ---- Vectors of steps ---- */

typedef struct {
    int along[3];
} vector;

static vector vector_of(const int *steps) {
    return (vector){{steps[0], steps[1], steps[2]}};
}

static vector position(builder *build) {
    vector point;
    for (int axis = 0; axis < 3; axis++) {
        point.along[axis] = build_variable(build, (expr_variable)(EXPR_X + axis));
    }
    return point;
}

static int plus(builder *build, int a, int b) {
    return build_binary(build, OP_ADD, a, b);
}

static int minus(builder *build, int a, int b) {
    return build_binary(build, OP_SUBTRACT, a, b);
}

/* Dropping the terms that vanish keeps an upright solid's bounds sharp. */
static int times(builder *build, int a, int b) {
    return a == BUILD_ZERO || b == BUILD_ZERO ? BUILD_ZERO : build_binary(build, OP_MULTIPLY, a, b);
}

static vector each(builder *build, tape_op op, vector a, vector b) {
    for (int axis = 0; axis < 3; axis++) {
        a.along[axis] = build_binary(build, op, a.along[axis], b.along[axis]);
    }
    return a;
}

static int reduce(builder *build, tape_op op, vector a) {
    return build_binary(build, op, build_binary(build, op, a.along[0], a.along[1]), a.along[2]);
}

static int dot(builder *build, vector a, vector b) {
    for (int axis = 0; axis < 3; axis++) {
        a.along[axis] = times(build, a.along[axis], b.along[axis]);
    }
    return reduce(build, OP_ADD, a);
}

static vector cross(builder *build, vector a, vector b) {
    vector product;
    for (int axis = 0; axis < 3; axis++) {
        int next = (axis + 1) % 3, last = (axis + 2) % 3;
        int first = times(build, a.along[next], b.along[last]);
        product.along[axis] = minus(build, first, times(build, a.along[last], b.along[next]));
    }
    return product;
}

static int length(builder *build, vector a) {
    return build_unary(build, OP_SQRT, dot(build, a, a));
}

static vector unit(builder *build, vector a) {
    int size = length(build, a);
    return each(build, OP_DIVIDE, a, (vector){{size, size, size}});
}

static vector offset_from(builder *build, const int *point) {
    return each(build, OP_SUBTRACT, position(build), vector_of(point));
}

/* ---- Solids ---- */

static int expand_sphere(builder *build, const int *arguments) {
    return minus(build, length(build, offset_from(build, arguments)), arguments[3]);
}

static int expand_box(builder *build, const int *arguments) {
    vector below = each(build, OP_SUBTRACT, vector_of(arguments), position(build));
    return reduce(build, OP_MAX, each(build, OP_MAX, below, offset_from(build, arguments + 3)));
}

static vector cylinder_axis(builder *build, const int *arguments) {
    return each(build, OP_SUBTRACT, vector_of(arguments + 3), vector_of(arguments));
}

static int expand_cylinder(builder *build, const int *arguments) {
    vector axis = unit(build, cylinder_axis(build, arguments)), offset = offset_from(build, arguments);
    int side = minus(build, length(build, cross(build, offset, axis)), arguments[6]);
    int bottom = build_unary(build, OP_NEGATE, dot(build, offset, axis));
    return reduce(build, OP_MAX, (vector){{side, bottom, dot(build, offset_from(build, arguments + 3), axis)}});
}

static int expand_ellipsoid(builder *build, const int *arguments) {
    vector radii = vector_of(arguments + 3);
    int level = minus(build, length(build, each(build, OP_DIVIDE, offset_from(build, arguments), radii)), BUILD_ONE);
    return times(build, level, reduce(build, OP_MIN, radii));
}

static int expand_torus(builder *build, const int *arguments) {
    vector offset = offset_from(build, arguments);
    int ring = minus(build, length(build, (vector){{offset.along[0], offset.along[1], BUILD_ZERO}}), arguments[3]);
    return minus(build, length(build, (vector){{ring, offset.along[2], BUILD_ZERO}}), arguments[4]);
}

static int expand_subtract(builder *build, const int *arguments) {
    return build_binary(build, OP_INTERSECTION, arguments[0], build_unary(build, OP_NEGATE, arguments[1]));
}

/* ---- Motions ---- */

/* The first operand that has no copy yet, or -1. */
static int operand_to_copy(const tape_step *step, const int *copies) {
    for (int i = 0; i < tape_arity(step->op); i++) {
        if (copies[step->operand[i]] == 0) {
            return step->operand[i];
        }
    }
    return -1;
}

static int copy_step(builder *build, tape_step step, const int *copies, vector point) {
    if (step.op == OP_VARIABLE && tape_variable(&step) <= EXPR_Z) {
        return point.along[tape_variable(&step) - EXPR_X];
    }
    for (int i = 0; i < tape_arity(step.op); i++) {
        step.operand[i] = copies[step.operand[i]] - 1;
    }
    return build_step(build, step);
}

/* `shape` with `point` in place of (x, y, z). Depth first, on a stack of its own: a tape can be very deep. */
static int substitute(builder *build, int shape, vector point) {
    int *copies = ZEROED(int, (size_t)shape + 1); /* step + 1 */
    int *path = ALLOCATE(int, (size_t)shape + 1);
    int copy = BUILD_ZERO;
    if (copies && path) {
        path[0] = shape;
        for (int depth = 0; depth >= 0 && build->status == BAE_OK;) {
            tape_step step = build->steps[path[depth]];
            int operand = operand_to_copy(&step, copies);
            if (operand >= 0) {
                path[++depth] = operand;
            } else {
                copy = copy_step(build, step, copies, point);
                copies[path[depth--]] = copy + 1;
            }
        }
    } else if (build->status == BAE_OK) {
        build->status = BAE_OUT_OF_MEMORY;
    }
    memory_free(copies);
    memory_free(path);
    return copy;
}

static int expand_translate(builder *build, const int *arguments) {
    return substitute(build, arguments[0], offset_from(build, arguments + 1));
}

/* cos(π/2) is 6e-17 in doubles; a quarter turn must leave faces exactly upright. */
static int without_rounding(builder *build, int step) {
    double value;
    return builder_is_constant(build, step, &value) && fabs(value) < 1e-15 ? BUILD_ZERO : step;
}

/* Coordinate i of the unturned point is p · R e_i, with R e = e cos θ + (k × e) sin θ + k (k · e)(1 − cos θ). */
static int expand_rotate(builder *build, const int *arguments) {
    vector pivot = unit(build, vector_of(arguments + 1)), point;
    int cosine = without_rounding(build, build_unary(build, OP_COS, arguments[4]));
    int sine = without_rounding(build, build_unary(build, OP_SIN, arguments[4]));
    for (int i = 0; i < 3; i++) {
        vector turned = {{BUILD_ZERO, BUILD_ZERO, BUILD_ZERO}};
        turned.along[i] = BUILD_ONE;
        vector sideways = cross(build, pivot, turned);
        for (int j = 0; j < 3; j++) {
            int parallel = times(build, pivot.along[i], pivot.along[j]);
            int across = times(build, minus(build, turned.along[j], parallel), cosine);
            turned.along[j] = plus(build, plus(build, parallel, across), times(build, sideways.along[j], sine));
        }
        point.along[i] = dot(build, position(build), turned);
    }
    return substitute(build, arguments[0], point);
}

/* ---- Checks ---- */

static bool is_not_positive(const builder *build, int step) {
    double value;
    return builder_is_constant(build, step, &value) && !(value > 0);
}

static const char *check_sphere(builder *build, const int *arguments) {
    return is_not_positive(build, arguments[3]) ? "the radius must be positive" : NULL;
}

static const char *check_box(builder *build, const int *arguments) {
    static const char *const faults[] = {"the box is empty: x1 must be above x0",
                                         "the box is empty: y1 must be above y0",
                                         "the box is empty: z1 must be above z0"};
    for (int axis = 0; axis < 3; axis++) {
        if (is_not_positive(build, minus(build, arguments[3 + axis], arguments[axis]))) {
            return faults[axis];
        }
    }
    return NULL;
}

static const char *check_cylinder(builder *build, const int *arguments) {
    if (is_not_positive(build, length(build, cylinder_axis(build, arguments)))) {
        return "the two ends must differ";
    }
    return is_not_positive(build, arguments[6]) ? "the radius must be positive" : NULL;
}

static const char *check_ellipsoid(builder *build, const int *arguments) {
    bool is_flat = is_not_positive(build, arguments[3]) || is_not_positive(build, arguments[4]) ||
                   is_not_positive(build, arguments[5]);
    return is_flat ? "the three semi-axes must be positive" : NULL;
}

static const char *check_torus(builder *build, const int *arguments) {
    bool is_flat = is_not_positive(build, arguments[3]) || is_not_positive(build, arguments[4]);
    return is_flat ? "both radii must be positive" : NULL;
}

static const char *check_rotate(builder *build, const int *arguments) {
    return is_not_positive(build, length(build, vector_of(arguments + 1))) ? "the axis must not be zero" : NULL;
}

const solid_function expr_solids[] = {
    {{"sphere", 4, OP_CONSTANT, expand_sphere, false}, 0, "cx,cy,cz, r", check_sphere},
    {{"box", 6, OP_CONSTANT, expand_box, false}, 0, "x0,y0,z0, x1,y1,z1", check_box},
    {{"cylinder", 7, OP_CONSTANT, expand_cylinder, false}, 0, "x0,y0,z0, x1,y1,z1, r", check_cylinder},
    {{"ellipsoid", 6, OP_CONSTANT, expand_ellipsoid, false}, 0, "cx,cy,cz, a,b,c", check_ellipsoid},
    {{"torus", 5, OP_CONSTANT, expand_torus, false}, 0, "cx,cy,cz, R,r", check_torus},
    {{"union", 2, OP_UNION, NULL, true}, 2, "a, b, …", NULL},
    {{"intersect", 2, OP_INTERSECTION, NULL, true}, 2, "a, b, …", NULL},
    {{"subtract", 2, OP_CONSTANT, expand_subtract, true}, 2, "a, b, …", NULL},
    {{"translate", 4, OP_CONSTANT, expand_translate, false}, 1, "shape, dx,dy,dz", NULL},
    {{"rotate", 5, OP_CONSTANT, expand_rotate, false}, 1, "shape, ax,ay,az, angle", check_rotate},
    {.shapes = 0},
};

const solid_function *solid_find(word name) {
    for (const solid_function *known = expr_solids; known->call.name; known++) {
        if (word_is_in_any_case(name, known->call.name)) {
            return known;
        }
    }
    return NULL;
}
