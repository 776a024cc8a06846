#include "run/diagnostics.h"

#include "core/log.h"
#include "numeric/team/ranks.h"
#include "study/tuning.h"

enum {
    MOST_SHOWN = 10, /* of each kind; the tables have all */
    SUBJECTS_SHOWN = 3,
    FEWEST_WALL_PIXELS = 24
};

/* Beyond this share of the signal, a low g says more about the blur than about the scan. */
static const double notable_blur = 0.1;

/* A reconstruction that is this far off more likely has another convention. */
static const double unlikely_nrmse = 0.4;

static sms_phrase name_of(const sms_task *task, bool is_of_point) {
    sms_phrase name = {{0}};
    sms_phrase_add(&name, "%s/%s/%s/%ld", task->subject->dataset->name,
                   is_of_point ? "*" : sms_phrase_number((double)task->subject->index).text,
                   task->point->experiment, task->point->index);
    return name;
}

static void diagnose_singular(const sms_results *results, const sms_task *task) {
    if (!task->point->noise || !sms_task_has_results(results, task))
        return;
    const sms_shape shape = task->setup->protocol->shape;
    long infinite = 0, singular_images = 0;
    for (long slice = 0; slice < shape.slices; slice++)
        infinite += results->noise_scores[task->first_noise_score + slice].infinite_pixels;
    for (long i = 0; i < sms_plane_count(shape); i++)
        singular_images += results->scores[task->first_score + i].convergence.singular;
    if (infinite > 0 || singular_images > 0)
        sms_warn("the mask leaves SENSE singular, and g is infinite at %ld pixels%s; acquire "
                 "more or other lines, or raise tikhonov",
                 infinite,
                 singular_images ? ", where the image is only near the least-norm one" : "");
}

static void diagnose_blur(const sms_results *results, const sms_task *task) {
    if (!task->point->noise || !sms_task_has_results(results, task))
        return;
    double blur = 0;
    for (long slice = 0; slice < task->setup->protocol->shape.slices; slice++)
        blur = fmax(blur, results->noise_scores[task->first_noise_score + slice].blur);
    if (blur > notable_blur)
        sms_warn("where the mask leaves SENSE nearly singular, tikhonov lowers g by blurring "
                 "away %.0f %% of a slice's detail; read g beside ser_db, or lower tikhonov",
                 100 * blur);
}

static void diagnose_region(const sms_results *results, const sms_task *task) {
    if (!task->point->noise || !sms_task_has_results(results, task))
        return;
    for (long slice = 0; slice < task->setup->protocol->shape.slices; slice++) {
        const sms_gfactor_scores *scores = &results->noise_scores[task->first_noise_score + slice];
        if (scores->pixels > 0 && !isnan(scores->region_mean))
            return;
    }
    sms_warn("the region holds no pixel of the object; move or widen it");
}

static void diagnose_empty_scores(const sms_results *results, const sms_task *task) {
    const sms_shape shape = task->setup->protocol->shape;
    const sms_curve_request *curves = task->point->curves;
    const long images = shape.slices * shape.frames;
    long scored = !sms_task_has_reference(task), pixels = 0;
    if (!sms_task_has_results(results, task))
        return;
    for (long i = 0; i < sms_plane_count(shape); i++)
        scored += results->scores[task->first_score + i].scored;
    for (long i = 0; curves && i < curves->count * images; i++)
        pixels += results->curve_samples[task->first_curve_sample + i].pixels;
    if (scored == 0 || (curves && pixels == 0))
        sms_warn("%s no pixel, so there is nothing to score; move or widen it",
                 scored ? "each curve's region holds" : "the region holds");
}

static void diagnose_external(const sms_results *results, const sms_task *task) {
    const sms_scores *scores = results->scores + task->first_score;
    sms_moments error = {0};
    if (!task->point->external || !sms_task_has_results(results, task))
        return;
    for (long i = 0; i < sms_plane_count(task->setup->protocol->shape); i++)
        if (scores[i].scored)
            sms_moments_add(&error, scores[i].values[SMS_NRMSE]);
    if (sms_moments_mean(&error) > unlikely_nrmse)
        sms_warn("its NRMSE is %.2g, and nothing is rescaled; check 'holds', the order of axes "
                 "and slices, "
                 "and that transforms are centred and orthonormal",
                 sms_moments_mean(&error));
}

