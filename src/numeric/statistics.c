#include "numeric/statistics.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_errno.h>
#include <stdlib.h>

enum {
    MOST_EXACT_RANKS = 50
};

static const double confidence = 0.95;

/* GSL aborts on an error unless its handler is off, and the handler belongs to the caller. */
static double quietly(double (*function)(double, double), double value, double freedom) {
    gsl_error_handler_t *handler = gsl_set_error_handler_off();
    const double result = isnan(value) ? NAN : function(value, freedom);
    gsl_set_error_handler(handler);
    return result;
}

static double f_tail(double ratio, double effect_freedom, double error_freedom) {
    gsl_error_handler_t *handler = gsl_set_error_handler_off();
    const double p = isnan(ratio) ? NAN : gsl_cdf_fdist_Q(ratio, effect_freedom, error_freedom);
    gsl_set_error_handler(handler);
    return p;
}

static double normal_tails(double score) {
    return erfc(fabs(score) / sqrt(2));
}

/* Taken about the first value, so that equal values give exactly that. */
static double mean_of(const double *values, long count, long stride) {
    double sum = 0;
    for (long i = 0; i < count; i++)
        sum += values[i * stride] - values[0];
    return values[0] + sum / (double)count;
}

static double sd_of(const double *values, long count, double mean) {
    double sum = 0;
    for (long i = 0; i < count; i++)
        sum += (values[i] - mean) * (values[i] - mean);
    return sqrt(sum / (double)(count - 1));
}

typedef struct placed {
    double value;
    long place;
} placed;

static int compare_placed(const void *first, const void *second) {
    const double a = ((const placed *)first)->value, b = ((const placed *)second)->value;
    return (a > b) - (a < b);
}

/* NaN counts as infinite. */
static sms_status sort(sms_arena *arena, const double *values, long count, placed **sorted) {
    SMS_NEW(arena, *sorted, count);
    for (long i = 0; i < count; i++)
        (*sorted)[i] = (placed){isnan(values[i]) ? INFINITY : values[i], i};
    qsort(*sorted, (size_t)count, sizeof **sorted, compare_placed);
    return SMS_OK;
}

/* From 1. Equal values share the mean of their ranks. */
static sms_status rank(sms_arena *arena, const double *values, long count, double **ranks) {
    placed *sorted;
    SMS_NEW(arena, *ranks, count);
    SMS_TRY(sort(arena, values, count, &sorted));
    for (long first = 0, end = 0; first < count; first = end) {
        while (end < count && sorted[end].value == sorted[first].value)
            end++;
        for (long i = first; i < end; i++)
            (*ranks)[sorted[i].place] = (double)(first + end + 1) / 2;
    }
    return SMS_OK;
}

sms_status sms_repeated_anova(sms_arena *arena, sms_repeated data, sms_anova *result) {
    const long conditions = data.conditions, subjects = data.subjects;
    double *residuals, effect = 0, error = 0, squared_products = 0;
    SMS_NEW(arena, residuals, conditions * subjects);
    for (long subject = 0; subject < subjects; subject++) {
        const double level = mean_of(data.values + subject, conditions, subjects);
        for (long at = subject; at < conditions * subjects; at += subjects)
            residuals[at] = data.values[at] - level;
    }
    for (double *row = residuals; row < residuals + conditions * subjects; row += subjects) {
        const double mean = mean_of(row, subjects, 1);
        effect += (double)subjects * mean * mean;
        for (long subject = 0; subject < subjects; subject++)
            row[subject] -= mean;
    }
    for (long a = 0; a < conditions; a++)
        for (long b = 0; b < conditions; b++) {
            double product = 0;
            for (long subject = 0; subject < subjects; subject++)
                product += residuals[a * subjects + subject] * residuals[b * subjects + subject];
            error += a == b ? product : 0;
            squared_products += product * product;
        }
    *result = (sms_anova){{NAN, NAN}, conditions - 1, (conditions - 1) * (subjects - 1), NAN, NAN};
    if (!(squared_products > 0))
        return SMS_OK;
    const double ratio = effect / error * (double)(subjects - 1);
    const double above = (double)result->effect_freedom, below = (double)result->error_freedom;
    result->test = (sms_test){ratio, f_tail(ratio, above, below)};
    result->sphericity = error * error / (above * squared_products);
    result->corrected_p = f_tail(ratio, above * result->sphericity, below * result->sphericity);
    return SMS_OK;
}

/* The variance of the ranks themselves carries the correction for ties. */
sms_status sms_kruskal_wallis(sms_arena *arena, sms_repeated data, sms_rank_sums *result) {
    const long count = data.conditions * data.subjects;
    const double middle = (double)(count + 1) / 2;
    double *ranks, between = 0;
    SMS_NEW(arena, result->mean_ranks, data.conditions);
    SMS_TRY(rank(arena, data.values, count, &ranks));
    const double spread = sd_of(ranks, count, middle);
    for (long i = 0; i < data.conditions; i++) {
        result->mean_ranks[i] = mean_of(ranks + i * data.subjects, data.subjects, 1);
        between += (double)data.subjects * pow(result->mean_ranks[i] - middle, 2);
    }
    const double statistic = spread > 0 ? between / (spread * spread) : NAN;
    result->test =
        (sms_test){statistic, quietly(gsl_cdf_chisq_Q, statistic, (double)(data.conditions - 1))};
    result->pair_error = spread > 0 ? spread * sqrt(2 / (double)data.subjects) : NAN;
    return SMS_OK;
}

