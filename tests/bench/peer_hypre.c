/* Usage: peer_hypre pfmg|pfmg-skip|boomeramg TOLERANCE SYSTEM SOLUTION
 * Solves a symmetric seven-point system by hypre's CG, and prints the iterations and the seconds of set-up and solve.
 * SYSTEM holds the box's three sizes as ints, then a `row` for each node, x fastest. SOLUTION gets a double for each.
 * peer_grid.py compiles this with mpicc. It is no part of the CMake build. */
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <HYPRE_struct_ls.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ITERATIONS = 500 };

typedef struct {
    double lower[3]; /* The entries for the nodes at x - h, y - h and z - h. */
    double diagonal; /* 0 at a node outside the shape. */
    double right;
} row;

typedef struct {
    int size[3];
    double tolerance;
    FILE *system, *solution;
} problem;

static void require(bool holds, const char *failure) {
    if (!holds) {
        fprintf(stderr, "peer_hypre: %s\n", failure);
        exit(1);
    }
}

static row read_row(const problem *p) {
    row r;
    require(fread(&r, sizeof r, 1, p->system) == 1, "the system is cut short");
    return r;
}

static void write_value(const problem *p, double value) {
    require(fwrite(&value, sizeof value, 1, p->solution) == 1, "cannot write the solution");
}

static void report(const problem *p, double seconds, HYPRE_Int iterations, double residual) {
    printf("{\"seconds\": %.6f, \"iterations\": %d, \"converged\": %s}\n", seconds, (int)iterations,
           residual <= p->tolerance ? "true" : "false");
}

/* One plane at a time, so that the peak memory is hypre's own. Nodes outside the shape get the row 6 u = 0. */
static void fill_box(const problem *p, HYPRE_StructMatrix a, HYPRE_StructVector b) {
    size_t count = (size_t)p->size[0] * (size_t)p->size[1];
    double *entries = malloc(5 * count * sizeof *entries);
    require(entries, "out of memory");
    double *right = entries + 4 * count;
    for (int z = 0; z < p->size[2]; z++) {
        for (size_t at = 0; at < count; at++) {
            row r = read_row(p);
            memcpy(entries + 4 * at, r.lower, sizeof r.lower);
            entries[4 * at + 3] = r.diagonal > 0 ? r.diagonal : 6;
            right[at] = r.right;
        }
        HYPRE_Int low[] = {0, 0, z}, high[] = {p->size[0] - 1, p->size[1] - 1, z};
        HYPRE_StructMatrixSetBoxValues(a, low, high, 4, (HYPRE_Int[]){0, 1, 2, 3}, entries);
        HYPRE_StructVectorSetBoxValues(b, low, high, right);
    }
    free(entries);
}

static void write_box(const problem *p, HYPRE_StructVector u) {
    size_t count = (size_t)p->size[0] * (size_t)p->size[1];
    double *plane = malloc(count * sizeof *plane);
    require(plane, "out of memory");
    for (int z = 0; z < p->size[2]; z++) {
        HYPRE_StructVectorGetBoxValues(u, (HYPRE_Int[]){0, 0, z}, (HYPRE_Int[]){p->size[0] - 1, p->size[1] - 1, z},
                                       plane);
        for (size_t at = 0; at < count; at++) {
            write_value(p, plane[at]);
        }
    }
    free(plane);
}

static HYPRE_StructVector box_vector(HYPRE_StructGrid grid) {
    HYPRE_StructVector v;
    HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &v);
    HYPRE_StructVectorInitialize(v);
    return v;
}

