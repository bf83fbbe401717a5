/* New tapes from whole old ones. */
#include "base/error.h"
#include "base/memory.h"
#include "expr/builder.h"

bae_status build_copy(builder *build, const tape *code, int *output) {
    int *copy_of = ALLOCATE(int, (size_t)code->length);
    if (!copy_of) {
        return BAE_OUT_OF_MEMORY;
    }
    for (int s = 0; s < code->length; s++) {
        tape_step step = code->steps[s];
        for (int i = 0; i < tape_arity(step.op); i++) {
            step.operand[i] = copy_of[step.operand[i]];
        }
        copy_of[s] = build_step(build, step);
    }
    *output = copy_of[code->output[0]];
    memory_free(copy_of);
    return BAE_OK;
}

bae_status expr_unite(const expr *a, const expr *b, const char *field, expr **both, bae_error *error) {
    *both = NULL;
    builder build;
    int first = 0, second = 0;
    bae_status status = builder_start(&build);
    status = status == BAE_OK ? build_copy(&build, &a->code, &first) : status;
    status = status == BAE_OK ? build_copy(&build, &b->code, &second) : status;
    if (status == BAE_OK) {
        const int output = build_binary(&build, OP_UNION, first, second);
        status = builder_finish(&build, &output, 1, field, both, error);
    }
    builder_free(&build);
    return status;
}
