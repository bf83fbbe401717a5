/* A problem's boundary parts. */
#ifndef BAE_PROBLEM_PARTS_H
#define BAE_PROBLEM_PARTS_H

#include "problem/problem.h"

/* These two count the remainder as a part, if there can be one. */
size_t problem_part_count(const bae_problem *problem);
const boundary_part *problem_part(const bae_problem *problem, size_t part);

typedef struct {
    char text[48];
} part_field;

part_field problem_part_field(size_t part, bae_part_term term);
/* NULL if the condition is well posed, or else why not. */
const char *problem_judge_robin(double alpha, double beta);
bae_status problem_check_parts(const bae_problem *problem, bae_error *error);

/* What a plan keeps of the parts, to know the problems that it serves. */
typedef struct {
    boundary_part *parts;
    size_t count;
} part_layout;

bae_status part_layout_create(const bae_problem *problem, part_layout *layout);
bool part_layout_matches(const part_layout *layout, const bae_problem *problem);
void part_layout_release(part_layout *layout);

#endif