static void solve_pfmg(const problem *p, bool skip_relaxation) {
    HYPRE_StructGrid grid;
    HYPRE_StructGridCreate(MPI_COMM_WORLD, 3, &grid);
    HYPRE_StructGridSetExtents(grid, (HYPRE_Int[]){0, 0, 0},
                               (HYPRE_Int[]){p->size[0] - 1, p->size[1] - 1, p->size[2] - 1});
    HYPRE_StructGridAssemble(grid);
    HYPRE_StructStencil stencil;
    HYPRE_StructStencilCreate(3, 4, &stencil);
    HYPRE_Int offsets[4][3] = {{-1, 0, 0}, {0, -1, 0}, {0, 0, -1}, {0, 0, 0}};
    for (int at = 0; at < 4; at++) {
        HYPRE_StructStencilSetElement(stencil, at, offsets[at]);
    }
    HYPRE_StructMatrix a;
    HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &a);
    HYPRE_StructMatrixSetSymmetric(a, 1);
    HYPRE_StructMatrixInitialize(a);
    HYPRE_StructVector b = box_vector(grid), u = box_vector(grid);
    fill_box(p, a, b);
    HYPRE_StructMatrixAssemble(a);
    HYPRE_StructVectorAssemble(b);
    HYPRE_StructVectorAssemble(u);

    double began = MPI_Wtime();
    HYPRE_StructSolver cg, cycle;
    HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &cycle);
    HYPRE_StructPFMGSetMaxIter(cycle, 1);
    HYPRE_StructPFMGSetTol(cycle, 0);
    HYPRE_StructPFMGSetZeroGuess(cycle);
    HYPRE_StructPFMGSetRelaxType(cycle, 2); /* Symmetric red-black Gauss-Seidel. */
    HYPRE_StructPFMGSetRAPType(cycle, 1);   /* Non-Galerkin: seven points on every level. */
    HYPRE_StructPFMGSetSkipRelax(cycle, skip_relaxation);
    if (skip_relaxation) {
        /* Skipping needs to know that the operator is isotropic, which the cut rows hide from PFMG's own guess. */
        HYPRE_StructPFMGSetDxyz(cycle, (double[]){1, 1, 1});
    }
    HYPRE_StructPCGCreate(MPI_COMM_WORLD, &cg);
    HYPRE_StructPCGSetTol(cg, p->tolerance);
    HYPRE_StructPCGSetTwoNorm(cg, 1);
    HYPRE_StructPCGSetMaxIter(cg, MAX_ITERATIONS);
    HYPRE_StructPCGSetPrecond(cg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, cycle);
    HYPRE_StructPCGSetup(cg, a, b, u);
    HYPRE_StructPCGSolve(cg, a, b, u);
    double seconds = MPI_Wtime() - began, residual;
    HYPRE_Int iterations;
    HYPRE_StructPCGGetNumIterations(cg, &iterations);
    HYPRE_StructPCGGetFinalRelativeResidualNorm(cg, &residual);
    report(p, seconds, iterations, residual);
    write_box(p, u);
}

static HYPRE_IJVector sparse_vector(HYPRE_BigInt count) {
    HYPRE_IJVector v;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, count - 1, &v);
    HYPRE_IJVectorSetObjectType(v, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(v);
    return v;
}

/* Each row's upper entries are its upper neighbours' lower ones. Every cut edge has the entry 0, and the rest -1. */
static void fill_sparse(const problem *p, const HYPRE_BigInt *number, size_t nodes, HYPRE_IJMatrix a,
                        HYPRE_IJVector b) {
    size_t stride[] = {1, (size_t)p->size[0], (size_t)p->size[0] * (size_t)p->size[1]};
    for (size_t at = 0; at < nodes; at++) {
        row r = read_row(p);
        if (number[at] < 0) {
            continue;
        }
        HYPRE_BigInt columns[7] = {number[at]};
        double entries[7] = {r.diagonal, -1, -1, -1, -1, -1, -1};
        HYPRE_Int count = 1;
        for (int axis = 0; axis < 3; axis++) {
            if (r.lower[axis] != 0) {
                columns[count++] = number[at - stride[axis]];
            }
            bool last = at / stride[axis] % (size_t)p->size[axis] == (size_t)p->size[axis] - 1;
            if (!last && number[at + stride[axis]] >= 0) {
                columns[count++] = number[at + stride[axis]];
            }
        }
        HYPRE_IJMatrixSetValues(a, 1, &count, &number[at], columns, entries);
        HYPRE_IJVectorSetValues(b, 1, &number[at], &r.right);
    }
}

