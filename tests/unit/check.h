/* cmocka, with assertions on doubles and a seeded random source. */
#ifndef BAE_TESTS_CHECK_H
#define BAE_TESTS_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "bae/bae.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* All three fail on NaN. */
#define assert_near(value, expected, within) check_near(value, expected, within, #value, __FILE__, __LINE__)
#define assert_below(value, limit) check_below(value, limit, #value, __FILE__, __LINE__)
#define assert_above(value, limit) check_below(-(value), -(limit), "-(" #value ")", __FILE__, __LINE__)
#define assert_ok(status, error) check_ok(status, error, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)

void check_near(double value, double expected, double within, const char *what, const char *file, int line);
void check_below(double value, double limit, const char *what, const char *file, int line);
void check_ok(bae_status status, const bae_error *error, const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);

long environment_number(const char *name, long otherwise);

/* Uniform in [low, high); advances the seed. */
double random_between(uint64_t *seed, double low, double high);

#endif
