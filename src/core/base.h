/* Types and small helpers that every layer uses. Sizes and indices are `long`. */
#ifndef SMS_CORE_BASE_H
#define SMS_CORE_BASE_H

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef float complex cfloat;
typedef double complex cdouble;

#define SMS_PI 3.14159265358979323846
#define SMS_COUNT(array) ((long)(sizeof(array) / sizeof((array)[0])))
#define SMS_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* The extent of a kernel or a matrix. */
typedef struct sms_size {
    long readout, phase;
} sms_size;

/* A run of frames, columns or the like. */
typedef struct sms_share {
    long first, count;
} sms_share;

static inline long sms_min(long a, long b) {
    return a < b ? a : b;
}

static inline long sms_max(long a, long b) {
    return a > b ? a : b;
}

/* How many parts of at most `each` make up the whole. */
static inline long sms_parts_of(long whole, long each) {
    return (whole + each - 1) / each;
}

/* The remainder in [0, period), for negative values too. */
static inline long sms_wrap(long value, long period) {
    const long remainder = value % period;
    return remainder < 0 ? remainder + period : remainder;
}

/* The greatest one. */
static inline long sms_common_factor(long a, long b) {
    return b == 0 ? a : sms_common_factor(b, a % b);
}

/* Where a centred run of `part` samples starts among `whole`, with both centres at floor(n/2). */
static inline long sms_centred_start(long whole, long part) {
    return whole / 2 - part / 2;
}

/* A length with room for `before` samples below its centre, and `after` from it on. It is even,
 * unless they fill an odd one. */
static inline long sms_centred_length(long before, long after) {
    return after == before + 1 ? before + after : 2 * sms_max(before, after);
}

/* A pixel's distance from the centre, as a fraction of the field of view. */
static inline double sms_position(long index, long length) {
    const long offset = index - length / 2;
    return (double)offset / (double)length;
}

/* exp(2 pi i turns) */
static inline cdouble sms_phasor(double turns) {
    const double angle = 2 * SMS_PI * (turns - rint(turns));
    return cos(angle) + sin(angle) * I;
}

static inline float sms_power(cfloat value) {
    return crealf(value) * crealf(value) + cimagf(value) * cimagf(value);
}

/* The memory that so many complex floats take. A double, so that estimates cannot overflow. */
static inline double sms_sample_bytes(double samples) {
    return samples * (double)sizeof(cfloat);
}

#endif
