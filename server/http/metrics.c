/* Prometheus's text format. No label holds text from a client, so the number of series is bounded. */
#include "http/metrics.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "http/routes.h"

static const double BOUNDS[METRICS_BUCKETS] = {0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10, 60, 600, 3600};

static void observe(time_histogram *histogram, double seconds) {
    int bucket = 0;
    while (bucket < METRICS_BUCKETS && seconds > BOUNDS[bucket]) {
        bucket++;
    }
    histogram->counts[bucket]++;
    histogram->microseconds += seconds > 0 ? (unsigned long long)(seconds * 1e6) : 0;
}

void metrics_count_request(service_metrics *metrics, unsigned status, double seconds) {
    if (status > 0 && status < METRICS_HTTP_STATUSES) {
        metrics->replies[status]++;
        observe(&metrics->request_time, seconds);
    }
}

static bool count_end(void *user, const job_document *job) {
    service_metrics *metrics = user;
    metrics->ended[job->status]++;
    if (job->started > 0 && job->finished > 0) {
        observe(&metrics->queue_time, 1e-3 * (double)(job->started - job->created));
        observe(&metrics->run_time, 1e-3 * (double)(job->finished - job->started));
    }
    return true;
}

void metrics_count_end(service_metrics *metrics, job_store *store, const char *id) {
    fault ignored;
    store_visit(store, id, count_end, metrics, &ignored);
}

static void describe(text *out, const char *name, const char *type, const char *help) {
    text_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void write_histogram(text *out, const char *name, const char *help, time_histogram *histogram) {
    describe(out, name, "histogram", help);
    unsigned long long count = 0;
    for (int i = 0; i < METRICS_BUCKETS; i++) {
        count += histogram->counts[i];
        text_printf(out, "%s_bucket{le=\"%g\"} %llu\n", name, BOUNDS[i], count);
    }
    count += histogram->counts[METRICS_BUCKETS];
    text_printf(out, "%s_bucket{le=\"+Inf\"} %llu\n%s_sum %.6f\n%s_count %llu\n", name, count, name,
                1e-6 * (double)atomic_load(&histogram->microseconds), name, count);
}

static void write_jobs(text *out, service_metrics *metrics, const int64_t stored[JOB_STATUS_COUNT]) {
    describe(out, "bae_jobs", "gauge", "Stored jobs.");
    for (int i = 0; i < JOB_STATUS_COUNT; i++) {
        text_printf(out, "bae_jobs{status=\"%s\"} %" PRId64 "\n", job_status_name((job_status)i), stored[i]);
    }
    describe(out, "bae_jobs_ended_total", "counter", "Jobs that have ended.");
    for (int i = JOB_SUCCEEDED; i < JOB_STATUS_COUNT; i++) {
        text_printf(out, "bae_jobs_ended_total{status=\"%s\"} %llu\n", job_status_name((job_status)i),
                    atomic_load(&metrics->ended[i]));
    }
    write_histogram(out, "bae_job_queue_seconds", "From a job's arrival to its start.", &metrics->queue_time);
    write_histogram(out, "bae_job_run_seconds", "From a job's start to its end.", &metrics->run_time);
}

static void write_requests(text *out, service_metrics *metrics) {
    describe(out, "bae_http_connections", "gauge", "Open connections.");
    text_printf(out, "bae_http_connections %d\n", atomic_load(&metrics->connections));
    describe(out, "bae_http_requests_total", "counter", "Answered requests.");
    for (int status = 0; status < METRICS_HTTP_STATUSES; status++) {
        unsigned long long count = metrics->replies[status];
        if (count > 0) {
            text_printf(out, "bae_http_requests_total{code=\"%d\"} %llu\n", status, count);
        }
    }
    write_histogram(out, "bae_http_request_seconds", "A request's whole time, waits and streams included.",
                    &metrics->request_time);
}

/* statm gives the size and then the resident set, in pages. */
static void write_memory(text *out) {
    FILE *file = fopen("/proc/self/statm", "re");
    if (!file) {
        return;
    }
    char line[128];
    if (fgets(line, sizeof line, file)) {
        char *rest = NULL;
        strtoll(line, &rest, 10);
        describe(out, "process_resident_memory_bytes", "gauge", "Resident memory.");
        text_printf(out, "process_resident_memory_bytes %lld\n", strtoll(rest, NULL, 10) * sysconf(_SC_PAGESIZE));
    }
    fclose(file);
}

bool handle_metrics(http_exchange *exchange, fault *why) {
    text out = {0};
    int64_t stored[JOB_STATUS_COUNT];
    if (!store_tally(exchange->store, stored, why)) {
        return false;
    }
    write_jobs(&out, exchange->metrics, stored);
    write_requests(&out, exchange->metrics);
    write_memory(&out);
    describe(&out, "bae_build_info", "gauge", "The version.");
    text_printf(&out, "bae_build_info{version=\"%s\"} 1", bae_version());
    return reply_line(exchange, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", &out, why);
}
