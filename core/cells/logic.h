/*
 * A logic gives each point a label, such as its material, from the sides of some surfaces that it lies on. Those
 * questions are its atoms. Its one operation is `test ? yes : no`, where label 0 is false and label 1 is true.
 */
#ifndef BAE_CELLS_LOGIC_H
#define BAE_CELLS_LOGIC_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

/* A node's index, or if it is negative a label. */
typedef int32_t logic_ref;

#define LOGIC_LABEL(label) (-1 - (logic_ref)(label))
#define LOGIC_FALSE LOGIC_LABEL(0)
#define LOGIC_TRUE LOGIC_LABEL(1)
/* The answer where a formula is NaN. */
#define LOGIC_UNDEFINED (INT32_MIN + 1)
/* No answer: the atom's surface may pass through the place. As a node's `test`, it marks an atom. */
#define LOGIC_OPEN INT32_MIN

static inline int logic_label(logic_ref settled) {
    return -1 - settled;
}

/* An atom's node has its number in `yes`. Others refer to earlier nodes only. */
typedef struct {
    logic_ref test, yes, no;
} logic_node;

/* With no nodes, `root` is a label. */
typedef struct {
    logic_node *nodes;
    int count;
    logic_ref root;
} logic;

static inline bool logic_is_atom(const logic_node *node) {
    return node->test == LOGIC_OPEN;
}

/* What a choice comes to without a node of its own, or else LOGIC_OPEN. */
static inline logic_ref logic_shortcut(logic_node choice) {
    if (choice.test == LOGIC_TRUE || choice.yes == choice.no) {
        return choice.yes;
    }
    if (choice.test == LOGIC_FALSE) {
        return choice.no;
    }
    const bool is_undefined = choice.test == LOGIC_UNDEFINED && choice.yes < 0 && choice.no < 0;
    return is_undefined || (choice.yes == LOGIC_TRUE && choice.no == LOGIC_FALSE) ? choice.test : LOGIC_OPEN;
}

/*
 * What is left of a logic once its atoms have these answers, which are given at their nodes' indices and overwritten.
 * Only the atoms that can still change the label remain. False when memory runs out.
 */
bool logic_prune(const logic *whole, logic_ref *answers, arena *stack, logic *rest);

#endif
