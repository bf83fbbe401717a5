/* Sine and cosine transforms on FFTW, in place and unnormalised. They serve set-up and the paper's zero-walled box. */
#ifndef BAE_GREEN_REAL_FFT_H
#define BAE_GREEN_REAL_FFT_H

#include <fftw3.h>

/* Over `rank` axes, for each index of `batch`. `sample` is such an array, and is not touched. NULL on failure. */
fftw_plan real_fft_create(fftw_r2r_kind kind, int rank, const fftw_iodim64 *axes, fftw_iodim64 batch, double *sample);
void real_fft_destroy(fftw_plan plan);

static inline fftw_iodim64 real_fft_axis(ptrdiff_t length, ptrdiff_t stride) {
    return (fftw_iodim64){length, stride, stride};
}

static inline void real_fft_run(fftw_plan plan, double *values) {
    fftw_execute_r2r(plan, values, values);
}

#endif
