/* The connected pieces of a domain, and of its surface. */
#ifndef BAE_SURFACE_PIECES_H
#define BAE_SURFACE_PIECES_H

#include "base/task.h"
#include "surface/lookup.h"

/* Nodes of a run that no thin wall parts. */
typedef struct {
    uint64_t offset; /* of the first, in a volume vector */
    int32_t begin, end;
    uint32_t piece;
} stretch;

/* Pieces are numbered by their first nodes, so piece 0 of an exterior domain is the unbounded one. */
typedef struct {
    size_t count, stretch_count;
    stretch *stretches;
    uint32_t *parents; /* of the pieces, between pieces_find and pieces_settle */
    uint32_t *of_cut;  /* NULL if the pieces were not told apart: the whole domain is then piece 0 */
} pieces;

/* Release them even on failure. */
bae_status pieces_find(const cut_lookup *lookup, task *call, pieces *found);
/* Makes one piece of those of two cuts. From any thread, until the pieces are settled. */
void pieces_join(pieces *found, size_t first_cut, size_t second_cut);
void pieces_settle(pieces *found, size_t cut_count);
void pieces_release(pieces *found);

static inline size_t piece_of_cut(const pieces *found, size_t cut_index) {
    return found->of_cut ? found->of_cut[cut_index] : 0;
}

/* Labels each cut with its closed surface, and counts those. Surfaces within a step of each other count as one. */
bae_status shells_find(const cut_lookup *lookup, task *call, uint32_t *labels, size_t *count);

#endif
