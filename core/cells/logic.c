#include "cells/logic.h"

#include <string.h>

static logic_ref follow(const logic_ref *meanings, logic_ref ref) {
    return ref < 0 ? ref : meanings[ref];
}

static logic_node follow_all(const logic_ref *meanings, logic_node choice) {
    return (logic_node){follow(meanings, choice.test), follow(meanings, choice.yes), follow(meanings, choice.no)};
}

static void mark_needed(logic_ref *needed, logic_ref ref) {
    if (ref >= 0) {
        needed[ref] = 1;
    }
}

/* Drops the nodes that the root does not reach. `places` is scratch. */
static void compact(logic *rest, logic_ref *places) {
    const int count = rest->root + 1;
    memset(places, 0, (size_t)count * sizeof *places);
    places[rest->root] = 1;
    for (int at = count - 1; at >= 0; at--) {
        const logic_node *node = &rest->nodes[at];
        if (places[at] && !logic_is_atom(node)) {
            mark_needed(places, node->test);
            mark_needed(places, node->yes);
            mark_needed(places, node->no);
        }
    }
    for (int at = 0; at < count; at++) {
        if (places[at]) {
            const logic_node node = rest->nodes[at];
            rest->nodes[rest->count] = logic_is_atom(&node) ? node : follow_all(places, node);
            places[at] = rest->count++;
        }
    }
    rest->root = rest->count - 1;
}

bool logic_prune(const logic *whole, logic_ref *answers, arena *stack, logic *rest) {
    logic_node *nodes = TAKE(stack, logic_node, whole->count);
    if (!nodes) {
        return false;
    }
    int count = 0;
    for (int at = 0; at < whole->count; at++) {
        logic_node node = whole->nodes[at];
        if (!logic_is_atom(&node)) {
            node = follow_all(answers, node);
            answers[at] = logic_shortcut(node);
        }
        if (answers[at] == LOGIC_OPEN) {
            nodes[count] = node;
            answers[at] = count++;
        }
    }
    *rest = (logic){nodes, 0, follow(answers, whole->root)};
    if (rest->root >= 0) {
        compact(rest, answers);
    }
    return true;
}
