#include "numeric/moments.h"

/* Welford's update. The plain sum is kept too, so that an infinite score gives an infinite mean. */
void sms_moments_add(sms_moments *moments, double value) {
    const double deviation = value - moments->running_mean;
    moments->count++;
    moments->sum += value;
    moments->running_mean += deviation / (double)moments->count;
    moments->squared_deviations += deviation * (value - moments->running_mean);
}

double sms_moments_mean(const sms_moments *moments) {
    return moments->count > 0 ? moments->sum / (double)moments->count : NAN;
}

double sms_moments_sd(const sms_moments *moments) {
    if (moments->count < 2 || !isfinite(moments->sum))
        return NAN;
    return sqrt(moments->squared_deviations / (double)(moments->count - 1));
}
