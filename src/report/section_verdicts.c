/* Which point won, and by how much. */
#include "report/sections.h"

#include "report/table_view.h"

#include <string.h>

enum {
    MOST_CONTESTS = 12
};

/* Accelerations that differ by less are taken as one: lines come in whole numbers. */
static const double alike = 0.05;

typedef struct verdict {
    const sms_entrant *best, *next;
    double margin;
    bool is_picked; /* either is the best of several points of its experiment */
    long subjects;  /* 0 if the two were not scored on the same ones */
} verdict;

/* An oracle, or a scan with nothing left out, would win for no merit of its method. */
static bool contends(const sms_entrant *entrant, sms_measure measure, double acceleration) {
    return !entrant->point->is_oracle && entrant->acceleration > 1 &&
           isfinite(sms_entrant_mean(entrant, measure)) &&
           (isnan(acceleration) || fabs(entrant->acceleration / acceleration - 1) < alike);
}

static bool is_sibling(const sms_entrant *a, const sms_entrant *b) {
    return a->point->experiment_index == b->point->experiment_index;
}

static double score_of(const sms_findings *findings, const sms_entrant *entrant,
                       sms_measure measure, const bool *is_shared) {
    sms_moments moments = {0};
    for (long subject = 0; subject < findings->subjects; subject++)
        if (is_shared[subject])
            sms_moments_add(&moments, sms_entrant_value(entrant, subject, measure));
    return sms_measure_texts[measure].direction *
           sms_moments_mean(moments.count ? &moments : &entrant->over_subjects[measure]);
}

/* The runner-up is of another experiment, unless there is none at all. */
static sms_status judge(sms_arena *arena, const sms_findings *findings, sms_measure measure,
                        double acceleration, verdict *result) {
    const sms_entrant *const end = findings->entrants + findings->count;
    bool *is_shared;
    const long passes =
        isnan(acceleration) || findings->entrants->rivals == findings->count ? 3 : 2;
    double scores[2] = {-INFINITY, -INFINITY};
    SMS_NEW(arena, is_shared, findings->subjects);
    *result = (verdict){0};
    for (long subject = 0; subject < findings->subjects; subject++) {
        is_shared[subject] = true;
        for (const sms_entrant *one = findings->entrants; one < end; one++)
            is_shared[subject] &= !isfinite(sms_entrant_mean(one, measure)) ||
                                  isfinite(sms_entrant_value(one, subject, measure));
        result->subjects += is_shared[subject];
    }
    for (long pass = 0; pass < passes && !result->next && (pass == 0 || result->best); pass++)
        for (const sms_entrant *one = findings->entrants; one < end; one++) {
            if (!contends(one, measure, acceleration) || one == result->best ||
                (pass == 1 && is_sibling(one, result->best)))
                continue;
            const double score = score_of(findings, one, measure, is_shared);
            if (score > scores[pass > 0] || (pass == 0 && !result->best)) {
                scores[pass > 0] = score;
                *(pass > 0 ? &result->next : &result->best) = one;
            }
        }
    result->margin = scores[0] - scores[1];
    for (const sms_entrant *one = findings->entrants; result->next && one < end; one++)
        result->is_picked |= one != result->best && one != result->next &&
                             contends(one, measure, acceleration) &&
                             (is_sibling(one, result->best) || is_sibling(one, result->next));
    return SMS_OK;
}

static bool names(const sms_stored_table *table, long row, bool is_second,
                  const sms_entrant *entrant) {
    return sms_number_at(table, is_second ? "versus_point" : "point", row) ==
               (double)entrant->point->index &&
           !strcmp(sms_text_at(table, is_second ? "versus" : "experiment", row),
                   entrant->point->experiment);
}

/* A small one keeps two digits. */
static sms_phrase describe_margin(sms_measure measure, double margin) {
    sms_phrase text = sms_rounded(sms_measure_names[measure], margin);
    if (!strpbrk(text.text, "123456789")) {
        text.text[0] = 0;
        sms_phrase_add(&text, "%.2g", margin);
    }
    return text;
}

