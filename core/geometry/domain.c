#include "geometry/domain.h"

#include "base/memory.h"

void domain_release(domain *region) {
    memory_free(region->flags);
    memory_free(region->line_runs);
    memory_free(region->runs);
    memory_free(region->cuts);
    *region = (domain){0};
}
