#include "run/tables.h"

void sms_table_put_point(sms_table *table, const sms_point *point) {
    sms_table_put_text(table, point->experiment);
    sms_table_put_integer(table, point->index);
}

void sms_table_put_task(sms_table *table, const sms_task *task) {
    sms_table_put_text(table, task->subject->dataset->name);
    sms_table_put_integer(table, task->subject->index);
    sms_table_put_point(table, task->point);
}

/* The task's scores, [slice][frame][encoding]; none if it has none to show. */
static long find_scores(const sms_results *results, long index, const sms_scores **scores) {
    const sms_task *task = &results->study->tasks[index];
    const sms_shape shape = task->setup->protocol->shape;
    *scores = results->scores + task->first_score;
    return task->is_scored && sms_task_has_results(results, task) ? sms_plane_count(shape) : 0;
}

/* A row for each scored image, or for each one that an iterative solver made. */
static void put_images(const sms_results *results, bool convergence, sms_table *table) {
    for (long index = 0; index < results->study->task_count; index++) {
        const sms_task *task = &results->study->tasks[index];
        const sms_scores *scores;
        const long count = find_scores(results, index, &scores);
        for (long i = 0; i < count; i++) {
            if (convergence ? scores[i].convergence.iterations == 0 : !scores[i].scored)
                continue;
            sms_table_put_task(table, task);
            const sms_plane_id id = sms_plane_at(task->setup->protocol->shape, i);
            sms_table_put_integer(table, id.slice);
            sms_table_put_integer(table, id.frame);
            if (convergence) {
                sms_table_put_integer(table, scores[i].convergence.iterations);
                sms_table_put_integer(table, !scores[i].convergence.hit_limit);
                sms_table_put_integer(table, scores[i].convergence.rank);
                sms_table_put_real(table, scores[i].convergence.residual);
            } else {
                for (long metric = 0; metric < SMS_METRIC_COUNT; metric++)
                    sms_table_put_real(table, scores[i].values[metric]);
                sms_table_put_integer(table, task->setup->recipe.needs.given_maps);
            }
            sms_table_put_integer(table, id.encoding);
        }
    }
}

static sms_status fill_metrics(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    put_images(context, false, table);
    return SMS_OK;
}

static sms_status fill_convergence(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    put_images(context, true, table);
    return SMS_OK;
}

/* A dataset's subjects all have the same points, so a point's tasks are evenly spaced. */
static void summarise(const sms_results *results, long first_task, sms_table *table) {
    const sms_task *task = &results->study->tasks[first_task];
    sms_moments moments[SMS_METRIC_COUNT] = {{0}};
    bool has_begun = false;
    for (long subject = 0; subject < task->subject->dataset->subjects; subject++) {
        const long index = first_task + subject * task->subject->task_count;
        if (results->outcomes[index].rejected)
            return;
        has_begun |= sms_has_ended(&results->outcomes[index]) &&
                     !sms_task_is_tryout(&results->study->tasks[index]);
        const sms_scores *scores;
        const long count = find_scores(results, index, &scores);
        for (long i = 0; i < count; i++)
            for (long metric = 0; scores[i].scored && metric < SMS_METRIC_COUNT; metric++)
                sms_moments_add(&moments[metric], scores[i].values[metric]);
    }
    if (!has_begun)
        return;
    sms_table_put_text(table, task->subject->dataset->name);
    sms_table_put_point(table, task->point);
    sms_table_put_integer(table, moments[0].count);
    for (long metric = 0; metric < SMS_METRIC_COUNT; metric++) {
        sms_table_put_real(table, sms_moments_mean(&moments[metric]));
        sms_table_put_real(table, sms_moments_sd(&moments[metric]));
    }
    sms_table_put_integer(table, task->setup->recipe.needs.given_maps);
    sms_table_put_text(table, task->point->parameters);
}

static sms_status fill_summary(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    const sms_results *results = context;
    for (long index = 0; index < results->study->task_count; index++)
        if (results->study->tasks[index].subject->index == 0 &&
            sms_task_has_reference(&results->study->tasks[index]))
            summarise(results, index, table);
    return SMS_OK;
}

static void put_sampling(sms_table *table, const sms_protocol *protocol) {
    sms_table_put_real(table, protocol->lines);
    sms_table_put_real(table, protocol->net_acceleration);
}

static sms_status fill_points(sms_arena *arena, const void *context, sms_table *table) {
    const sms_study *study = ((const sms_results *)context)->study;
    long *first_tasks;
    SMS_NEW(arena, first_tasks, study->point_count);
    for (long index = study->task_count - 1; index >= 0; index--)
        first_tasks[study->tasks[index].point - study->points] = index;
    for (long i = 0; i < study->point_count; i++) {
        const sms_task *task = &study->tasks[first_tasks[i]];
        sms_table_put_point(table, task->point);
        sms_table_put_text(table, task->point->parameters);
        put_sampling(table, task->setup->protocol);
        sms_table_put_text(table, task->point->acquisition->name);
        sms_table_put_text(table, task->point->recipe.method->name);
        sms_table_put_integer(table, task->setup->recipe.needs.given_maps);
    }
    return SMS_OK;
}

static void add_parameters(sms_text *json, const sms_parameter *parameters, const void *owner) {
    for (const sms_parameter *parameter = parameters; parameter->name; parameter++)
        sms_text_add(json, "%s\"%s\": %s", json->length > 1 ? ", " : "", parameter->name,
                     sms_parameter_value(parameter, owner).text);
}

