/*
 * Kernels chosen at run time. A file named *_kernels.c is built once for each instruction set, and defines one
 * table of functions:
 *
 *     KERNEL_DECLARE(foo_table, foo_kernels);                      in its header
 *     const foo_table KERNEL_NAME(foo_kernels) = {...};            in the file, where all else is static
 *     KERNEL_PICK(foo_kernels)->run(...)                           in its users
 */
#ifndef BAE_BASE_KERNEL_H
#define BAE_BASE_KERNEL_H

#include <stdbool.h>

typedef enum { KERNEL_REFERENCE, KERNEL_AVX2, KERNEL_AVX512, KERNEL_LEVELS } kernel_level;

/* The widest that this processor runs, unless a test has chosen. */
kernel_level kernel_level_in_use(void);
/* For tests. False if this processor cannot run it. */
bool kernel_level_choose(kernel_level level);

/* The width of a vector register in the file that is being compiled. */
#if defined(__AVX512F__)
#define KERNEL_VECTOR_BYTES 64
#elif defined(__AVX2__)
#define KERNEL_VECTOR_BYTES 32
#else
#define KERNEL_VECTOR_BYTES 16
#endif

#ifndef KERNEL_SUFFIX
#define KERNEL_SUFFIX reference
#endif
#define KERNEL_JOIN(name, suffix) name##_##suffix
#define KERNEL_EXPAND(name, suffix) KERNEL_JOIN(name, suffix)
#define KERNEL_NAME(name) KERNEL_EXPAND(name, KERNEL_SUFFIX)
#define KERNEL_DECLARE(type, name) extern const type name##_reference, name##_avx2, name##_avx512

#if defined(__x86_64__)
#define KERNEL_PICK(name)                                                                                              \
    (kernel_level_in_use() == KERNEL_AVX512 ? &name##_avx512                                                           \
     : kernel_level_in_use() == KERNEL_AVX2 ? &name##_avx2                                                             \
                                            : &name##_reference)
#else
#define KERNEL_PICK(name) (&name##_reference)
#endif

#endif