/* What the table `paired` has to say of the margin. */
static sms_phrase describe_test(const sms_stored_table *paired, sms_measure measure,
                                verdict result) {
    const char *metric = sms_measure_names[measure];
    sms_phrase text = {{0}};
    for (long row = 0; row < paired->rows; row++) {
        const bool is_reversed = names(paired, row, false, result.next);
        if (strcmp(sms_text_at(paired, "metric", row), metric) != 0 ||
            !names(paired, row, is_reversed, result.best) ||
            !names(paired, row, !is_reversed, result.next) ||
            sms_number_at(paired, "subjects", row) != (double)result.subjects)
            continue;
        const double sign = sms_measure_texts[measure].direction * (is_reversed ? -1 : 1);
        const double ends[] = {sign * sms_number_at(paired, "lower", row),
                               sign * sms_number_at(paired, "upper", row)};
        const double p = sms_number_at(paired, "p_holm", row);
        const char *note = sms_text_at(paired, "note", row);
        if (!isnan(p))
            sms_phrase_add(&text, "95 %% interval %s to %s; corrected p = %.2g by %s%s%s",
                           describe_margin(measure, fmin(ends[0], ends[1])).text,
                           describe_margin(measure, fmax(ends[0], ends[1])).text, p,
                           strcmp(sms_text_at(paired, "test", row), "t") == 0 ? "t-test"
                                                                              : "Wilcoxon's test",
                           p < 0.05 ? "" : ", not significant", *note ? "; " : "");
        sms_phrase_add(&text, "%s", note);
        return text;
    }
    sms_phrase_add(&text, "%s", result.subjects ? "not tested" : "not on the same subjects");
    return text;
}

static void add_sentence(const sms_report *report, const sms_stored_table *paired,
                         sms_measure measure, verdict result) {
    const sms_measure_text *text = &sms_measure_texts[measure];
    sms_page_element(report->page, "b", "%s", result.best->label);
    sms_page_element(report->page, "span", "has the best %s, %s%s %s than %s.", text->name,
                     describe_margin(measure, result.margin).text, text->unit,
                     text->direction > 0 ? "higher" : "lower", result.next->label);
    sms_page_element(
        report->page, "span class=aside", "(%s%s)", describe_test(paired, measure, result).text,
        result.is_picked ? "; a sweep's best point is picked here on the subjects that score it"
                         : "");
}

/* The first measure with a winner stands out, and the others are listed under it. */
static sms_status add_contest(sms_arena *arena, const sms_report *report,
                              const sms_stored_table *paired, double acceleration, long *contests) {
    sms_page *page = report->page;
    long sentences = 0;
    for (long i = -1; i < SMS_MEASURE_COUNT; i++) {
        const sms_measure measure = i < 0 ? report->findings->main_measure : i;
        verdict result;
        if (!sms_measure_texts[measure].is_headline || i == report->findings->main_measure)
            continue;
        SMS_TRY(judge(arena, report->findings, measure, acceleration, &result));
        if (!result.next)
            continue;
        if (sentences == 0)
            sms_page_markup(page, *contests ? "<details><summary class=verdict>"
                                            : "<details open><summary class=verdict>");
        if (sentences == 0 && isnan(acceleration))
            sms_page_element(page, "span", "At unequal net accelerations,");
        else if (sentences == 0)
            sms_page_element(page, "span", "At net acceleration %.3g,", acceleration);
        else
            sms_page_markup(page, "<li>");
        add_sentence(report, paired, measure, result);
        if (sentences++ == 0)
            sms_page_markup(page, "</summary><ul>");
    }
    if (sentences > 0)
        sms_page_markup(page, "</ul></details>\n");
    *contests += sentences > 0;
    return SMS_OK;
}

/* The least acceleration past the range of the last contest, or infinity. */
static double next_acceleration(const sms_findings *findings, double last) {
    double least = INFINITY;
    for (long i = 0; i < findings->count; i++)
        if (findings->entrants[i].acceleration > 1 &&
            findings->entrants[i].acceleration >= last * (1 + alike))
            least = fmin(least, findings->entrants[i].acceleration);
    return least;
}

sms_status sms_add_verdicts(sms_arena *arena, const sms_report *report) {
    const sms_findings *findings = report->findings;
    sms_stored_table paired;
    long contests = 0;
    if (findings->count == 0)
        return SMS_OK;
    SMS_TRY(sms_report_rows(arena, report, "paired", &paired));
    sms_page_element(report->page, "h3", "Dataset %s: %ld subject%s, and %ld point%s with results",
                     findings->dataset, findings->subjects, findings->subjects == 1 ? "" : "s",
                     findings->count, findings->count == 1 ? "" : "s");
    double acceleration = next_acceleration(findings, 0);
    while (isfinite(acceleration) && contests < MOST_CONTESTS) {
        SMS_TRY(add_contest(arena, report, &paired, acceleration, &contests));
        acceleration = next_acceleration(findings, acceleration);
    }
    if (isfinite(acceleration))
        sms_page_element(report->page, "p class=aside", "Higher accelerations are left out here.");
    return contests > 0 ? SMS_OK : add_contest(arena, report, &paired, NAN, &contests);
}
