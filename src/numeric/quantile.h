/* Order statistics. */
#ifndef SMS_NUMERIC_QUANTILE_H
#define SMS_NUMERIC_QUANTILE_H

#include "core/base.h"

void sms_sort_floats(float *values, long count);

/* Of one or more sorted values, interpolated between neighbours as NumPy does by default. */
double sms_quantile(const float *sorted, long count, double share);

#endif
