#include "linalg/gmres.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "linalg/vector.h"

/* Vectors are swept in fixed pieces, so sums do not depend on the number of threads. */
enum { PIECE = 4096 };

struct gmres {
    size_t n, stride, capacity, pieces;
    double *basis;    /* capacity + 1 vectors */
    double *scratch;  /* one vector */
    double *triangle; /* the rotated Hessenberg matrix: column j at j(j+1)/2 */
    double *cosines, *sines, *rhs, *weights;
    double *partial; /* capacity + 1 dot products for each piece */
};

gmres *gmres_create(size_t n, size_t capacity) {
    gmres *solver = ALLOCATE(gmres, 1);
    if (!solver) {
        return NULL;
    }
    size_t stride = (n + 7) / 8 * 8, pieces = (n + PIECE - 1) / PIECE, width = capacity + 1;
    *solver = (gmres){.n = n, .stride = stride, .capacity = capacity, .pieces = pieces};
    solver->basis = memory_allocate(width + 1, stride * sizeof(double));
    solver->triangle = ALLOCATE(double, width *(width + 1) / 2 + (4 + pieces) * width);
    if (!solver->basis || !solver->triangle) {
        gmres_destroy(solver);
        return NULL;
    }
    solver->scratch = solver->basis + width * stride;
    solver->cosines = solver->triangle + width * (width + 1) / 2;
    solver->sines = solver->cosines + width;
    solver->rhs = solver->sines + width;
    solver->weights = solver->rhs + width;
    solver->partial = solver->weights + width;
    return solver;
}

void gmres_destroy(gmres *solver) {
    if (solver) {
        memory_free(solver->basis);
        memory_free(solver->triangle);
        memory_free(solver);
    }
}

/* w −= Σ weights[i] vᵢ, if `subtract`; then vᵢ·w, if `project`; then w·w. Over the first `count` basis vectors. */
typedef struct {
    gmres *solver;
    double *w;
    size_t count;
    bool subtract, project;
} sweep;

static bae_status sweep_piece(void *shared, size_t piece, int thread) {
    (void)thread;
    const sweep *s = shared;
    const gmres *g = s->solver;
    const vector_table *vector = vectors();
    size_t first = piece * PIECE, n = g->n - first < PIECE ? g->n - first : PIECE;
    double *w = s->w + first, *dots = g->partial + piece * (g->capacity + 1);
    for (size_t i = 0; s->subtract && i < s->count; i++) {
        vector->add_scaled(n, -g->weights[i], g->basis + i * g->stride + first, w);
    }
    for (size_t i = 0; i < s->count; i++) {
        dots[i] = s->project ? vector->dot(n, g->basis + i * g->stride + first, w) : 0;
    }
    dots[s->count] = vector->dot(n, w, w);
    return BAE_OK;
}

/* Leaves the dot products in `weights`. */
static bae_status run_sweep(task *call, sweep s) {
    gmres *g = s.solver;
    TRY(task_for(call, g->pieces, sweep_piece, &s));
    memset(g->weights, 0, (s.count + 1) * sizeof(double));
    for (size_t piece = 0; piece < g->pieces; piece++) {
        vectors()->add_scaled(s.count + 1, 1, g->partial + piece * (g->capacity + 1), g->weights);
    }
    return BAE_OK;
}

/* Classical Gram–Schmidt, twice: as stable as the modified one, in three passes. Fills column[0..count]. */
static bae_status orthogonalise(gmres *g, task *call, size_t count, double *column) {
    double *w = g->basis + count * g->stride;
    memset(column, 0, count * sizeof(double));
    for (int pass = 0; pass < 2; pass++) {
        TRY(run_sweep(call, (sweep){g, w, count, pass > 0, true}));
        vectors()->add_scaled(count, 1, g->weights, column);
    }
    TRY(run_sweep(call, (sweep){g, w, count, true, false}));
    column[count] = sqrt(g->weights[count]);
    if (column[count] > 0) {
        vectors()->scale(g->n, 1 / column[count], w, w);
    }
    return BAE_OK;
}

/* Brings column j to triangular form by Givens rotations. False if it adds nothing to the earlier ones. */
static bool rotate(gmres *g, size_t j, double *column) {
    for (size_t i = 0; i < j; i++) {
        double upper = g->cosines[i] * column[i] + g->sines[i] * column[i + 1];
        column[i + 1] = g->cosines[i] * column[i + 1] - g->sines[i] * column[i];
        column[i] = upper;
    }
    double length = hypot(column[j], column[j + 1]);
    if (!(length > 0 && isfinite(length))) {
        return false;
    }
    g->cosines[j] = column[j] / length;
    g->sines[j] = column[j + 1] / length;
    column[j] = length;
    g->rhs[j + 1] = -g->sines[j] * g->rhs[j];
    g->rhs[j] *= g->cosines[j];
    return true;
}

/* x = M V y, where y solves the triangle. */
static bae_status assemble(gmres *g, task *call, const gmres_operator *op, size_t steps, double *x) {
    for (size_t j = steps; j-- > 0;) {
        const double *column = g->triangle + j * (j + 1) / 2;
        g->weights[j] = -g->rhs[j] / column[j];
        vectors()->add_scaled(j, g->weights[j], column, g->rhs);
    }
    double *sum = op->precondition ? g->scratch : x;
    memset(sum, 0, g->n * sizeof(double));
    TRY(run_sweep(call, (sweep){g, sum, steps, true, false}));
    return op->precondition ? op->precondition(op->user, sum, x) : BAE_OK;
}

bae_status gmres_cycle(gmres *solver, task *call, const gmres_operator *op, const double *b, double goal, size_t steps,
                       double *x, double *reached) {
    size_t j = 0;
    *reached = solver->rhs[0] = vector_norm(solver->n, b);
    if (*reached > goal) {
        vectors()->scale(solver->n, 1 / *reached, b, solver->basis);
    }
    for (; j < steps && j<solver->capacity && * reached> goal; j++) {
        double *v = solver->basis + j * solver->stride, *column = solver->triangle + j * (j + 1) / 2;
        if (op->precondition) {
            TRY(op->precondition(op->user, v, solver->scratch));
        }
        TRY(op->apply(op->user, op->precondition ? solver->scratch : v, v + solver->stride));
        TRY(orthogonalise(solver, call, j + 1, column));
        if (!rotate(solver, j, column)) {
            break;
        }
        *reached = fabs(solver->rhs[j + 1]);
        if (op->observe) {
            TRY(op->observe(op->user, *reached));
        }
    }
    return assemble(solver, call, op, j, x);
}
