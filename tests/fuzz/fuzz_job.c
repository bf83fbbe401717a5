/* Any bytes either fail with a problem that is itself JSON, or give a job whose stored text reads back the same. */
#include <cjson/cJSON.h>
#include <stdlib.h>
#include <string.h>

#include "jobs/request.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    job_request request, again = {0};
    fault why;
    if (job_request_read((const char *)data, size, &request, &why)) {
        require(job_request_read(request.json, strlen(request.json), &again, &why));
        require(strcmp(request.json, again.json) == 0);
    } else {
        char *problem = fault_json(&why);
        cJSON *parsed = cJSON_Parse(problem);
        require(cJSON_IsString(cJSON_GetObjectItem(parsed, "detail")));
        cJSON_Delete(parsed);
        free(problem);
    }
    job_request_release(&request);
    job_request_release(&again);
    return 0;
}
