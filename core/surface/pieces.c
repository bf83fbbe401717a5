#include "surface/pieces.h"

#include <pthread.h>

#include "base/error.h"
#include "base/memory.h"
#include "lattice/runs.h"

/* Union–find, in which a parent never comes after its child. */
static uint32_t find_root(uint32_t *parents, uint32_t at) {
    while (parents[at] != at) {
        at = parents[at] = parents[parents[at]];
    }
    return at;
}

static void join(uint32_t *parents, size_t first, size_t second) {
    uint32_t a = find_root(parents, (uint32_t)first), b = find_root(parents, (uint32_t)second);
    parents[a > b ? a : b] = a > b ? b : a;
}

/* Turns parents into the numbers of their sets, and gives how many there are. */
static size_t number_sets(uint32_t *parents, size_t count) {
    uint32_t sets = 0;
    for (size_t at = 0; at < count; at++) {
        parents[at] = parents[at] == at ? sets++ : parents[parents[at]];
    }
    return sets;
}

typedef struct {
    const cut_lookup *lookup;
    pieces *found;
    uint32_t *line_first, *parents;
} finding;

/* Leaves each cut labelled with its stretch. */
static void split_line(const finding *work, size_t line) {
    const domain *region = work->lookup->region;
    pieces *found = work->found;
    size_t next = work->lookup->line_first[line], last = work->lookup->line_first[line + 1];
    const size_t rows = (size_t)region->grid.size[1];
    for (run_cursor span = runs_of_line(region, (int)(line % rows), (int)(line / rows)); run_next(&span);) {
        for (int begin = span.begin, end = 0; begin < span.end; begin = end) {
            for (end = span.end; next < last && region->cuts[next].node[0] < end; next++) {
                found->of_cut[next] = (uint32_t)found->stretch_count;
                end = region->cuts[next].direction == 0 ? region->cuts[next].node[0] + 1 : end;
            }
            work->parents[found->stretch_count] = (uint32_t)found->stretch_count;
            found->stretches[found->stretch_count++] = (stretch){run_offset(&span, begin), begin, end, 0};
        }
    }
    work->line_first[line + 1] = (uint32_t)found->stretch_count;
}

static void join_lines(const finding *work, size_t line, size_t earlier, int direction) {
    const domain *region = work->lookup->region;
    const uint8_t *flags = region->flags + line * (size_t)region->grid.size[0];
    size_t a = work->line_first[line], b = work->line_first[earlier];
    while (a < work->line_first[line + 1] && b < work->line_first[earlier + 1]) {
        const stretch *own = &work->found->stretches[a], *other = &work->found->stretches[b];
        for (int i = own->begin > other->begin ? own->begin : other->begin; i < own->end && i < other->end; i++) {
            if (!(flags[i] >> direction & 1)) {
                join(work->parents, a, b);
                break;
            }
        }
        *(own->end < other->end ? &a : &b) += 1;
    }
}

static bae_status label_pieces(const finding *work, task *call) {
    const domain *region = work->lookup->region;
    const size_t rows = (size_t)region->grid.size[1], lines = rows * (size_t)region->grid.size[2];
    pieces *found = work->found;
    for (size_t line = 0; line < lines; line++) {
        split_line(work, line);
        if (line % rows > 0) {
            join_lines(work, line, line - 1, 3);
        } else {
            TRY(task_progress(call, 0));
        }
        if (line >= rows) {
            join_lines(work, line, line - rows, 5);
        }
    }
    found->count = number_sets(work->parents, found->stretch_count);
    for (size_t at = 0; at < found->stretch_count; at++) {
        found->stretches[at].piece = work->parents[at];
    }
    for (size_t at = 0; at < region->cut_count; at++) {
        found->of_cut[at] = work->parents[found->of_cut[at]];
    }
    for (size_t piece = 0; piece < found->count; piece++) {
        work->parents[piece] = (uint32_t)piece;
    }
    return BAE_OK;
}

bae_status pieces_find(const cut_lookup *lookup, task *call, pieces *found) {
    const domain *region = lookup->region;
    size_t most = region->run_count + region->twice_cut_count;
    *found = (pieces){.stretches = ALLOCATE(stretch, most), .of_cut = ZEROED(uint32_t, region->cut_count)};
    finding work = {lookup, found, ZEROED(uint32_t, lattice_line(&region->grid, 0, region->grid.size[2]) + 1),
                    ZEROED(uint32_t, most)};
    bool ready = found->stretches && found->of_cut && work.line_first && work.parents;
    bae_status status = ready ? label_pieces(&work, call) : BAE_OUT_OF_MEMORY;
    memory_free(work.line_first);
    found->parents = work.parents;
    return status;
}

void pieces_join(pieces *found, size_t first_cut, size_t second_cut) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    if (found->of_cut[first_cut] != found->of_cut[second_cut]) {
        pthread_mutex_lock(&lock);
        join(found->parents, found->of_cut[first_cut], found->of_cut[second_cut]);
        pthread_mutex_unlock(&lock);
    }
}

void pieces_settle(pieces *found, size_t cut_count) {
    if (!found->parents) {
        return;
    }
    found->count = number_sets(found->parents, found->count);
    for (size_t at = 0; at < found->stretch_count; at++) {
        found->stretches[at].piece = found->parents[found->stretches[at].piece];
    }
    for (size_t at = 0; at < cut_count; at++) {
        found->of_cut[at] = found->parents[found->of_cut[at]];
    }
    memory_free(found->parents);
    found->parents = NULL;
}

void pieces_release(pieces *found) {
    memory_free(found->parents);
    memory_free(found->stretches);
    memory_free(found->of_cut);
    *found = (pieces){0};
}

bae_status shells_find(const cut_lookup *lookup, task *call, uint32_t *labels, size_t *count) {
    const domain *region = lookup->region;
    for (size_t at = 0; at < region->cut_count; at++) {
        const int16_t *node = region->cuts[at].node;
        labels[at] = (uint32_t)at;
        TRY(at % 4096 == 0 ? task_progress(call, 0) : BAE_OK);
        /* The node's own line and the four before it. */
        for (int line = 0; line < 5; line++) {
            int j = node[1] + line % 3 - 1, k = node[2] + line / 3 - 1;
            size_t end = cut_lookup_from(lookup, node[0] + 2, j, k);
            for (size_t other = cut_lookup_from(lookup, node[0] - 1, j, k); other < end && other < at; other++) {
                join(labels, at, other);
            }
        }
    }
    *count = number_sets(labels, region->cut_count);
    return BAE_OK;
}
