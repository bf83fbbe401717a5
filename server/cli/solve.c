/* Read the job, solve it on this thread, print its document. Standard output gets the document and nothing else. */
#include "cli/solve.h"

#include "cli/outputs.h"
#include "jobs/document.h"
#include "jobs/machine.h"
#include "jobs/request.h"
#include "limits.h"

#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char usage[] = "Usage: bae solve JOB.json|- [--threads T] [--out FILE]...\n"
                            "\n"
                            "Solves one job, from a file or from standard input (-), and prints its document.\n"
                            "\n"
                            "  --threads T   threads to solve with (default: every usable core)\n"
                            "  --out FILE    also write the field (.vti, .npy), the surface (.vtp) or a picture of\n"
                            "                the middle z slice (.png); may be repeated\n"
                            "  --help        print this help\n"
                            "\n"
                            "Exit status: 0 solved, 1 failed, cancelled or not written, 2 invalid job or arguments.\n";

#define ERASE_LINE "\r\033[K"

enum { REDRAW_MILLISECONDS = 100 };

typedef struct {
    const char *path;
    int threads;
    const char *outputs[LIMIT_OUT_OPTIONS];
    int output_count;
    bool help;
} solve_options;

/* What the progress callback has seen. */
typedef struct {
    bool on_terminal;
    int64_t drawn; /* when the progress line was last written */
    double fraction;
    text residuals; /* as doubles: the library's array is gone once a solve has failed */
} watcher;

static atomic_bool interrupted;

static void on_interrupt(int signal_number) {
    (void)signal_number;
    interrupted = true;
}

/* The first signal cancels the solve, and a second ends the program. One that the caller ignores stays ignored. */
static void cancel_on(int signal_number) {
    struct sigaction action;
    if (sigaction(signal_number, NULL, &action) == 0 && action.sa_handler != SIG_IGN) {
        action = (struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_RESETHAND | SA_RESTART};
        sigaction(signal_number, &action, NULL);
    }
}

static bool read_threads(const char *argument, int *threads) {
    char *end = NULL;
    long count = strtol(argument, &end, 10);
    if (*end != '\0' || count < 1 || count > LIMIT_THREADS) {
        fprintf(stderr, "bae solve: --threads takes a whole number from 1 to %d, not \"%s\"\n", LIMIT_THREADS,
                argument);
        return false;
    }
    *threads = (int)count;
    return true;
}

static bool read_output(const char *path, solve_options *options) {
    if (options->output_count == LIMIT_OUT_OPTIONS) {
        fprintf(stderr, "bae solve: --out may be given at most %d times\n", LIMIT_OUT_OPTIONS);
        return false;
    }
    fault why;
    if (!output_check(path, &why)) {
        fprintf(stderr, "bae solve: --out \"%s\": %s\n", path, why.detail);
        return false;
    }
    options->outputs[options->output_count++] = path;
    return true;
}

static bool read_options(int argc, char **argv, solve_options *options) {
    static const struct option known[] = {{"threads", required_argument, NULL, 't'},
                                          {"out", required_argument, NULL, 'o'},
                                          {"help", no_argument, NULL, 'h'},
                                          {0}};
    static char command_name[] = "bae solve";
    argv[0] = command_name; /* for getopt's messages */
    *options = (solve_options){.threads = machine_cores()};
    for (int option; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        if (option == 'h') {
            options->help = true;
            return true;
        }
        bool understood =
            option == 'o' ? read_output(optarg, options) : option == 't' && read_threads(optarg, &options->threads);
        if (!understood) {
            return false;
        }
    }
    if (argc - optind != 1) {
        fputs("bae solve: give one job file, or - for standard input\n", stderr);
        return false;
    }
    options->path = argv[optind];
    return true;
}

/* Stops just past the limit on a job's size, which job_request_read then names. */
static bool read_file(const char *path, text *content, fault *why) {
    bool is_standard_input = strcmp(path, "-") == 0;
    FILE *file = is_standard_input ? stdin : fopen(path, "rbe");
    if (!file) {
        const char *hint = path[0] == '{' ? " To give the job itself, pipe it to `bae solve -`." : "";
        return fault_set(why, errno == ENOENT ? FAULT_NOT_FOUND : FAULT_INVALID_REQUEST, "Cannot open %.512s: %s.%s",
                         path, strerror(errno), hint);
    }
    char block[BUFSIZ];
    while (content->length <= LIMIT_JOB_BYTES && !content->failed && !feof(file) && !ferror(file)) {
        text_append_bytes(content, block, fread(block, 1, sizeof block, file));
    }
    bool ok = !ferror(file) || fault_set(why, FAULT_INVALID_REQUEST, "Cannot read %.512s: %s.", path, strerror(errno));
    if (!is_standard_input) {
        fclose(file);
    }
    return ok && (!content->failed || fault_out_of_memory(why));
}

