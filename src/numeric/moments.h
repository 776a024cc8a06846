/* The mean and sample standard deviation of values that come one at a time. */
#ifndef SMS_NUMERIC_MOMENTS_H
#define SMS_NUMERIC_MOMENTS_H

#include "core/base.h"

/* Starts as {0}. */
typedef struct sms_moments {
    long count;
    double sum, running_mean, squared_deviations;
} sms_moments;

void sms_moments_add(sms_moments *moments, double value);

static inline void sms_moments_add_known(sms_moments *moments, double value) {
    if (!isnan(value))
        sms_moments_add(moments, value);
}

/* NaN where there are too few values. */
double sms_moments_mean(const sms_moments *moments);
double sms_moments_sd(const sms_moments *moments);

/* Bland and Altman's limits hold 95 % of normal differences. */
static const double sms_limit_in_sds = 1.96;

#endif
