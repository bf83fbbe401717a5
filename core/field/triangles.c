/* The surface as triangles, with the solution's values at their corners. */
#include "field/triangles.h"

#include <math.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/triple.h"
#include "field/probe.h"

const char *bae_surface_field_name(bae_surface_field field) {
    static const char *const names[BAE_SURFACE_FIELD_COUNT] = {"u", "flux", "error"};
    return (unsigned)field < BAE_SURFACE_FIELD_COUNT ? names[field] : "unknown";
}

/* On an edge, the flux is that of the face that comes first. */
static void fill_vertex(const local_field *field, const local_polynomial *near, size_t cut_index, uint32_t at,
                        bae_surface *made) {
    const dual_vertex *vertex = &made->mesh.vertices[at];
    const local_value found = local_evaluate(near, vertex->at);
    const double normal[3] = {vertex->normal[0], vertex->normal[1], vertex->normal[2]};
    const double across = vertex->is_sharp ? local_across(field, cut_index, &found)
                                           : triple_dot(normal, found.gradient) / sqrt(triple_dot(normal, normal));
    made->fields[BAE_SURFACE_U][at] = found.u;
    made->fields[BAE_SURFACE_FLUX][at] = across / made->grid.h;
}

/* One fit around a crossing serves its own vertices, and those close by of the other crossings that it took in. */
static void fill_around(const solution_reader *reader, size_t cut_index, bae_surface *made) {
    const double *u = made->fields[BAE_SURFACE_U];
    const uint32_t *quad = made->mesh.quads[cut_index];
    if (!isnan(u[quad[0]] + u[quad[1]] + u[quad[2]] + u[quad[3]])) {
        return;
    }
    const local_polynomial near = local_fit_crossing(&reader->field, reader->work, cut_index);
    double centre[3];
    cut_place(&reader->lookup.region->cuts[cut_index], centre);
    for (int other = -1; other < reader->work->condition_count; other++) {
        const size_t owner = other < 0 ? cut_index : reader->work->condition_cuts[other];
        for (int slot = 0; slot < 4; slot++) {
            const uint32_t at = made->mesh.quads[owner][slot];
            const dual_vertex *vertex = &made->mesh.vertices[at];
            if (isnan(u[at]) && (other < 0 || (!vertex->is_sharp && triple_squared_distance(vertex->at, centre) < 3))) {
                fill_vertex(&reader->field, &near, owner, at, made);
            }
        }
    }
}

static bae_status fill_errors(const bae_solution *solution, bae_surface *made) {
    expr_evaluator *exact = expr_evaluator_create(solution->exact.tape);
    double *errors = made->fields[BAE_SURFACE_ERROR] = ALLOCATE(double, made->mesh.vertex_count);
    for (size_t at = 0; exact && errors && at < made->mesh.vertex_count; at++) {
        double point[3];
        bae_surface_read_points(made, at, 1, point);
        const expr_points points = {1, {&point[0], &point[1], &point[2]}, {NULL}, solution->time};
        expr_evaluate_points(exact, &points, &errors[at]);
        errors[at] = made->fields[BAE_SURFACE_U][at] - errors[at];
    }
    expr_evaluator_destroy(exact);
    return exact && errors ? BAE_OK : BAE_OUT_OF_MEMORY;
}

