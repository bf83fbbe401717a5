/*
 * Raffaello Giulietti's Schubfach method. The reals that round to a double form an interval. Scaled by a power of
 * ten that makes it between 1 and 10 wide, it holds at least one integer and at most one multiple of ten, so there
 * are four candidates for the shortest decimal. A slice prints millions of numbers, printf is too slow for that, and
 * Debian's libraries for it are C++.
 */
#include "formats/decimal.h"

#include <math.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef unsigned __int128 uint128;

enum { POWER_MIN = -292, POWER_MAX = 324, LIMBS = 40, FRACTION_BITS = 52, EXPONENT_BIAS = 1075 };

/* The leading 128 bits of each 10^k, rounded up. */
static uint128 powers[POWER_MAX - POWER_MIN + 1];
static pthread_once_t powers_once = PTHREAD_ONCE_INIT;

/* Rounds up if any later bit is set. The number has at least five limbs, the lowest first. */
static uint128 leading_bits(const uint32_t limbs[LIMBS]) {
    int top = LIMBS - 1;
    while (limbs[top] == 0) {
        top--;
    }
    uint128 bits = 0;
    for (int i = top; i > top - 4; i--) {
        bits = bits << 32 | limbs[i];
    }
    int shift = __builtin_clz(limbs[top]);
    uint64_t next = (uint64_t)limbs[top - 4] << shift;
    bool inexact = (uint32_t)next != 0;
    for (int i = 0; i < top - 4; i++) {
        inexact = inexact || limbs[i] != 0;
    }
    return (bits << shift | next >> 32) + inexact;
}

static void compute_powers(void) {
    uint32_t rising[LIMBS] = {[4] = 1};
    for (int k = 0; k <= POWER_MAX; k++) {
        powers[k - POWER_MIN] = leading_bits(rising);
        uint64_t carry = 0;
        for (int i = 0; i < LIMBS; i++) {
            carry += (uint64_t)rising[i] * 10;
            rising[i] = (uint32_t)carry;
            carry >>= 32;
        }
    }
    uint32_t falling[LIMBS] = {[LIMBS - 1] = 1};
    for (int k = -1; k >= POWER_MIN; k--) {
        uint64_t rest = 0;
        for (int i = LIMBS - 1; i >= 0; i--) {
            rest = rest << 32 | falling[i];
            falling[i] = (uint32_t)(rest / 10);
            rest %= 10;
        }
        powers[k - POWER_MIN] = leading_bits(falling);
    }
}

/* power × factor / 2^128, made odd if it is not whole, so that it compares exactly with even numbers. */
static uint64_t scale(uint128 power, uint64_t factor) {
    uint128 product = (power >> 64) * factor + ((uint128)(uint64_t)power * factor >> 64);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* For the bits of a positive double, the digits d and exponent e of its shortest form d × 10^e. */
static uint64_t shortest_digits(uint64_t bits, int *exponent) {
    uint64_t fraction = bits & ((UINT64_C(1) << FRACTION_BITS) - 1);
    int biased = (int)(bits >> FRACTION_BITS);
    /* value = c × 2^q */
    uint64_t c = biased ? fraction | UINT64_C(1) << FRACTION_BITS : fraction;
    int q = (biased ? biased : 1) - EXPONENT_BIAS;
    bool lopsided = fraction == 0 && biased > 1; /* below a power of two, doubles are twice as dense */

    /* k = floor(log10(the interval's width)), with log10 2, log10 (4/3) and log2 10 in fixed point */
    int k = (q * 1262611 - (lopsided ? 524031 : 0)) >> 22;
    int shift = q + ((-k * 1741647) >> 19) + 1;
    uint128 power = powers[-k - POWER_MIN];

    /* In quarters of 10^k. Ties round to even, so the ends belong to the interval only for even c. */
    uint64_t low = scale(power, (4 * c - 2 + lopsided) << shift) + (c & 1);
    uint64_t middle = scale(power, 4 * c << shift);
    uint64_t high = scale(power, (4 * c + 2) << shift) - (c & 1);

    *exponent = k;
    uint64_t below = middle / 4;
    uint64_t round_below = below / 10 * 10;
    if (low <= 4 * round_below) {
        return round_below;
    }
    if (4 * (round_below + 10) <= high) {
        return round_below + 10;
    }
    bool below_fits = low <= 4 * below;
    bool above_fits = 4 * (below + 1) <= high;
    if (below_fits != above_fits) {
        return below + above_fits;
    }
    return below + (middle + (below & 1) > 4 * below + 2);
}

/* Writes backwards from `end`, two digits for each 64-bit division, and returns the start. */
static char *write_digits(uint64_t number, char *end) {
    do {
        unsigned pair = (unsigned)(number % 100);
        number /= 100;
        *--end = (char)('0' + pair % 10);
        *--end = (char)('0' + pair / 10);
    } while (number);
    return end + (*end == '0');
}

/* `digits` with a point after the first `whole` of them, padded with zeros on whichever side needs it. */
static char *write_positional(char *at, const char *digits, int count, int whole) {
    if (whole >= count) {
        memset(at, '0', whole);
        memcpy(at, digits, count);
        return at + whole;
    }
    if (whole <= 0) {
        return mempcpy(mempcpy(at, "0.000", 2 - whole), digits, count);
    }
    at = mempcpy(at, digits, whole);
    *at++ = '.';
    return mempcpy(at, digits + whole, count - whole);
}

static char *write_positive(char *at, double value) {
    pthread_once(&powers_once, compute_powers);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int exponent;
    uint64_t number = shortest_digits(bits, &exponent);
    for (; number % 10 == 0; number /= 10) {
        exponent++;
    }
    char buffer[20];
    char *end = buffer + sizeof buffer;
    const char *digits = write_digits(number, end);
    int count = (int)(end - digits);
    int whole = count + exponent;
    /* Past 15 digits, a reader that has integers would take padded zeros for exact ones. */
    if (whole >= -3 && whole <= 15) {
        return write_positional(at, digits, count, whole);
    }
    at = write_positional(at, digits, count, 1);
    *at++ = 'e';
    if (whole < 1) {
        *at++ = '-';
    }
    digits = write_digits(whole < 1 ? 1 - whole : whole - 1, end);
    return mempcpy(at, digits, end - digits);
}

size_t decimal_format(double value, char out[DECIMAL_SIZE]) {
    char *at = out;
    if (signbit(value)) {
        *at++ = '-';
    }
    if (value == 0) {
        at = stpcpy(at, signbit(value) ? "0.0" : "0"); /* as an integer, -0 would lose its sign */
    } else {
        at = write_positive(at, fabs(value));
    }
    *at = '\0';
    return (size_t)(at - out);
}
