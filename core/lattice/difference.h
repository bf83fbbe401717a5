/* The fourth difference δ⁴. The 7-point Laplacian is too large by Σ δ⁴u/12. */
#ifndef BAE_LATTICE_DIFFERENCE_H
#define BAE_LATTICE_DIFFERENCE_H

static const double FOURTH_STENCIL[5] = {1, -4, 6, -4, 1};

/* At the middle one of five nodes in a row. */
static inline double fourth_difference(const double v[5]) {
    const double *w = FOURTH_STENCIL;
    return w[0] * v[0] + w[1] * v[1] + w[2] * v[2] + w[3] * v[3] + w[4] * v[4];
}

#endif