static bae_status build(const bae_solution *solution, solution_reader *reader, task *call, bae_surface *made) {
    *made = (bae_surface){.grid = solution->region.grid, .quad_count = solution->region.cut_count};
    TRY(solution_reader_begin(reader, solution, call->error));
    TRY(task_stage(call, "surface", 1));
    TRY(dual_mesh_build(&reader->lookup, reader->field.given.normals, call, &made->mesh));
    double *u = made->fields[BAE_SURFACE_U] = ALLOCATE(double, made->mesh.vertex_count);
    made->fields[BAE_SURFACE_FLUX] = ALLOCATE(double, made->mesh.vertex_count);
    if (!u || !made->fields[BAE_SURFACE_FLUX]) {
        return BAE_OUT_OF_MEMORY;
    }
    for (size_t at = 0; at < made->mesh.vertex_count; at++) {
        u[at] = NAN;
    }
    for (size_t at = 0; at < made->quad_count; at++) {
        fill_around(reader, at, made);
        TRY(at % 2048 == 0 ? task_progress(call, (double)at / (double)made->quad_count) : BAE_OK);
    }
    solution_forget_pages(solution);
    return solution->exact.tape ? fill_errors(solution, made) : BAE_OK;
}

typedef struct {
    const bae_solution *solution;
    bae_monitor watched;
} page_keeper;

/* The work sweeps through the file, and whatever it has passed may go. */
static bool forget_and_tell(void *user, const bae_progress *progress) {
    const page_keeper *keeper = user;
    solution_forget_pages(keeper->solution);
    return !keeper->watched.progress || keeper->watched.progress(keeper->watched.user, progress);
}

bae_status bae_solution_surface(const bae_solution *solution, const bae_monitor *monitor, bae_surface **made,
                                bae_error *error) {
    task call;
    task_start(&call, monitor, error);
    page_keeper keeper = {solution, call.monitor};
    call.monitor = (bae_monitor){.size = sizeof call.monitor, .user = &keeper, .progress = forget_and_tell};
    solution_reader reader = {0};
    *made = ALLOCATE(bae_surface, 1);
    bae_status status = *made ? build(solution, &reader, &call, *made) : BAE_OUT_OF_MEMORY;
    solution_reader_release(&reader);
    if (status != BAE_OK) {
        bae_surface_destroy(*made);
        *made = NULL;
    }
    return error_finish(error, status);
}

void bae_surface_destroy(bae_surface *mesh) {
    if (mesh) {
        dual_mesh_release(&mesh->mesh);
        for (int field = 0; field < BAE_SURFACE_FIELD_COUNT; field++) {
            memory_free(mesh->fields[field]);
        }
        memory_free(mesh);
    }
}

size_t bae_surface_point_count(const bae_surface *mesh) {
    return mesh->mesh.vertex_count;
}

size_t bae_surface_triangle_count(const bae_surface *mesh) {
    return 2 * mesh->quad_count;
}

bool bae_surface_has_field(const bae_surface *mesh, bae_surface_field field) {
    return (unsigned)field < BAE_SURFACE_FIELD_COUNT && mesh->fields[field];
}

void bae_surface_read_points(const bae_surface *mesh, size_t first, size_t count, double *points) {
    for (size_t at = first; at < first + count; at++) {
        for (int axis = 0; axis < 3; axis++) {
            *points++ = lattice_coordinate(&mesh->grid, axis, 0) + mesh->mesh.vertices[at].at[axis] * mesh->grid.h;
        }
    }
}

/* Split along the shorter diagonal. */
void bae_surface_read_triangles(const bae_surface *mesh, size_t first, size_t count, uint32_t *corners) {
    const dual_vertex *vertices = mesh->mesh.vertices;
    for (size_t at = first; at < first + count; at++) {
        const uint32_t *quad = mesh->mesh.quads[at / 2];
        const size_t turn = triple_squared_distance(vertices[quad[0]].at, vertices[quad[2]].at) >
                            triple_squared_distance(vertices[quad[1]].at, vertices[quad[3]].at);
        for (size_t corner = 0; corner < 3; corner++) {
            *corners++ = quad[(turn + at % 2 * 2 + corner) % 4];
        }
    }
}

void bae_surface_read_field(const bae_surface *mesh, bae_surface_field field, size_t first, size_t count,
                            double *values) {
    for (size_t at = 0; at < count; at++) {
        values[at] = bae_surface_has_field(mesh, field) ? mesh->fields[field][first + at] : NAN;
    }
}
