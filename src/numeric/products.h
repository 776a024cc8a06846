/* Sums of products of complex vectors as they lie in memory. The parts are crossed once, at the
 * end. */
#ifndef SMS_NUMERIC_PRODUCTS_H
#define SMS_NUMERIC_PRODUCTS_H

#include "core/lanes.h"

enum {
    SMS_PRODUCT_STEP = SMS_LANES /* complex numbers: two registers */
};

/* Starts as zero. */
typedef struct sms_product_sum {
    sms_floats by_real[2], by_imaginary[2];
} sms_product_sum;

/* sum += a b, or conj(a) b */
SMS_INLINE void sms_product_add(sms_product_sum *sum, const cfloat *a, bool conjugates,
                                const cfloat *b) {
    for (long half = 0; half < 2; half++) {
        const sms_floats x = ((const sms_floats *)a)[half], y = ((const sms_floats *)b)[half];
        const sms_floats imaginary = {x[1], x[1], x[3], x[3], x[5], x[5], x[7], x[7]};
        sum->by_real[half] += (sms_floats){x[0], x[0], x[2], x[2], x[4], x[4], x[6], x[6]} * y;
        sum->by_imaginary[half] += (conjugates ? -imaginary : imaginary) * y;
    }
}

SMS_INLINE void sms_product_store(const sms_product_sum *sum, bool adds, cfloat *out) {
    for (long half = 0; half < 2; half++) {
        const sms_floats x = sum->by_imaginary[half], signs = {-1, 1, -1, 1, -1, 1, -1, 1};
        const sms_floats total = sum->by_real[half] + signs * (sms_floats){x[1], x[0], x[3], x[2],
                                                                           x[5], x[4], x[7], x[6]};
        sms_floats *place = (sms_floats *)out + half;
        if (adds)
            *place += total;
        else
            *place = total;
    }
}

#endif
