/* The tables of the myocardium's velocities, and of their errors. */
#include "run/store/tables/subject_means.h"
#include "run/store/tables/tables.h"

enum {
    SLICE_COURSES = SMS_WALL_PARTS * SMS_COMPONENTS
};

static long course_count(const sms_results *results, const sms_task *task) {
    const bool has_courses = task->point->velocity && sms_task_has_results(results, task);
    return has_courses ? task->setup->protocol->shape.slices * SLICE_COURSES : 0;
}

/* `index` counts [slice][part][component]. It has no frames if the component is not measured, or
 * the slice does not count. */
static sms_wall_course course_of(const sms_results *results, const sms_task *task,
                                 const sms_task *baseline, long index) {
    const long frames = task->setup->protocol->shape.frames, first = index / SLICE_COURSES * frames;
    const sms_component component = (sms_component)(index % SMS_COMPONENTS);
    const bool is_measured =
        sms_component_is_measured(&task->subject->dataset->velocity, component) &&
        sms_covers_slice(task->cover, index / SLICE_COURSES);
    return (sms_wall_course){results->wall_frames + task->first_wall_frame + first,
                             baseline ? results->wall_frames + baseline->first_wall_frame + first
                                      : NULL,
                             is_measured ? frames : 0,
                             index / SMS_COMPONENTS % SMS_WALL_PARTS,
                             component,
                             task->point->velocity->peak_frame};
}

/* A baseline that was asked for and has no results gives no differences. */
static bool compare(const sms_results *results, const sms_task *task, const sms_task *baseline,
                    long index, sms_wall_errors *errors, sms_moments *differences) {
    sms_moments unused = {0};
    return (baseline || sms_task_has_reference(task)) &&
           sms_wall_compare(course_of(results, task, baseline, index), errors,
                            task->point->velocity_baseline && !baseline ? &unused : differences);
}

double sms_velocity_rmse(const sms_results *results, const sms_task *task) {
    sms_moments rmse = {0}, differences = {0};
    sms_wall_errors errors;
    for (long index = 0; index < task->setup->protocol->shape.slices * SLICE_COURSES; index++)
        if (compare(results, task, NULL, index, &errors, &differences) && errors.segment == 0)
            sms_moments_add(&rmse, errors.rmse);
    return sms_moments_mean(&rmse);
}

void sms_add_velocity_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                               sms_moments *measures) {
    const sms_task *baseline = sms_baseline_task(results, task, task->point->velocity_baseline);
    sms_moments differences = {0};
    sms_wall_errors errors;
    for (long index = 0; index < course_count(results, task); index++) {
        if (index % SLICE_COURSES >= SMS_COMPONENTS ||
            !sms_covers_slice(cover, index / SLICE_COURSES) ||
            !compare(results, task, baseline, index, &errors, &differences))
            continue;
        const sms_wall_course course = course_of(results, task, NULL, index);
        const double values[] = {errors.rmse, errors.peak_reduction,
                                 isnan(errors.peak_reduction)
                                     ? NAN
                                     : course.frames[errors.peak_frame]
                                           .parts[0]
                                           .velocities[SMS_OF_RESULT][course.component]};
        const long places[] = {SMS_VELOCITY_ERROR, SMS_PEAK_REDUCTION,
                               SMS_PEAK_VELOCITY + (long)course.component};
        for (long i = 0; i < SMS_COUNT(values); i++)
            if (!isnan(values[i]))
                sms_moments_add(&measures[places[i]], values[i]);
    }
}

static void put_course(sms_table *table, const sms_task *task, long index, long segment) {
    sms_table_put_task(table, task);
    sms_table_put_integer(table, index / SLICE_COURSES);
    sms_table_put_integer(table, segment);
    sms_table_put_text(table, sms_component_names[index % SMS_COMPONENTS]);
}

static double baseline_velocity(const sms_task *task, sms_wall_course course, long frame) {
    if (!task->point->velocity_baseline)
        return course.frames[frame].parts[course.part].velocities[SMS_OF_REFERENCE]
                                                                 [course.component];
    const sms_wall_sample *other =
        course.baseline ? &course.baseline[frame].parts[course.part] : NULL;
    return other && other->pixels > 0 ? other->velocities[SMS_OF_RESULT][course.component] : NAN;
}

static void put_frames(sms_table *table, const sms_task *task, long index, sms_wall_course course) {
    for (long frame = 0; frame < course.frame_count; frame++) {
        const sms_wall_sample *sample = &course.frames[frame].parts[course.part];
        if (sample->pixels == 0)
            continue;
        put_course(table, task, index, sample->segment);
        sms_table_put_integer(table, frame);
        sms_table_put_integer(table, sample->pixels);
        for (long source = 0; source < SMS_VELOCITY_SOURCES; source++)
            sms_table_put_real(table, sample->velocities[source][course.component]);
        sms_table_put_oracle(table, task);
        sms_table_put_real(table, baseline_velocity(task, course, frame));
    }
}

static void put_courses(const sms_results *results, const sms_task *task, sms_table *table) {
    const sms_task *baseline = sms_baseline_task(results, task, task->point->velocity_baseline);
    const long count = course_count(results, task);
    for (long index = 0; index < count; index++)
        put_frames(table, task, index, course_of(results, task, baseline, index));
}