/* Only the nodes inside the shape are unknowns. */
static void solve_boomeramg(const problem *p) {
    size_t nodes = (size_t)p->size[0] * (size_t)p->size[1] * (size_t)p->size[2];
    HYPRE_BigInt *number = malloc(nodes * sizeof *number), count = 0;
    require(number, "out of memory");
    for (size_t at = 0; at < nodes; at++) {
        number[at] = read_row(p).diagonal > 0 ? count++ : -1;
    }
    require(fseek(p->system, sizeof p->size, SEEK_SET) == 0, "cannot rewind the system");
    HYPRE_IJMatrix matrix;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, count - 1, 0, count - 1, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_Int *widths = malloc((size_t)count * sizeof *widths);
    require(widths, "out of memory");
    for (HYPRE_BigInt at = 0; at < count; at++) {
        widths[at] = 7;
    }
    HYPRE_IJMatrixSetRowSizes(matrix, widths);
    HYPRE_IJMatrixInitialize(matrix);
    free(widths);
    HYPRE_IJVector right = sparse_vector(count), unknown = sparse_vector(count);
    fill_sparse(p, number, nodes, matrix, right);
    HYPRE_IJMatrixAssemble(matrix);
    HYPRE_IJVectorAssemble(right);
    HYPRE_IJVectorAssemble(unknown);
    HYPRE_ParCSRMatrix a;
    HYPRE_ParVector b, u;
    HYPRE_IJMatrixGetObject(matrix, (void **)&a);
    HYPRE_IJVectorGetObject(right, (void **)&b);
    HYPRE_IJVectorGetObject(unknown, (void **)&u);

    double began = MPI_Wtime();
    HYPRE_Solver cg, cycle;
    HYPRE_BoomerAMGCreate(&cycle);
    HYPRE_BoomerAMGSetMaxIter(cycle, 1);
    HYPRE_BoomerAMGSetTol(cycle, 0);
    HYPRE_BoomerAMGSetAggNumLevels(cycle, 1);
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &cg);
    HYPRE_ParCSRPCGSetTol(cg, p->tolerance);
    HYPRE_ParCSRPCGSetTwoNorm(cg, 1);
    HYPRE_ParCSRPCGSetMaxIter(cg, MAX_ITERATIONS);
    HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, cycle);
    HYPRE_ParCSRPCGSetup(cg, a, b, u);
    HYPRE_ParCSRPCGSolve(cg, a, b, u);
    double seconds = MPI_Wtime() - began, residual;
    HYPRE_Int iterations;
    HYPRE_ParCSRPCGGetNumIterations(cg, &iterations);
    HYPRE_ParCSRPCGGetFinalRelativeResidualNorm(cg, &residual);
    report(p, seconds, iterations, residual);
    for (size_t at = 0; at < nodes; at++) {
        double value = 0;
        if (number[at] >= 0) {
            HYPRE_IJVectorGetValues(unknown, 1, &number[at], &value);
        }
        write_value(p, value);
    }
    free(number);
}

int main(int argc, char **argv) {
    require(argc == 5, "usage: peer_hypre pfmg|pfmg-skip|boomeramg TOLERANCE SYSTEM SOLUTION");
    problem p = {.tolerance = strtod(argv[2], NULL), .system = fopen(argv[3], "rb"), .solution = fopen(argv[4], "wb")};
    require(p.system && p.solution, "cannot open the files");
    require(fread(p.size, sizeof p.size, 1, p.system) == 1, "the system is empty");
    MPI_Init(&argc, &argv);
    HYPRE_Init();
    if (strcmp(argv[1], "boomeramg") == 0) {
        solve_boomeramg(&p);
    } else {
        solve_pfmg(&p, strcmp(argv[1], "pfmg-skip") == 0);
    }
    require(fclose(p.solution) == 0, "cannot write the solution");
    HYPRE_Finalize();
    MPI_Finalize();
    return 0;
}