static void add_recipe(sms_text *json, const sms_recipe *recipe, const sms_protocol *protocol) {
    const sms_regularizer *regularizer = recipe->regularizer.kind;
    add_parameters(json, recipe->method->parameters, recipe->settings);
    if (sms_omits_kspace(protocol))
        add_parameters(json, sms_recipe_parameters, recipe);
    if (!regularizer)
        return;
    sms_text_add(json, ", \"regularizer\": {\"kind\": \"%s\"", regularizer->name);
    add_parameters(json, regularizer->parameters, &recipe->regularizer);
    sms_text_add(json, "}");
}

static sms_status put_settings(sms_arena *arena, const sms_results *results, const sms_task *task,
                               sms_table *table) {
    const sms_encoding *encoding = &task->setup->protocol->encoding;
    sms_text shifts = {.arena = arena}, settings = {.arena = arena};
    const char *json;
    for (long band = 0; band < encoding->multiband; band++)
        sms_text_add(&shifts, "%s%s", band ? ", " : "[",
                     sms_phrase_number(sms_task_shift(results, task, band)).text);
    sms_text_add(&shifts, "]");
    SMS_TRY(sms_text_finish(&shifts, &json));
    sms_table_put_text(table, json);
    sms_text_add(&settings, "{");
    add_recipe(&settings, &task->setup->recipe, task->setup->protocol);
    if (task->point->optimization)
        add_parameters(&settings, sms_search_parameters, &task->point->optimization->settings);
    sms_text_add(&settings, "}");
    SMS_TRY(sms_text_finish(&settings, &json));
    sms_table_put_text(table, json);
    return SMS_OK;
}

static sms_status fill_settings(sms_arena *arena, const void *context, sms_table *table) {
    const sms_results *results = context;
    const sms_study *study = results->study;
    for (const sms_task *task = study->tasks; task < study->tasks + study->task_count; task++) {
        if (!sms_has_ended(&results->outcomes[task - study->tasks]))
            continue;
        const sms_mark mark = sms_arena_mark(arena);
        sms_table_put_task(table, task);
        put_sampling(table, task->setup->protocol);
        sms_table_put_integer(table, task->setup->protocol->calibration.lines);
        SMS_TRY(put_settings(arena, results, task, table));
        sms_arena_release(arena, mark);
    }
    return SMS_OK;
}

static sms_status fill_timing(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    const sms_results *results = context;
    for (long index = 0; index < results->study->task_count; index++) {
        const sms_outcome *outcome = &results->outcomes[index];
        if (!sms_has_ended(outcome))
            continue;
        sms_table_put_task(table, &results->study->tasks[index]);
        sms_table_put_integer(table, outcome->rank);
        sms_table_put_real(table, outcome->prepare_seconds);
        sms_table_put_real(table, outcome->apply_seconds);
        sms_table_put_real(table, outcome->load_seconds);
        sms_table_put_real(table, outcome->total_seconds);
        sms_table_put_real(table, outcome->analysis_seconds);
    }
    return SMS_OK;
}

static sms_status fill_failures(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    const sms_results *results = context;
    for (long index = 0; index < results->study->task_count; index++)
        if (results->outcomes[index].failed) {
            sms_table_put_task(table, &results->study->tasks[index]);
            sms_table_put_text(table, results->errors[index]);
        }
    return SMS_OK;
}

static sms_status fill_preprocessing(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    const sms_study *study = ((const sms_results *)context)->study;
    for (const sms_planned_subject *subject = study->subjects;
         subject < study->subjects + study->subject_count; subject++)
        for (long i = 0; i < subject->step_count; i++) {
            sms_table_put_text(table, subject->dataset->name);
            sms_table_put_integer(table, subject->index);
            sms_table_put_text(table, subject->steps[i].name);
            sms_table_put_text(table, subject->steps[i].detail);
        }
    return SMS_OK;
}

#define SAMPLING "lines:f net_acceleration:f "

const sms_table_spec sms_tables[] = {
    {"metrics",
     SMS_TASK_COLUMNS
     "slice:i frame:i ser_db:f ssim:f rmse:f nrmse:f psnr_db:f oracle:i encoding:i",
     fill_metrics},
    {"summary",
     "dataset:s " SMS_POINT_COLUMNS
     "count:i ser_db_mean:f ser_db_sd:f ssim_mean:f ssim_sd:f rmse_mean:f "
     "rmse_sd:f nrmse_mean:f nrmse_sd:f psnr_db_mean:f psnr_db_sd:f oracle:i parameters:s",
     fill_summary},
    {"points", SMS_POINT_COLUMNS "parameters:s " SAMPLING "acquisition:s method:s oracle:i",
     fill_points},
    {"settings", SMS_TASK_COLUMNS SAMPLING "calibration_lines:i shifts:s settings:s",
     fill_settings},
    {"convergence",
     SMS_TASK_COLUMNS "slice:i frame:i iterations:i converged:i model_rank:i residual:f encoding:i",
     fill_convergence},
    {"timing",
     SMS_TASK_COLUMNS
     "rank:i prepare_seconds:f apply_seconds:f load_seconds:f total_seconds:f analysis_seconds:f",
     fill_timing},
    {"failures", SMS_TASK_COLUMNS "error:s", fill_failures},
    {"preprocessing", "dataset:s subject:i step:s detail:s", fill_preprocessing},
    {0}};
