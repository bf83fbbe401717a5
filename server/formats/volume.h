/* The whole grid of a solution, x fastest, with NaN outside the domain. An encoder borrows it and holds one plane. */
#ifndef BAE_FORMATS_VOLUME_H
#define BAE_FORMATS_VOLUME_H

#include "formats/encoder.h"

/* VTK ImageData with u, and the error if the solution has it. */
byte_encoder *volume_encode_vti(const bae_solution *solution, fault *why);
byte_encoder *volume_encode_npy(const bae_solution *solution, bae_field field, fault *why);

#endif