sms_test sms_dunn(const sms_rank_sums *ranks, long first, long second) {
    const double score = (ranks->mean_ranks[first] - ranks->mean_ranks[second]) / ranks->pair_error;
    return (sms_test){score, normal_tails(score)};
}

sms_mean_test sms_student(const double *differences, long count) {
    const double mean = mean_of(differences, count, 1), freedom = (double)(count - 1);
    const double error = sd_of(differences, count, mean) / sqrt((double)count);
    const double score = error > 0 ? mean / error : NAN;
    const double reach = error * quietly(gsl_cdf_tdist_Qinv, (1 - confidence) / 2, freedom);
    /* The same tails as Student's, for which GSL has only an approximation past 30 subjects. */
    return (sms_mean_test){{score, f_tail(score * score, 1, freedom)}, mean - reach, mean + reach};
}

/* The share of all choices of signs whose sum of ranks is no greater. Doubled ranks are whole. */
static sms_status exact_tail(sms_arena *arena, const double *ranks, long count, double sum,
                             double *tail) {
    const long limit = lround(2 * sum);
    double *ways;
    SMS_NEW(arena, ways, limit + 1);
    ways[0] = 1;
    for (long i = 0; i < count; i++)
        for (long step = lround(2 * ranks[i]), total = limit; total >= step; total--)
            ways[total] += ways[total - step];
    *tail = 0;
    for (long total = 0; total <= limit; total++)
        *tail += ldexp(ways[total], (int)-count);
    return SMS_OK;
}

sms_status sms_wilcoxon(sms_arena *arena, const double *differences, long count, sms_test *result) {
    double *sizes, *ranks, sums[2] = {0, 0}, squares = 0, tail;
    long used = 0;
    SMS_NEW(arena, sizes, count);
    for (long i = 0; i < count; i++)
        if (differences[i] != 0)
            sizes[used++] = fabs(differences[i]);
    SMS_TRY(rank(arena, sizes, used, &ranks));
    for (long i = 0, at = 0; i < count; i++)
        if (differences[i] != 0) {
            sums[differences[i] > 0] += ranks[at];
            squares += ranks[at] * ranks[at];
            at++;
        }
    *result = (sms_test){used ? fmin(sums[0], sums[1]) : NAN, NAN};
    if (used > MOST_EXACT_RANKS) {
        result->p = normal_tails((sums[1] - sums[0]) / sqrt(squares));
    } else if (used > 0) {
        SMS_TRY(exact_tail(arena, ranks, used, result->statistic, &tail));
        result->p = fmin(1, 2 * tail);
    }
    return SMS_OK;
}

/* Dallal and Wilkinson's (1986) fit to the tail, which holds up to 0.1. */
static double lilliefors_tail(double distance, double count) {
    if (count > 100) {
        distance *= pow(count / 100, 0.49);
        count = 100;
    }
    return exp(-7.01256 * distance * distance * (count + 2.78019) +
               2.99587 * distance * sqrt(count + 2.78019) - 0.122119 + 0.974598 / sqrt(count) +
               1.67997 / count);
}

sms_status sms_lilliefors(sms_arena *arena, const double *values, long count, sms_test *result) {
    const double mean = mean_of(values, count, 1), spread = sd_of(values, count, mean);
    placed *sorted;
    double distance = 0;
    SMS_TRY(sort(arena, values, count, &sorted));
    *result = (sms_test){NAN, NAN};
    if (!(spread > 0))
        return SMS_OK;
    for (long i = 0; i < count; i++) {
        const double below = erfc((mean - sorted[i].value) / (spread * sqrt(2))) / 2;
        distance = fmax(distance, fmax(below - (double)i / (double)count,
                                       (double)(i + 1) / (double)count - below));
    }
    *result = (sms_test){distance, fmin(lilliefors_tail(distance, (double)count), 0.1)};
    return SMS_OK;
}

double sms_bonferroni(double p, long count) {
    return p * (double)count > 1 ? 1 : p * (double)count;
}

sms_status sms_holm(sms_arena *arena, const double *p, long count, double *corrected) {
    placed *sorted;
    double greatest = 0;
    SMS_TRY(sort(arena, p, count, &sorted));
    for (long i = 0; i < count; i++) {
        greatest = fmax(greatest, sms_bonferroni(sorted[i].value, count - i));
        corrected[sorted[i].place] = isinf(sorted[i].value) ? NAN : greatest;
    }
    return SMS_OK;
}