/* In its thinnest frame. */
static long wall_pixels(const sms_results *results, const sms_task *task, long slice) {
    const long frames = task->setup->protocol->shape.frames;
    const sms_dataset *dataset = task->subject->dataset;
    long pixels = task->point->maps_t1
                      ? results->t1_scores[task->first_t1_score + slice].segments[0].pixels
                      : FEWEST_WALL_PIXELS;
    const bool has_motion = task->point->velocity && (!dataset->files || dataset->myocardium_files);
    for (long frame = 0; has_motion && frame < frames; frame++)
        pixels = sms_min(
            pixels,
            results->wall_frames[task->first_wall_frame + slice * frames + frame].parts[0].pixels);
    return pixels;
}

static void diagnose_thin_wall(const sms_results *results, const sms_task *task) {
    const sms_protocol *protocol = task->setup->protocol;
    if (!sms_task_has_results(results, task))
        return;
    for (long i = 0; i < protocol->group_count * protocol->encoding.multiband; i++) {
        const long slice = protocol->groups[i], pixels = wall_pixels(results, task, slice);
        if (pixels < FEWEST_WALL_PIXELS) {
            sms_warn("the myocardium of slice %ld has only %ld pixels, too few for its "
                     "segments; use a larger matrix or mask",
                     slice, pixels);
            return;
        }
    }
}

static void diagnose_convergence(const sms_results *results, const sms_task *task) {
    const sms_replica_split *split = &task->setup->replicas;
    const sms_shape shape = task->setup->protocol->shape;
    const sms_scores *scores = results->scores + task->first_score;
    double residual = 0;
    const bool is_done = results->outcomes[task - results->study->tasks].done;
    for (long i = 0; is_done && i < sms_plane_count(shape); i++)
        if (scores[i].convergence.hit_limit)
            residual = fmax(residual, scores[i].convergence.residual);
    /* Leakage, and replicas of noise alone, take the method to be linear. */
    const bool needs_linear = task->point->leakage || (split->parts > 0 && !split->perturbs);
    if (residual > 0)
        sms_warn("the solver has not converged: its residual is %.2g%s; raise iterations", residual,
                 needs_linear ? ", and its leakage and noise are approximate" : "");
}

static const sms_generation *last_generation(const sms_results *results, long search) {
    const long count = results->searches[search].generations;
    return count > 0 ? results->generations + results->study->searches[search].first_generation +
                           count - 1
                     : NULL;
}

static void diagnose_search(const sms_results *results, const sms_task *task) {
    const sms_generation *last = last_generation(results, task->decision);
    const double max_blur = task->point->optimization->settings.max_blur;
    if (last && max_blur > 0 && last->blur > max_blur)
        sms_warn("the best mask blurs by %.3g, past max_blur; raise that, or lower tikhonov",
                 last->blur);
}

static void log_search(const sms_results *results, long index) {
    const sms_planned_search *search = &results->study->searches[index];
    const sms_task *task = search->task;
    const sms_generation *last = last_generation(results, index);
    sms_phrase shifts = {{0}};
    for (long band = 0; band < task->setup->protocol->encoding.multiband; band++)
        sms_phrase_add(&shifts, "%s%.9g", band ? ", " : "", sms_task_shift(results, task, band));
    if (last)
        sms_log("%s: mean g went from %.4g to %.4g in %ld designs; shifts: [%s]",
                name_of(task, task->point->optimization->is_joint).text,
                results->generations[search->first_generation].g_best, last->g_best, last->designs,
                shifts.text);
}

static const sms_task *winner_of(const sms_results *results, const sms_tuning *tuning) {
    const long best = sms_tuning_choose(results->study, tuning, results->tuning_scores);
    return best >= 0 && sms_tuning_is_decided(results, tuning) ? tuning->rivals[best] : NULL;
}

static void diagnose_tuning(const sms_results *results, const sms_task *task) {
    (void)results;
    const char *edge = sms_tuning_edge(task->point);
    if (edge)
        sms_warn("the best %s, at point %ld, lies on the edge of the sweep; widen it", edge,
                 task->point->index);
}

void sms_log_steps(const sms_study *study) {
    for (const sms_planned_subject *subject = study->subjects;
         subject < study->subjects + study->subject_count; subject++) {
        if (subject->step_count > 0 && subject->index == SUBJECTS_SHOWN)
            sms_log("(a run's 'preprocessing' table has the other subjects of '%s')",
                    subject->dataset->name);
        if (subject->step_count == 0 || subject->index >= SUBJECTS_SHOWN)
            continue;
        sms_log("%s/%ld: %s", subject->dataset->name, subject->index,
                subject->dataset->files[subject->index].path);
        for (long i = 0; i < subject->step_count; i++)
            sms_log("  %s: %s", subject->steps[i].name, subject->steps[i].detail);
    }
}

