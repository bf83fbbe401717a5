/* Whole fields and surfaces as files, and the shape of a job that has not been solved. */
#include <stdio.h>

#include "clock.h"
#include "formats/surface.h"
#include "formats/volume.h"
#include "http/routes.h"
#include "http/solutions.h"
#include "jobs/request.h"
#include "limits.h"

static const char BINARY[] = "application/octet-stream";

/* A browser saves it as JOB-`name`. */
static bool reply_file(http_exchange *exchange, const char *name, bae_solution *solution, byte_encoder *encoder,
                       fault *why) {
    char disposition[JOB_ID_SIZE + 64];
    snprintf(disposition, sizeof disposition, "attachment; filename=\"%s-%s\"", exchange->job_id, name);
    return reply_encoded(exchange, BINARY, solution, encoder, why) &&
           reply_header(exchange, MHD_HTTP_HEADER_CONTENT_DISPOSITION, disposition, why);
}

bool handle_solution_vti(http_exchange *exchange, fault *why) {
    bae_solution *solution = request_open_solution(exchange, why);
    return solution && reply_file(exchange, "solution.vti", solution, volume_encode_vti(solution, why), why);
}

bool handle_solution_npy(http_exchange *exchange, fault *why) {
    bae_field field;
    bae_solution *solution = request_read_field(exchange, &field, why) ? request_open_solution(exchange, why) : NULL;
    return solution && reply_file(exchange, "solution.npy", solution, volume_encode_npy(solution, field, why), why);
}

bool handle_surface(http_exchange *exchange, fault *why) {
    bae_solution *solution = request_open_solution(exchange, why);
    return solution && reply_file(exchange, "surface.vtp", solution, surface_encode_solution(solution, why), why);
}

static bool is_in_time(void *deadline, const bae_progress *progress) {
    (void)progress;
    return clock_steady_seconds() < *(const double *)deadline;
}

static bool trace_shape(const bae_problem *problem, bae_surface **surface, fault *why) {
    double deadline = clock_steady_seconds() + LIMIT_PREVIEW_SECONDS;
    bae_monitor monitor = {.size = sizeof monitor, .user = &deadline, .progress = is_in_time};
    bae_error error;
    bae_status status = bae_problem_surface(problem, LIMIT_PREVIEW_N, &monitor, surface, &error);
    if (status == BAE_CANCELLED) {
        return fault_set(why, FAULT_TOO_LARGE,
                         "The shape takes longer to draw than the limit of %d s. Lower N, or submit the job and fetch "
                         "its surface.vtp.",
                         LIMIT_PREVIEW_SECONDS);
    }
    return status == BAE_OK || fault_from_error(why, &error);
}

bool handle_preview(http_exchange *exchange, fault *why) {
    job_request request;
    bae_surface *surface = NULL;
    bool traced = job_request_read_from(exchange->body.data ? exchange->body.data : "", exchange->body.length,
                                        (mesh_source){.data_path = store_path(exchange->store)}, &request, why) &&
                  trace_shape(request.problem, &surface, why);
    job_request_release(&request);
    return traced && reply_encoded(exchange, BINARY, NULL, surface_encode(surface, why), why);
}
