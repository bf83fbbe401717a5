/* A field that is known at the inside nodes, with a condition at each crossing. It is read by local fits. */
#ifndef BAE_FIELD_CROSSINGS_H
#define BAE_FIELD_CROSSINGS_H

#include "field/kind.h"
#include "geometry/shape.h"

extern const field_kind CROSSINGS_FIELD;

/* The shape's surface as the window's grid lines cross it, with no fields. Free what `made` holds even on failure. */
bae_status crossings_trace_surface(const shape *solid, const lattice *window, task *call, bae_surface *made);

#endif
