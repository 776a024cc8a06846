/* Warns of keys that are accepted, and cannot do what they say on some data or beside other keys.
 */
#include "study/basis.h"
#include "study/sections.h"
#include "study/yaml/fields.h"

static bool lists(const sms_node *list, const char *word) {
    for (long i = 0; list && i < sms_item_count(list); i++)
        if (sms_same_word(sms_item(list, i)->text, word))
            return true;
    return false;
}

bool sms_setup_gives(const sms_point *point, const sms_setup *setup, sms_output output) {
    switch (output) {
    case SMS_SAVE_REFERENCE:
    case SMS_SAVE_REFERENCE_T1:
    case SMS_SAVE_REFERENCE_VELOCITY:
    case SMS_SAVE_RELATIVE_ERROR:
    case SMS_SAVE_LEAKAGE:
        return !setup->protocol->is_prospective;
    case SMS_SAVE_CALIBRATION:
        return sms_calibrates_slices(setup->protocol);
    case SMS_SAVE_GRID_CALIBRATION:
        return setup->protocol->calibration.source != SMS_NO_CALIBRATION;
    case SMS_SAVE_MAPS:
        return point->recipe.method->maps || point->recipe.regularizer.kind || point->noise;
    default:
        return true;
    }
}

static void warn_of_saves(const sms_point *point, const sms_setup *setup) {
    const sms_node *saves = sms_node_find(point->node, "save");
    long absent = 0;
    for (sms_output output = 0; output < SMS_OUTPUT_COUNT; output++)
        absent += !sms_setup_gives(point, setup, output) && lists(saves, sms_output_names[output]);
    if (absent > 0 && absent == sms_item_count(saves))
        sms_warn("%s has none of the arrays that experiment '%s' asks to 'save' on this scan; list "
                 "others, such as image",
                 point->recipe.method->name, point->experiment);
}

static void warn_of_acquisition(const sms_acquisition_variant *variant) {
    const sms_acquisition *acquisition = &variant->acquisition;
    const sms_calibration_settings *calibration = &acquisition->calibration;
    if (calibration->source == SMS_NO_CALIBRATION && calibration->lines > 0)
        sms_warn(
            "acquisition '%s' has no calibration data, so their 'lines' do nothing; remove them",
            variant->name);
    if (acquisition->suppression && !calibration->suppressed &&
        (calibration->source == SMS_CENTRE || calibration->source == SMS_TIME_AVERAGE) &&
        sms_node_find(sms_node_find(variant->node, "calibration"), "suppressed"))
        sms_warn("acquisition '%s' calibrates on its own lines, which are suppressed despite "
                 "'suppressed: false'; use 'source: separate'",
                 variant->name);
}

static void warn_of_baseline(const sms_point *point, const sms_point *baseline) {
    if (baseline && !sms_points_share_reference(point, baseline))
        sms_warn("'%s' and its baseline '%s' have different references, so their difference "
                 "includes that of 'noise' or 'suppression'",
                 point->experiment, baseline->experiment);
}

void sms_warn_of_unapplied_keys(const sms_point *point, const sms_setup *setup) {
    const bool needs_all_frames = point->maps_t1 || point->curves || point->velocity;
    warn_of_saves(point, setup);
    warn_of_acquisition(point->acquisition);
    warn_of_baseline(point, point->baseline);
    warn_of_baseline(point, point->velocity_baseline);
    if (point->region && setup->protocol->is_prospective && !point->noise && !point->maps_t1)
        sms_warn("experiment '%s' has no scores on a prospective scan, so its 'region' does "
                 "nothing; remove it",
                 point->experiment);
    if (point->tuning && point->tuning->frames.count > 0 && needs_all_frames)
        sms_warn("the T1 maps, curves and velocities of '%s' take every frame, even those that "
                 "tuned it; tune on 'slices' or 'subjects' to hold them out",
                 point->experiment);
}

static void warn_of_comparison(const sms_study *study, const sms_comparison *comparison,
                               const sms_planned_subject *subject) {
    const sms_task *tasks = study->tasks + subject->first_task, *first = NULL;
    sms_basis wanted = {{{0}}};
    for (const sms_task *task = tasks; task < tasks + subject->task_count; task++) {
        if (!comparison->includes[task->point - study->points] || (task->twin && task->decides))
            continue;
        const sms_basis basis = sms_basis_of(task, SMS_IMAGE_SCORES, sms_compared_cover(task));
        if (!first) {
            first = task;
            wanted = basis;
        } else if (!sms_same_basis(&basis, &wanted)) {
            sms_warn("comparison '%s' does not test the images of %s/%ld (%s, against %s) against "
                     "those of %s/%ld (%s, against %s); give them one region and reference",
                     comparison->name, first->point->experiment, first->point->index,
                     wanted.region.text, wanted.against.text, task->point->experiment,
                     task->point->index, basis.region.text, basis.against.text);
            return;
        }
    }
}

void sms_warn_of_comparisons(const sms_study *study) {
    for (long subject = 0; subject < study->subject_count; subject++)
        for (long i = 0; study->subjects[subject].index == 0 && i < study->comparison_count; i++)
            if (study->comparisons[i].includes)
                warn_of_comparison(study, &study->comparisons[i], &study->subjects[subject]);
}
