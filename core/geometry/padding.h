#ifndef BAE_GEOMETRY_PADDING_H
#define BAE_GEOMETRY_PADDING_H

#include "bae/bae.h"
#include "geometry/domain.h"

/* Grows the domain's grid by one layer of outside nodes on every side. Failure leaves it as it was. */
bae_status domain_pad(domain *region);

#endif