/* Whether the terminal has room for one more of a kind. */
static bool admit(long *shown) {
    if (++*shown == MOST_SHOWN + 1 && sms_world_rank() == 0)
        sms_log("(only the first %d of these are shown; the tables have all)", MOST_SHOWN);
    return *shown <= MOST_SHOWN && sms_world_rank() == 0;
}

static void show(const char *name, sms_warnings list, long *shown) {
    for (char message[SMS_MESSAGE_BYTES]; sms_warnings_next(&list, message) && admit(shown);)
        sms_log("warning: %s: %s", name, message);
}

typedef void diagnostic(const sms_results *results, const sms_task *task);

static sms_status diagnose(sms_arena *arena, const sms_results *results, const sms_task *task,
                           diagnostic *make, bool is_of_point, long *shown) {
    sms_listener listener;
    sms_warnings heard = NULL;
    sms_listen_quietly(&listener);
    make(results, task);
    SMS_TRY(sms_keep_heard(&listener, SMS_OK, arena, &heard));
    if (heard)
        show(name_of(task, is_of_point).text, heard, shown);
    return sms_warnings_add(
        arena,
        &sms_task_warnings(results,
                           task)[is_of_point ? SMS_DIAGNOSIS_OF_POINT : SMS_DIAGNOSIS_OF_TASK],
        heard);
}

static sms_status diagnose_decisions(sms_arena *arena, const sms_results *results) {
    const sms_study *study = results->study;
    for (long i = 0, shown = 0; i < study->tuning_count; i++) {
        const sms_task *task = winner_of(results, &study->tunings[i]);
        if (task && sms_world_rank() == 0)
            sms_log("%s/%s: tuning chose point %ld, %s", task->subject->dataset->name,
                    task->point->experiment, task->point->index, task->point->parameters);
        if (task)
            SMS_TRY(diagnose(arena, results, task, diagnose_tuning, true, &shown));
    }
    for (long i = 0, logged = 0, shown = 0; i < study->search_count; i++) {
        const sms_task *task = study->searches[i].task;
        if (last_generation(results, i) && admit(&logged))
            log_search(results, i);
        SMS_TRY(diagnose(arena, results, task, diagnose_search, task->point->optimization->is_joint,
                         &shown));
    }
    return SMS_OK;
}

/* Tasks work quietly, since most ranks have no terminal. */
static sms_status show_work(sms_arena *arena, const sms_results *results) {
    const sms_study *study = results->study;
    long shown = 0;
    for (const sms_planned_subject *subject = study->subjects;
         subject < study->subjects + study->subject_count; subject++) {
        sms_warnings of_loading = NULL;
        sms_phrase name = {{0}};
        SMS_TRY(sms_add_loading_warnings(arena, results, subject, &of_loading));
        sms_phrase_add(&name, "%s/%ld", subject->dataset->name, subject->index);
        show(name.text, of_loading, &shown);
    }
    shown = 0;
    for (const sms_task *task = study->tasks; task < study->tasks + study->task_count; task++)
        if (sms_has_ended(sms_task_outcome(results, task)))
            show(name_of(task, false).text, sms_task_warnings(results, task)[SMS_IN_EXECUTION],
                 &shown);
    return SMS_OK;
}

sms_status sms_make_diagnostics(sms_arena *arena, const sms_results *results) {
    static diagnostic *const diagnostics[] = {
        diagnose_region,      diagnose_empty_scores, diagnose_thin_wall, diagnose_external,
        diagnose_convergence, diagnose_blur,         diagnose_singular};
    const sms_study *study = results->study;
    SMS_TRY(diagnose_decisions(arena, results));
    SMS_TRY(show_work(arena, results));
    for (long kind = 0; kind < SMS_COUNT(diagnostics); kind++)
        for (long index = 0, shown = 0; index < study->task_count; index++)
            SMS_TRY(
                diagnose(arena, results, &study->tasks[index], diagnostics[kind], false, &shown));
    for (long index = 0, shown = 0; index < study->task_count; index++)
        if (results->outcomes[index].failed && admit(&shown))
            sms_log("failed: %s: %s", name_of(&study->tasks[index], false).text,
                    results->errors[index]);
    return SMS_OK;
}
