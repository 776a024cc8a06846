#include "run/remarks.h"

#include "core/log.h"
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

static sms_phrase name_of(const sms_task *task) {
    sms_phrase name = {{0}};
    sms_phrase_add(&name, "%s/%ld/%s/%ld", task->subject->dataset->name, task->subject->index,
                   task->point->experiment, task->point->index);
    return name;
}

static bool remark_on_failure(const sms_results *results, const sms_task *task) {
    const long index = task - results->study->tasks;
    if (results->outcomes[index].failed)
        sms_log("failed: %s: %s", name_of(task).text, results->errors[index]);
    return results->outcomes[index].failed;
}

static bool remark_on_singular(const sms_results *results, const sms_task *task) {
    if (!task->point->noise || !sms_task_has_results(results, task))
        return false;
    const sms_shape shape = task->setup->protocol->shape;
    long infinite = 0, singular_images = 0;
    for (long slice = 0; slice < shape.slices; slice++)
        infinite += results->noise_scores[task->first_noise_score + slice].infinite_pixels;
    for (long i = 0; i < sms_plane_count(shape); i++)
        singular_images += results->scores[task->first_score + i].convergence.singular;
    if (infinite > 0 || singular_images > 0)
        sms_warn("%s: the mask leaves SENSE singular, and g is infinite at %ld pixels%s; acquire "
                 "more or other lines, or raise tikhonov",
                 name_of(task).text, infinite,
                 singular_images ? ", where the image is only near the least-norm one" : "");
    return infinite > 0 || singular_images > 0;
}

static bool remark_on_blur(const sms_results *results, const sms_task *task) {
    if (!task->point->noise || !sms_task_has_results(results, task))
        return false;
    double blur = 0;
    for (long slice = 0; slice < task->setup->protocol->shape.slices; slice++)
        blur = fmax(blur, results->noise_scores[task->first_noise_score + slice].blur);
    if (blur > notable_blur)
        sms_warn("%s: where the mask leaves SENSE nearly singular, tikhonov lowers g by blurring "
                 "away %.0f %% of a slice's detail; read g beside ser_db, or lower tikhonov",
                 name_of(task).text, 100 * blur);
    return blur > notable_blur;
}

static bool remark_on_region(const sms_results *results, const sms_task *task) {
    if (!task->point->noise || !sms_task_has_results(results, task))
        return false;
    for (long slice = 0; slice < task->setup->protocol->shape.slices; slice++) {
        const sms_gfactor_scores *scores = &results->noise_scores[task->first_noise_score + slice];
        if (scores->pixels > 0 && !isnan(scores->region_mean))
            return false;
    }
    sms_warn("%s: the region holds no pixel of the object; move or widen it", name_of(task).text);
    return true;
}

static bool remark_on_empty_scores(const sms_results *results, const sms_task *task) {
    const sms_shape shape = task->setup->protocol->shape;
    const sms_curve_request *curves = task->point->curves;
    const long images = shape.slices * shape.frames;
    long scored = !sms_task_has_reference(task), pixels = 0;
    if (!sms_task_has_results(results, task))
        return false;
    for (long i = 0; i < sms_plane_count(shape); i++)
        scored += results->scores[task->first_score + i].scored;
    for (long i = 0; curves && i < curves->count * images; i++)
        pixels += results->curve_samples[task->first_curve_sample + i].pixels;
    if (scored == 0 || (curves && pixels == 0))
        sms_warn("%s: %s no pixel, so there is nothing to score; move or widen it",
                 name_of(task).text, scored ? "each curve's region holds" : "the region holds");
    return scored == 0 || (curves && pixels == 0);
}

