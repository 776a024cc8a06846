#include "numeric/quantile.h"

#include <stdlib.h>

static int compare_floats(const void *a, const void *b) {
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

void sms_sort_floats(float *values, long count) {
    qsort(values, (size_t)count, sizeof *values, compare_floats);
}

double sms_quantile(const float *sorted, long count, double share) {
    const double place = share * (double)(count - 1), past = place - floor(place);
    const long below = (long)place;
    return past > 0 ? (1 - past) * sorted[below] + past * sorted[below + 1] : sorted[below];
}