static bool load_job(const char *path, job_request *request, fault *why) {
    text content = {0};
    bool ok = read_file(path, &content, why) &&
              job_request_read_from(content.data, content.length, (mesh_source){.job_path = path}, request, why);
    text_release(&content);
    return ok;
}

static void draw_progress(watcher *watch, const bae_progress *progress) {
    int64_t now = job_time_now();
    if (llabs(now - watch->drawn) < REDRAW_MILLISECONDS) {
        return;
    }
    watch->drawn = now;
    fprintf(stderr, ERASE_LINE "%3.0f%% %s", 100 * progress->fraction, progress->stage);
    if (progress->iterations > 0) {
        fprintf(stderr, ", iteration %zu, residual %.1e", progress->iterations,
                progress->residuals[progress->iterations - 1]);
    }
}

static bool on_progress(void *user, const bae_progress *progress) {
    watcher *watch = user;
    watch->fraction = progress->fraction;
    for (size_t i = watch->residuals.length / sizeof(double); i < progress->iterations; i++) {
        text_append_bytes(&watch->residuals, (const char *)&progress->residuals[i], sizeof(double));
    }
    if (watch->on_terminal) {
        draw_progress(watch, progress);
    }
    return !interrupted;
}

/* NULL with `why`. */
static bae_solution *solve(const bae_problem *problem, int threads, watcher *watch, fault *why) {
    bae_monitor monitor = {.size = sizeof monitor, .user = watch, .progress = on_progress, .threads = threads};
    bae_context *context = NULL;
    bae_solution *solution = NULL;
    bae_error error;
    cancel_on(SIGINT);
    cancel_on(SIGTERM);
    bae_status status = bae_context_create(&context, &error);
    if (status == BAE_OK) {
        bae_context_set_memory_limit(context, machine_memory());
        status = bae_solve(context, problem, &monitor, &solution, &error);
    }
    if (watch->on_terminal) {
        fputs(ERASE_LINE, stderr);
    }
    if (status != BAE_OK) {
        fault_from_error(why, &error);
    }
    bae_context_destroy(context);
    return solution;
}

/* One that fails does not stop the others: the solve may have been long. */
static bool write_outputs(const solve_options *options, const bae_solution *solution) {
    bool ok = true;
    for (int i = 0; i < options->output_count; i++) {
        fault why;
        if (!output_write(options->outputs[i], solution, &interrupted, &why)) {
            fprintf(stderr, "bae solve: cannot write \"%s\": %s\n", options->outputs[i], why.detail);
            ok = false;
        }
    }
    return ok;
}

static bool print_document(const job_document *document) {
    text out = {0};
    job_document_write(&out, document);
    bool ok = !out.failed && puts(out.data) != EOF && fflush(stdout) == 0;
    if (!ok) {
        fprintf(stderr, "bae solve: cannot print the job document: %s\n", strerror(errno));
    }
    text_release(&out);
    return ok;
}

static int run(const solve_options *options) {
    char id[JOB_ID_SIZE];
    job_id_create(id); /* nothing is stored under it, so the zeros of a failed draw will do */
    job_document document = {.id = id, .created = job_time_now()};
    watcher watch = {.on_terminal = isatty(STDERR_FILENO)};
    job_request request = {0};
    fault why = {0};
    bae_solution *solution = NULL;

    bool valid = load_job(options->path, &request, &why);
    if (valid) {
        document.started = job_time_now();
        solution = solve(request.problem, options->threads, &watch, &why);
    }
    char *result = solution ? job_result_json(solution, (plan_use){0}) : NULL;
    if (solution && !result) {
        fault_out_of_memory(&why);
    }
    document.status = result ? JOB_SUCCEEDED : why.kind == FAULT_CANCELLED ? JOB_CANCELLED : JOB_FAILED;
    char *error = document.status == JOB_FAILED ? fault_json(&why) : NULL;
    document.finished = job_time_now();
    document.progress = watch.fraction;
    document.job = request.json;
    document.result = result;
    document.error = error;
    document.residuals = (const double *)watch.residuals.data;
    document.residual_count = watch.residuals.length / sizeof(double);
    bool written = result && write_outputs(options, solution);
    bool printed = print_document(&document);

    bae_solution_destroy(solution);
    free(result);
    free(error);
    text_release(&watch.residuals);
    job_request_release(&request);
    if (written && printed) {
        return EXIT_SUCCESS;
    }
    return valid || why.kind == FAULT_OUT_OF_MEMORY ? EXIT_NOT_SOLVED : EXIT_INVALID;
}

int solve_command(int argc, char **argv) {
    solve_options options;
    if (!read_options(argc, argv, &options)) {
        fputs("Try `bae solve --help`.\n", stderr);
        return EXIT_INVALID;
    }
    if (options.help) {
        fputs(usage, stdout);
        return EXIT_SUCCESS;
    }
    return run(&options);
}
