#include "formats/t1_series.h"

void sms_t1_terms(const sms_t1_series *series, long frame, double t1, double terms[2]) {
    const double since_inversion = series->inversion_times[frame];
    const double left = exp(-since_inversion / t1);
    terms[0] = 1;
    terms[1] = -left;
    if (series->model == SMS_SAPPHIRE && isfinite(since_inversion)) {
        terms[0] = 1 - left;
        terms[1] *= 1 - exp(-(series->saturation_time - since_inversion) / t1);
    }
}

long sms_t1_distinct_times(const sms_t1_series *series) {
    long distinct = 0;
    for (long frame = 0; frame < series->frames; frame++) {
        long first = 0;
        while (series->inversion_times[first] != series->inversion_times[frame])
            first++;
        distinct += first == frame;
    }
    return distinct;
}