static void put_agreement(sms_table *table, const sms_task *task, const sms_moments *differences) {
    const double bias = sms_moments_mean(differences),
                 reach = sms_limit_in_sds * sms_moments_sd(differences);
    sms_table_put_real(table, bias);
    sms_table_put_real(table, bias - reach);
    sms_table_put_real(table, bias + reach);
    sms_table_put_oracle(table, task);
}

static void put_errors(const sms_results *results, const sms_task *task, sms_table *table) {
    const sms_task *baseline = sms_baseline_task(results, task, task->point->velocity_baseline);
    for (long index = 0; index < course_count(results, task); index++) {
        sms_moments differences = {0};
        sms_wall_errors errors;
        if (!compare(results, task, baseline, index, &errors, &differences))
            continue;
        put_course(table, task, index, errors.segment);
        sms_table_put_real(table, errors.rmse);
        sms_table_put_integer(table, errors.peak_frame);
        sms_table_put_real(table, errors.peak_reduction);
        sms_table_put_real(table, errors.truth_rmse);
        sms_table_put_real(table, errors.relative_error);
        put_agreement(table, task, &differences);
    }
}

/* Of one component, over whole slices. */
typedef struct pool {
    sms_moments rmse, peak_reduction, truth_rmse, relative_error, differences;
} pool;

static void add_point(const sms_results *results, const sms_task *first, long component,
                      pool *sums) {
    for (long subject = 0; subject < first->subject->dataset->subjects; subject++) {
        const sms_task *task = sms_task_for_subject(first, subject);
        const sms_task *baseline = sms_baseline_task(results, task, task->point->velocity_baseline);
        sms_wall_errors errors;
        for (long index = component; index < course_count(results, task); index += SLICE_COURSES) {
            if (!compare(results, task, baseline, index, &errors, &sums->differences))
                continue;
            sms_moments_add(&sums->rmse, errors.rmse);
            sms_moments_add(&sums->truth_rmse, errors.truth_rmse);
            sms_moments_add(&sums->relative_error, errors.relative_error);
            if (!isnan(errors.peak_reduction))
                sms_moments_add(&sums->peak_reduction, errors.peak_reduction);
        }
    }
}

static void summarise(const sms_results *results, const sms_task *task, bool over_combinations,
                      long component, sms_table *table) {
    const sms_point *first = task->point;
    pool sums = {{0}};
    for (const sms_point *point = first; point;
         point = over_combinations ? point->next_combination : NULL) {
        while (task->point != point)
            task++;
        add_point(results, task, component, &sums);
    }
    if (sums.rmse.count == 0)
        return;
    sms_table_put_text(table, task->subject->dataset->name);
    sms_table_put_point(table, first);
    sms_table_put_text(table, sms_component_names[component]);
    sms_table_put_integer(table, sums.rmse.count);
    sms_table_put_moments(table, &sums.rmse);
    sms_table_put_moments(table, &sums.peak_reduction);
    sms_table_put_real(table, sms_moments_mean(&sums.truth_rmse));
    sms_table_put_real(table, sms_moments_mean(&sums.relative_error));
    put_agreement(table, task, &sums.differences);
    sms_table_put_text(table, over_combinations ? first->shared_parameters : first->parameters);
}

static void put_summary(const sms_results *results, const sms_task *first, sms_table *table) {
    if (!first->point->velocity)
        return;
    for (long component = 0; component < SMS_COMPONENTS; component++)
        summarise(results, first, false, component, table);
}

static void put_pooled(const sms_results *results, const sms_task *first, sms_table *table) {
    if (!first->point->velocity || !first->point->shared_parameters)
        return;
    sms_basis basis = sms_basis_of(first, SMS_VELOCITY_SCORES, first->cover);
    basis.region = (sms_phrase){"myocardium; pooled over groups"};
    sms_table_set_basis(table, basis);
    for (long component = 0; component < SMS_COMPONENTS; component++)
        summarise(results, first, true, component, table);
}

#define COURSE_COLUMNS SMS_TASK_COLUMNS "slice:i segment:i component:s "
#define AGREEMENT_COLUMNS                                                                          \
    "truth_rmse:f relative_error:f bias:f lower_limit:f upper_limit:f oracle:i"
#define SUMMARY_COLUMNS                                                                            \
    SMS_SUMMARY_COLUMNS "component:s count:i rmse_mean:f rmse_sd:f "                               \
                        "peak_reduction_mean:f peak_reduction_sd:f " AGREEMENT_COLUMNS             \
                        " parameters:s" SMS_BASIS_COLUMNS

const sms_table_spec sms_velocity_tables[] = {
    {"velocity",
     COURSE_COLUMNS
     "frame:i pixels:i velocity:f reference:f truth:f oracle:i baseline:f" SMS_BASIS_COLUMNS,
     .of_task = put_courses, .scores = SMS_VELOCITY_SCORES},
    {"velocity_errors",
     COURSE_COLUMNS "rmse:f peak_frame:i peak_reduction:f " AGREEMENT_COLUMNS SMS_BASIS_COLUMNS,
     .of_task = put_errors, .scores = SMS_VELOCITY_SCORES},
    {"velocity_summary", SUMMARY_COLUMNS, .of_point = put_summary, .scores = SMS_VELOCITY_SCORES},
    {"velocity_pooled", SUMMARY_COLUMNS, .of_point = put_pooled},
    {0}};
