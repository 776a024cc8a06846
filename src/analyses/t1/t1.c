/* The tables of T1 in the segments of the myocardium. */
#include "run/store/tables/subject_means.h"
#include "run/store/tables/tables.h"

enum {
    MEAN,
    SD,
    REFERENCE_MEAN,
    REFERENCE_SD,
    VALUES
};

typedef struct segment_row {
    long pixels, unfitted;
    double values[VALUES];
} segment_row;

static segment_row row_of(const sms_results *results, const sms_task *task, long slice,
                          long segment) {
    const sms_t1_scores *scores = &results->t1_scores[task->first_t1_score + slice];
    const sms_moments *fitted = &scores->segments[segment].fitted;
    const sms_moments *reference = &scores->segments[segment].reference;
    const long pixels = scores->segments[segment].pixels;
    return (segment_row){pixels,
                         pixels - fitted->count,
                         {sms_moments_mean(fitted), sms_moments_sd(fitted),
                          sms_moments_mean(reference), sms_moments_sd(reference)}};
}

static long slices_of(const sms_results *results, const sms_task *task) {
    const bool has_maps = task->point->maps_t1 && sms_task_has_results(results, task);
    return has_maps ? task->setup->protocol->shape.slices : 0;
}

static void put_row(sms_table *table, const sms_task *task, segment_row row) {
    sms_table_put_integer(table, row.pixels);
    sms_table_put_integer(table, row.unfitted);
    for (long i = 0; i < VALUES; i++)
        sms_table_put_real(table, row.values[i]);
    sms_table_put_oracle(table, task);
}

static void put_segments(const sms_results *results, const sms_task *task, sms_table *table) {
    for (long slice = 0; slice < slices_of(results, task); slice++)
        for (long segment = 0; segment <= SMS_SEGMENTS; segment++) {
            const segment_row row = row_of(results, task, slice, segment);
            if (row.pixels == 0 || !sms_covers_slice(task->cover, slice))
                continue;
            sms_table_put_task(table, task);
            sms_table_put_integer(table, slice);
            sms_table_put_integer(table, segment);
            put_row(table, task, row);
        }
}

/* A slice counts by its segments, or as a whole if it has none. */
static void add_slice(const sms_results *results, const sms_task *task, long slice,
                      segment_row *total, sms_moments moments[VALUES]) {
    const long earlier_pixels = total->pixels;
    for (long segment = SMS_SEGMENTS;
         segment > 0 || (segment == 0 && total->pixels == earlier_pixels); segment--) {
        const segment_row row = row_of(results, task, slice, segment);
        total->pixels += row.pixels;
        total->unfitted += row.unfitted;
        for (long i = 0; i < VALUES; i++)
            if (!isnan(row.values[i]))
                sms_moments_add(&moments[i], row.values[i]);
    }
}

void sms_add_t1_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                         sms_moments *measures) {
    sms_moments moments[VALUES] = {{0}};
    segment_row total = {0};
    for (long slice = 0; slice < slices_of(results, task); slice++)
        if (sms_covers_slice(cover, slice))
            add_slice(results, task, slice, &total, moments);
    measures[SMS_MEAN_T1] = moments[MEAN];
    measures[SMS_T1_SPREAD] = moments[SD];
}

static void summarise(const sms_results *results, const sms_task *first, sms_table *table) {
    sms_moments moments[VALUES] = {{0}};
    segment_row total = {0};
    for (long subject = 0; subject < first->subject->dataset->subjects; subject++) {
        const sms_task *task = sms_task_for_subject(first, subject);
        for (long slice = 0; slice < slices_of(results, task); slice++)
            if (sms_covers_slice(task->cover, slice))
                add_slice(results, task, slice, &total, moments);
    }
    if (total.pixels == 0)
        return;
    for (long i = 0; i < VALUES; i++)
        total.values[i] = sms_moments_mean(&moments[i]);
    sms_table_start_summary(table, first);
    sms_table_put_integer(table, moments[MEAN].count);
    put_row(table, first, total);
    sms_table_put_text(table, first->point->parameters);
}

#define ROW_COLUMNS                                                                                \
    "pixels:i unfitted:i t1_mean:f t1_sd:f reference_t1_mean:f reference_t1_sd:f oracle:i"

const sms_table_spec sms_t1_tables[] = {
    {"t1", SMS_TASK_COLUMNS "slice:i segment:i " ROW_COLUMNS SMS_BASIS_COLUMNS,
     .of_task = put_segments, .scores = SMS_T1_SCORES},
    {"t1_summary", SMS_SUMMARY_COLUMNS "count:i " ROW_COLUMNS " parameters:s" SMS_BASIS_COLUMNS,
     .of_point = summarise, .scores = SMS_T1_SCORES},
    {0}};
