/* Tests of significance. All p-values are two-sided, and NaN where nothing varies. */
#ifndef SMS_NUMERIC_STATISTICS_H
#define SMS_NUMERIC_STATISTICS_H

#include "core/arena.h"

enum {
    /* Lilliefors' test needs them, and no rank test on fewer can come near 0.05. */
    SMS_LEAST_SUBJECTS = 5
};

typedef struct sms_test {
    double statistic, p;
} sms_test;

/* Finite values, [condition][subject]: two conditions or more, and SMS_LEAST_SUBJECTS. */
typedef struct sms_repeated {
    const double *values;
    long conditions, subjects;
} sms_repeated;

typedef struct sms_anova {
    sms_test test;
    long effect_freedom, error_freedom;
    double sphericity, corrected_p; /* Greenhouse and Geisser's epsilon, and the p that it gives */
} sms_anova;

sms_status sms_repeated_anova(sms_arena *arena, sms_repeated data, sms_anova *result);

typedef struct sms_rank_sums {
    sms_test test;
    double *mean_ranks; /* of each condition */
    double pair_error;  /* the standard error of the difference of two */
} sms_rank_sums;

sms_status sms_kruskal_wallis(sms_arena *arena, sms_repeated data, sms_rank_sums *result);
sms_test sms_dunn(const sms_rank_sums *ranks, long first, long second);

/* The rest take SMS_LEAST_SUBJECTS or more paired differences. */

typedef struct sms_mean_test {
    sms_test test;
    double lower, upper; /* the mean's 95 % confidence interval */
} sms_mean_test;

sms_mean_test sms_student(const double *differences, long count);

/* Zeros are dropped, and ties share their ranks. The statistic is the smaller sum of ranks. */
sms_status sms_wilcoxon(sms_arena *arena, const double *differences, long count, sms_test *result);

/* Of normality, with the sample's own mean and SD. A p above 0.1 is given as 0.1. */
sms_status sms_lilliefors(sms_arena *arena, const double *values, long count, sms_test *result);

/* Corrections for a family of so many tests. NaN stays NaN. */
double sms_bonferroni(double p, long count);
sms_status sms_holm(sms_arena *arena, const double *p, long count, double *corrected);

#endif
