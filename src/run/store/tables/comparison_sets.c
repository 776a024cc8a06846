#include "run/store/tables/comparison_sets.h"

/* A dataset's means, [point][subject][measure], for the points that a comparison includes. */
typedef struct candidates {
    const sms_task **tasks;
    long count, subjects, measures;
    double *means;
} candidates;

static double mean_at(const candidates *self, long point, long subject, long measure) {
    return self->means[(point * self->subjects + subject) * self->measures + measure];
}

/* Unless it is asked for, a scan with nothing left out is no rival: its scores are rounding errors.
 */
static bool takes_part(const sms_results *results, const sms_comparison *comparison,
                       const sms_task *first) {
    double means[SMS_MOST_MEASURES];
    if (comparison->includes && !comparison->includes[first->point - results->study->points])
        return false;
    for (long subject = 0; subject < first->subject->dataset->subjects; subject++)
        if (sms_subject_means(results, sms_task_for_subject(first, subject), means))
            return comparison->includes || first->setup->protocol->net_acceleration > 1 ||
                   !sms_are_lossless(means);
    return false;
}

/* Picking a sweep's best point by its own score would flatter it, so the whole sweep goes. */
static void drop_sweeps(candidates *self) {
    const char *earlier = NULL;
    long kept = 0;
    for (long i = 0; i < self->count; i++) {
        const char *experiment = self->tasks[i]->point->experiment;
        if (experiment != earlier &&
            (i + 1 == self->count || experiment != self->tasks[i + 1]->point->experiment))
            self->tasks[kept++] = self->tasks[i];
        earlier = experiment;
    }
    self->count = kept;
}

static sms_status gather(sms_arena *arena, const sms_results *results,
                         const sms_planned_subject *first, const sms_comparison *comparison,
                         candidates *self, bool *is_cut) {
    const sms_study *study = results->study;
    *self = (candidates){.subjects = first->dataset->subjects, sms_measure_count()};
    SMS_NEW_POINTERS(arena, self->tasks, first->task_count);
    for (long i = 0; i < first->task_count; i++) {
        const sms_task *task = &study->tasks[first->first_task + i];
        if (takes_part(results, comparison, task))
            self->tasks[self->count++] = task;
    }
    *is_cut = self->count > SMS_MOST_COMPARED;
    if (*is_cut)
        drop_sweeps(self);
    self->count = self->count > SMS_MOST_COMPARED ? 0 : self->count;
    SMS_NEW(arena, self->means, self->count * self->subjects * self->measures);
    for (long i = 0; self->count > 1 && i < self->count * self->subjects; i++)
        sms_subject_means(results,
                          sms_task_for_subject(self->tasks[i / self->subjects], i % self->subjects),
                          self->means + i * self->measures);
    return SMS_OK;
}

static bool has_measure(const candidates *from, long point, long measure) {
    for (long subject = 0; subject < from->subjects; subject++)
        if (isfinite(mean_at(from, point, subject, measure)))
            return true;
    return false;
}

/* Takes the first point that is waiting, and all others with its basis. */
static sms_status choose_values(sms_arena *arena, const candidates *from, long measure,
                                bool *is_waiting, sms_comparison_set *set) {
    long points[SMS_MOST_COMPARED], *subjects, conditions = 0, complete = 0;
    double *values;
    for (long point = 0; point < from->count; point++) {
        if (!is_waiting[point])
            continue;
        const sms_task *task = from->tasks[point];
        const sms_basis basis =
            sms_measure_basis(task, sms_analysis_of(measure), sms_compared_cover(task));
        if (conditions > 0 && !sms_same_basis(&basis, &set->basis))
            continue;
        is_waiting[point] = false;
        set->basis = basis;
        set->members[conditions] = task;
        points[conditions++] = point;
    }
    SMS_NEW(arena, subjects, from->subjects);
    for (long subject = 0; subject < from->subjects; subject++) {
        bool has_all = true;
        for (long i = 0; i < conditions; i++)
            has_all &= isfinite(mean_at(from, points[i], subject, measure)) != 0;
        if (has_all)
            subjects[complete++] = subject;
    }
    SMS_NEW(arena, values, conditions * complete);
    for (long i = 0; i < conditions; i++)
        for (long j = 0; j < complete; j++)
            values[i * complete + j] = mean_at(from, points[i], subjects[j], measure);
    set->data = (sms_repeated){values, conditions, complete};
    return SMS_OK;
}

static sms_status visit_measure(sms_arena *arena, const candidates *from, long measure,
                                const sms_comparison_set *named, sms_comparison_set_visitor *visit,
                                void *context) {
    bool is_waiting[SMS_MOST_COMPARED] = {0};
    long count = 0;
    for (long point = 0; from->count > 1 && point < from->count; point++)
        count += is_waiting[point] = has_measure(from, point, measure);
    for (long left = count; left > 1;) {
        const sms_mark mark = sms_arena_mark(arena);
        sms_comparison_set set = *named;
        SMS_TRY(choose_values(arena, from, measure, is_waiting, &set));
        left -= set.data.conditions;
        set.is_testable = set.data.subjects >= SMS_LEAST_SUBJECTS;
        if (!set.is_testable) {
            set.note = (sms_phrase){{0}};
            sms_phrase_add(&set.note, "too few subjects; a test needs %d", SMS_LEAST_SUBJECTS);
        } else if (set.data.conditions < count) {
            sms_phrase_add(&set.note, "%sother regions or references are left out",
                           *set.note.text ? "; " : "");
        }
        if (set.data.conditions > 1)
            SMS_TRY(visit(arena, &set, context));
        sms_arena_release(arena, mark);
    }
    return SMS_OK;
}

static sms_status visit_comparison(sms_arena *arena, const sms_results *results,
                                   const sms_planned_subject *first,
                                   const sms_comparison *comparison,
                                   sms_comparison_set_visitor *visit, void *context) {
    candidates from;
    bool is_cut;
    SMS_TRY(gather(arena, results, first, comparison, &from, &is_cut));
    if (is_cut && from.count < 2) {
        sms_comparison_set none = {first->dataset->name, comparison->name, ""};
        sms_phrase_add(&none.note, "more than %d points; list some under 'comparisons'",
                       SMS_MOST_COMPARED);
        return visit(arena, &none, context);
    }
    for (long measure = 0; measure < from.measures; measure++) {
        sms_comparison_set named = {first->dataset->name, comparison->name,
                                    sms_quantity_of(measure)->name};
        sms_phrase_add(&named.note, "%s", is_cut ? "sweeps are left out" : "");
        SMS_TRY(visit_measure(arena, &from, measure, &named, visit, context));
    }
    return SMS_OK;
}

sms_status sms_visit_comparison_sets(sms_arena *arena, const sms_results *results,
                                     sms_comparison_set_visitor *visit, void *context) {
    const sms_study *study = results->study;
    for (long subject = 0; subject < study->subject_count; subject++)
        for (long i = 0; study->subjects[subject].index == 0 && i < study->comparison_count; i++) {
            const sms_mark mark = sms_arena_mark(arena);
            SMS_TRY(visit_comparison(arena, results, &study->subjects[subject],
                                     &study->comparisons[i], visit, context));
            sms_arena_release(arena, mark);
        }
    return SMS_OK;
}
