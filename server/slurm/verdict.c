#include "slurm/verdict.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

static const char *advice_for(const char *state) {
    static const struct {
        const char *state, *advice;
    } rows[] = {
        {"TIMEOUT", " It ran past its time limit in Slurm. Lower N, or take fewer steps."},
        {"OUT_OF_MEMORY", " Lower N."},
        {"CANCELLED", " The cancel did not come from this service."},
        {"NODE_FAIL", " Submit it again."},
        {"BOOT_FAIL", " Submit it again."},
        {"PREEMPTED", " Submit it again."},
    };
    for (size_t i = 0; i < sizeof rows / sizeof rows[0]; i++) {
        if (strcmp(state, rows[i].state) == 0) {
            return rows[i].advice;
        }
    }
    return "";
}

void verdict_write(slurm_record *record, const slurm_sighting *seen) {
    if (seen->slurm_id == 0) {
        snprintf(record->verdict, sizeof record->verdict,
                 "Slurm has lost the job: the controller no longer lists it, and it left no result. Submit it again.");
        return;
    }
    char how[32] = "";
    if (strcmp(seen->state, "FAILED") == 0 && seen->wait_status != 0) {
        const bool exited = WIFEXITED(seen->wait_status);
        snprintf(how, sizeof how, exited ? ", with exit status %d" : ", by signal %d",
                 exited ? WEXITSTATUS(seen->wait_status) : WTERMSIG(seen->wait_status));
    }
    const bool has_reason = seen->reason[0] != '\0';
    snprintf(record->verdict, sizeof record->verdict, "Slurm's job %" PRId64 " ended as %s%s%s%s%s.%s", seen->slurm_id,
             seen->state, has_reason ? " (" : "", seen->reason, has_reason ? ")" : "", how, advice_for(seen->state));
}
