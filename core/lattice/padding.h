#ifndef BAE_LATTICE_PADDING_H
#define BAE_LATTICE_PADDING_H

#include "bae/bae.h"
#include "lattice/domain.h"

/* Grows the domain's grid by one layer of outside nodes on every side. Failure leaves it as it was. */
bae_status domain_pad(domain *region);

#endif
