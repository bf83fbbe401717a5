#include "green/fft.h"

#include <fftw3.h>
#include <math.h>
#include <pthread.h>

#include "base/memory.h"

static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;

void fft_lock_planner(void) {
    pthread_mutex_lock(&planner_lock);
}

void fft_unlock_planner(void) {
    pthread_mutex_unlock(&planner_lock);
}

struct fft {
    precision digits;
    void *forward, *backward;
};

/* What FFTW holds for a pair of plans, twiddle factors included: roughly. */
static size_t plan_bytes(fft_shape shape) {
    return 4096 + 2 * (size_t)shape.length * complex_bytes(shape.digits);
}

static void *plan_one_way(fft_shape shape, int sign, void *in, void *out, unsigned effort) {
    int stride = shape.interleaved ? shape.batch : 1, distance = shape.interleaved ? 1 : shape.length;
    bool forward = sign == FFTW_FORWARD;
    fftw_iodim line = {shape.length, forward ? 1 : stride, forward ? stride : 1};
    fftw_iodim batch = {shape.batch, forward ? shape.length : distance, forward ? distance : shape.length};
    if (shape.digits == PRECISION_SINGLE) {
        return fftwf_plan_guru_dft(1, &line, 1, &batch, in, out, sign, effort);
    }
    return fftw_plan_guru_dft(1, &line, 1, &batch, in, out, sign, effort);
}

static void destroy_plans(void *data) {
    fft *plans = data;
    pthread_mutex_lock(&planner_lock);
    if (plans->digits == PRECISION_SINGLE) {
        fftwf_destroy_plan(plans->forward);
        fftwf_destroy_plan(plans->backward);
    } else {
        fftw_destroy_plan(plans->forward);
        fftw_destroy_plan(plans->backward);
    }
    pthread_mutex_unlock(&planner_lock);
    memory_free(plans);
}

static bae_status make_plans(cache *store, const cache_key *key, task *call, cache_value *made) {
    (void)store, (void)call;
    fft_shape shape = {(precision)key->size[0], key->size[1], key->size[2], key->size[3]};
    size_t bytes = (size_t)shape.length * (size_t)shape.batch * complex_bytes(shape.digits);
    char *arrays = memory_allocate(2, bytes);
    fft *plans = ALLOCATE(fft, 1);
    if (!arrays || !plans) {
        memory_free(arrays);
        memory_free(plans);
        return BAE_OUT_OF_MEMORY;
    }
    pthread_mutex_lock(&planner_lock);
    *plans = (fft){shape.digits, plan_one_way(shape, FFTW_FORWARD, arrays, arrays + bytes, FFTW_ESTIMATE),
                   plan_one_way(shape, FFTW_BACKWARD, arrays, arrays + bytes, FFTW_ESTIMATE)};
    pthread_mutex_unlock(&planner_lock);
    memory_free(arrays);
    if (!plans->forward || !plans->backward) {
        destroy_plans(plans);
        return BAE_OUT_OF_MEMORY;
    }
    *made = (cache_value){plans, plan_bytes(shape), destroy_plans};
    return BAE_OK;
}

bae_status fft_acquire(cache *store, fft_shape shape, task *call, cache_entry **entry) {
    cache_key key = {CACHE_FFT, 0, {(int)shape.digits, shape.length, shape.batch, shape.interleaved}};
    return cache_acquire(store, &key, make_plans, call, entry, NULL);
}

static void execute(precision digits, void *plan, const void *in, void *out) {
    if (digits == PRECISION_SINGLE) {
        fftwf_execute_dft(plan, (void *)in, out);
    } else {
        fftw_execute_dft(plan, (void *)in, out);
    }
}

void fft_forward(const fft *plans, const void *space, void *frequency) {
    execute(plans->digits, plans->forward, space, frequency);
}

void fft_backward(const fft *plans, const void *frequency, void *space) {
    execute(plans->digits, plans->backward, frequency, space);
}

int fft_good_length(int needed) {
    /* Lengths are an odd factor times a power of two. The cost per node is relative to a pure power. */
    static const struct {
        int odd;
        double cost;
    } families[] = {{1, 1}, {3, 1.1}, {5, 1.1}, {15, 1.1}, {7, 1.25}, {9, 1.3}, {25, 1.2}};
    int best = 0;
    double lowest = INFINITY;
    for (size_t at = 0; at < sizeof families / sizeof families[0]; at++) {
        int length = 4 * families[at].odd;
        while (length < needed) {
            length *= 2;
        }
        if (length * families[at].cost < lowest) {
            lowest = length * families[at].cost;
            best = length;
        }
    }
    return best;
}
