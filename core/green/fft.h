/*
 * Batches of 1D complex transforms on FFTW. Only these are used: FFTW runs them at twice the speed of its real
 * ones, and one plan for each length serves every grid.
 */
#ifndef BAE_GREEN_FFT_H
#define BAE_GREEN_FFT_H

#include "green/cache.h"

typedef enum { PRECISION_DOUBLE, PRECISION_SINGLE, PRECISIONS } precision;

static inline size_t complex_bytes(precision digits) {
    return digits == PRECISION_SINGLE ? 2 * sizeof(float) : 2 * sizeof(double);
}

/* In space the lines of a batch follow one another. In frequency they do too, or are interleaved mode by mode. */
typedef struct {
    precision digits;
    int length, batch;
    bool interleaved;
} fft_shape;

typedef struct fft fft;

/* cache_data(entry) is an fft. */
bae_status fft_acquire(cache *store, fft_shape shape, task *call, cache_entry **entry);

/*
 * Measures one direction of one cached shape that has no wisdom, if one is `found`. After its second direction, the
 * measured plans replace the estimated ones for those who acquire the shape later.
 */
bae_status fft_measure_next(cache *store, bool *found);

/* Out of place and unnormalised, on arrays aligned to 32 bytes. The input is kept. */
void fft_forward(const fft *plans, const void *space, void *frequency);
void fft_backward(const fft *plans, const void *frequency, void *space);

/* FFTW's planner is global, and only `execute` is thread-safe. Making or destroying any plan takes this lock. */
void fft_lock_planner(void);
void fft_unlock_planner(void);

/* The length, at least `needed`, that is quickest to transform. A multiple of 4. */
int fft_good_length(int needed);

#endif
