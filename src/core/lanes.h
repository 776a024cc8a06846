/* Code for vector units. The build is portable, and the loader picks what the processor has. */
#ifndef SMS_CORE_LANES_H
#define SMS_CORE_LANES_H

#include "core/base.h"

/* Compiles a function for AVX-512, for AVX2 with FMA, and for any x86-64. Older compilers can ask
 * for only one feature, and FMA brings AVX with it. The race detector cannot run before the loader
 * has chosen. */
#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__clang__) ||                           \
    defined(__SANITIZE_THREAD__)
#define SMS_VECTORISED
#elif __GNUC__ >= 12
#define SMS_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define SMS_VECTORISED __attribute__((target_clones("avx512f", "fma", "default")))
#endif

/* For the parts of such a function, which would otherwise be compiled for the oldest unit. */
#define SMS_INLINE static inline __attribute__((always_inline))

enum {
    SMS_LANES = 8
};

/* It may lie anywhere among floats. */
typedef float sms_floats
    __attribute__((vector_size(SMS_LANES * sizeof(float)), aligned(4), may_alias));

/* So many complex numbers, with their parts apart, so that a product needs no shuffling. */
typedef struct sms_lanes {
    sms_floats real, imaginary;
} sms_lanes;

#endif