static bool remark_on_external(const sms_results *results, const sms_task *task) {
    const sms_scores *scores = results->scores + task->first_score;
    sms_moments error = {0};
    if (!task->point->external || !sms_task_has_results(results, task))
        return false;
    for (long i = 0; i < sms_plane_count(task->setup->protocol->shape); i++)
        if (scores[i].scored)
            sms_moments_add(&error, scores[i].values[SMS_NRMSE]);
    if (sms_moments_mean(&error) > unlikely_nrmse)
        sms_warn("%s: its NRMSE is %.2g, and nothing is rescaled; check 'holds', the order of axes "
                 "and slices, "
                 "and that transforms are centred and orthonormal",
                 name_of(task).text, sms_moments_mean(&error));
    return sms_moments_mean(&error) > unlikely_nrmse;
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

static bool remark_on_thin_wall(const sms_results *results, const sms_task *task) {
    const sms_protocol *protocol = task->setup->protocol;
    if (!sms_task_has_results(results, task))
        return false;
    for (long i = 0; i < protocol->group_count * protocol->encoding.multiband; i++) {
        const long slice = protocol->groups[i], pixels = wall_pixels(results, task, slice);
        if (pixels < FEWEST_WALL_PIXELS) {
            sms_warn("%s: the myocardium of slice %ld has only %ld pixels, too few for its "
                     "segments; use a larger matrix or mask",
                     name_of(task).text, slice, pixels);
            return true;
        }
    }
    return false;
}

static bool remark_on_convergence(const sms_results *results, const sms_task *task) {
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
        sms_warn("%s: the solver has not converged: its residual is %.2g%s; raise iterations",
                 name_of(task).text, residual,
                 needs_linear ? ", and its leakage and noise are approximate" : "");
    return residual > 0;
}

static bool remark_on_search(const sms_results *results, const sms_task *task) {
    if (!task->point->optimization || results->study->searches[task->decision].task != task ||
        results->searches[task->decision].generations == 0)
        return false;
    const sms_generation *first =
        results->generations + results->study->searches[task->decision].first_generation;
    const sms_generation *last = first + results->searches[task->decision].generations - 1;
    const double max_blur = task->point->optimization->settings.max_blur;
    sms_phrase shifts = {{0}};
    for (long band = 0; band < task->setup->protocol->encoding.multiband; band++)
        sms_phrase_add(&shifts, "%s%.9g", band ? ", " : "", sms_task_shift(results, task, band));
    sms_phrase name = {{0}};
    sms_phrase_add(&name, "%s/*/%s/%ld", task->subject->dataset->name, task->point->experiment,
                   task->point->index);
    if (!task->point->optimization->is_joint)
        name = name_of(task);
    sms_log("%s: mean g went from %.4g to %.4g in %ld designs; shifts: [%s]", name.text,
            first->g_best, last->g_best, last->designs, shifts.text);
    if (max_blur > 0 && last->blur > max_blur)
        sms_warn("%s: the best mask blurs by %.3g, past max_blur; raise that, or lower tikhonov",
                 name.text, last->blur);
    return true;
}

static void remark_on_tuning(const sms_results *results, const sms_tuning *tuning) {
    const long best = sms_tuning_choose(results->study, tuning, results->tuning_scores);
    if (best < 0 || !sms_tuning_is_decided(results, tuning))
        return;
    const sms_task *task = tuning->rivals[best];
    const char *edge = sms_tuning_edge(task->point);
    sms_log("%s/%s: tuning chose point %ld, %s", task->subject->dataset->name,
            task->point->experiment, task->point->index, task->point->parameters);
    if (edge)
        sms_warn("%s/%s: the best %s, at point %ld, lies on the edge of the sweep; widen it",
                 task->subject->dataset->name, task->point->experiment, edge, task->point->index);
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

void sms_log_remarks(const sms_results *results) {
    static bool (*const remarks[])(const sms_results *, const sms_task *) = {
        remark_on_search,    remark_on_region,   remark_on_empty_scores,
        remark_on_thin_wall, remark_on_external, remark_on_convergence,
        remark_on_blur,      remark_on_singular, remark_on_failure};
    const sms_study *study = results->study;
    for (long i = 0; i < study->tuning_count; i++)
        remark_on_tuning(results, &study->tunings[i]);
    for (long kind = 0; kind < SMS_COUNT(remarks); kind++)
        for (long index = 0, shown = 0; index < study->task_count && shown < MOST_SHOWN; index++) {
            shown += remarks[kind](results, &study->tasks[index]);
            if (shown == MOST_SHOWN && index + 1 < study->task_count)
                sms_log("(only the first %d of these are shown)", MOST_SHOWN);
        }
}
