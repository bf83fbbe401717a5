/* Warnings for what the grid barely resolves. */
#include "base/triple.h"
#include "boundary/execution.h"
#include "boundary/line.h"
#include "linalg/vector.h"

/* In steps, if the cut's line ends within two nodes at a face that looks the other way. Else infinite. */
static double thickness_at(const boundary_scheme *scheme, size_t cut_index) {
    const cut *edge = &scheme->region.cuts[cut_index];
    const int axis = direction_axis(edge->direction);
    double near[3], far[3];
    triple_gather(scheme->skin.normals, cut_index, near);
    if (near[axis] < 0.5) {
        return INFINITY;
    }
    line_stencil line;
    line_stencil_find(&scheme->skin.lookup, NULL, cut_index, 3, &line);
    if (line.count != line.nodes + 2) {
        return INFINITY;
    }
    triple_gather(scheme->skin.normals, line.far_cut, far);
    return triple_dot(near, far) < -0.85 ? (line.at[0] - line.at[line.count - 1]) * near[axis] : INFINITY;
}

/* A condition on the slope needs two steps across, unless the faces are square to the grid. A value needs one. */
void resolution_check_shape(const boundary_scheme *scheme, task *call) {
    double least = INFINITY, point[3] = {0};
    for (size_t at = 0; at < scheme->region.cut_count; at++) {
        const cut *edge = &scheme->region.cuts[at];
        const bool is_fitted = scheme->split.robin && !isinf(scheme->split.robin[at]) &&
                               scheme->skin.normals[direction_axis(edge->direction)][at] < 1;
        const double thickness = thickness_at(scheme, at);
        if (thickness < (is_fitted ? 2 : 1) && thickness < least) {
            least = thickness;
            cut_position(&scheme->region.grid, edge, point);
        }
    }
    if (isfinite(least)) {
        task_warn(
            call, "thin-part",
            "Near (%.4g, %.4g, %.4g) the shape is only %.2g grid steps thick. The grid may miss some of it, and u, "
            "areas and fluxes may be far off there. Raise N, and compare.",
            point[0], point[1], point[2], least);
    }
}

/* How far u at a crossing's first node is from a straight line that obeys the condition. */
static double bend_at(const execution *job, size_t cut_index) {
    const boundary_scheme *scheme = job->scheme;
    const cut *edge = &scheme->region.cuts[cut_index];
    const double robin = scheme->split.robin ? scheme->split.robin[cut_index] : INFINITY,
                 given = job->cut_data[cut_index];
    double v[2];
    if (fabs(scheme->skin.normals[direction_axis(edge->direction)][cut_index]) < 0.98 ||
        domain_read_back(&scheme->region, edge, 2, job->state.u, v) < 2) {
        return 0;
    }
    const double slope = v[0] - v[1], value = v[0] + edge->theta * slope;
    return fabs(isinf(robin) ? value - given : (slope + robin * value - given) / (1 + robin));
}

void resolution_check_layer(const execution *job) {
    const boundary_scheme *scheme = job->scheme;
    const double s = scheme->choice.sigma * scheme->place.h * scheme->place.h;
    if (s < 0.5) {
        return;
    }
    double bend = 0;
    for (size_t at = 0; at < scheme->region.cut_count; at++) {
        bend = fmax(bend, bend_at(job, at));
    }
    if (bend > 0.25 * vector_largest(scheme->region.node_count, job->state.u)) {
        task_warn(job->base.call, "boundary-layer",
                  "u changes within a layer of 1/√σ = %.3g at the surface, and the grid step is %.3g. Fluxes, and u "
                  "near the surface, may be far off. Raise N until the step is below half the layer.",
                  1 / sqrt(scheme->choice.sigma), scheme->place.h);
    }
}
