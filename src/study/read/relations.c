/* Links between points: baselines to compare with, and those that differ in only some sweeps. */
#include "core/memo.h"
#include "study/sections.h"
#include "study/yaml/fields.h"

#include <stdlib.h>
#include <string.h>

/* Whether a baseline measures what is compared with it. */
static bool measures_alike(const sms_request *a, const sms_request *b) {
    const long listed = a->analysis->usual_regions ? a->region_count : 0;
    bool is_same = b && a->region_count == b->region_count;
    for (long i = 0; is_same && i < listed; i++)
        is_same = sms_region_equals(&a->regions[i].pixels, &b->regions[i].pixels);
    return is_same;
}

/* Rivals count as one, since tuning leaves one of them. */
static long find_baseline(const sms_point *first, const sms_acquisition_variant *acquisition,
                          const sms_point **baseline) {
    long found = 0;
    for (const sms_point *other = first; found < 2 && other < first + first->siblings; other++)
        if ((!other->first_rival || other->first_rival == other) &&
            (!acquisition || other->acquisition == acquisition)) {
            *baseline = other;
            found++;
        }
    return found;
}

static sms_status link_baseline(sms_study *study, const sms_point *point, const sms_node *against,
                                const sms_point **baseline) {
    const sms_point *first = study->points;
    long index;
    SMS_TRY(sms_read_reference(&study->arena, against, "the experiment",
                               sms_node_find(study->root, "experiments"), &index));
    for (; index > 0; index--)
        first += first->siblings;
    if (first == point - point->index)
        return SMS_FAIL_AT(
            against->place,
            "an experiment cannot be its own baseline; name another, or remove 'against'");
    if (find_baseline(first, NULL, baseline) != 1 &&
        find_baseline(first, point->acquisition, baseline) != 1)
        return SMS_FAIL_AT(against->place,
                           "'%s' has several points to compare with; tune it, or sweep only an "
                           "acquisition that both experiments use",
                           first->experiment);
    return SMS_OK;
}

static sms_status link_request(sms_study *study, sms_point *point, long index) {
    const sms_analysis *analysis = point->requests[index].analysis;
    const sms_node *against = sms_node_find(sms_node_find(point->node, analysis->key), "against");
    const bool has_list = analysis->usual_regions != NULL;
    if (!point->baselines)
        SMS_NEW_POINTERS(&study->arena, point->baselines, point->request_count);
    SMS_TRY(link_baseline(study, point, against, &point->baselines[index]));
    for (const sms_point *rival = point->baselines[index]; rival; rival = rival->next_rival)
        if (!measures_alike(&point->requests[index], sms_request_of(rival, analysis)))
            return SMS_FAIL_AT(against->place, "'%s' does not measure %s%s; give it '%s%s",
                               rival->experiment, has_list ? "these " : "", analysis->noun,
                               analysis->key,
                               has_list ? "' with the same regions, in the same order" : ": true'");
    return SMS_OK;
}

/* Tables go by the user's names for regions, which must then mean one thing. */
static void check_names(const sms_point *point, const sms_request *own, const sms_point *other) {
    const sms_request *others = sms_request_of(other, own->analysis);
    for (long i = 0; others && others != own && i < own->region_count; i++)
        for (long j = 0; j < others->region_count; j++)
            if (!strcmp(own->regions[i].name, others->regions[j].name) &&
                !sms_region_equals(&own->regions[i].pixels, &others->regions[j].pixels))
                sms_warn("the %s '%s' of '%s' has another region than that of %s/0, so their rows "
                         "do not compare; give each region its own name",
                         own->analysis->region_noun, own->regions[i].name, point->experiment,
                         other->experiment);
}

static sms_status check_regions(sms_study *study, sms_point *point, const sms_request *request) {
    sms_listener listener;
    sms_listen(&listener);
    for (const sms_point *other = study->points; other < point; other += other->siblings)
        check_names(point, request, other);
    return sms_keep_heard(&listener, SMS_OK, &study->arena, &point->warnings);
}

sms_status sms_link_baselines(sms_study *study) {
    for (sms_point *point = study->points; point < study->points + study->point_count; point++)
        for (long i = 0; i < point->request_count; i++) {
            if (point->requests[i].analysis->usual_regions)
                SMS_TRY(check_regions(study, point, &point->requests[i]));
            if (point->requests[i].has_baseline)
                SMS_TRY(link_request(study, point, i));
        }
    return SMS_OK;
}

sms_status sms_describe_point(sms_arena *arena, const sms_point *point,
                              sms_choice_test *is_left_out, const char **json) {
    sms_text text = {.arena = arena};
    sms_text_add(&text, "{");
    for (long list = 0; list < SMS_CHOICE_LISTS; list++) {
        const sms_swept *done = NULL; /* the lists run backwards */
        while (done != point->choices[list]) {
            const sms_swept *choice = point->choices[list];
            while (choice->earlier != done)
                choice = choice->earlier;
            if (!is_left_out || !is_left_out(point, list, choice->path))
                sms_json_add_choices(&text, &(sms_swept){choice->path, choice->value, NULL});
            done = choice;
        }
    }
    sms_text_add(&text, "}");
    return sms_text_finish(&text, json);
}

typedef struct keyed_point {
    sms_key key;
    long index;
} keyed_point;

static int compare_points(const void *first, const void *second) {
    const keyed_point *a = first, *b = second;
    const int by_key = memcmp(&a->key, &b->key, sizeof a->key);
    return by_key ? by_key : (a->index > b->index) - (a->index < b->index);
}

sms_status sms_find_alike(sms_arena *arena, const sms_point *points, long count,
                          sms_choice_test *may_differ, long **next) {
    keyed_point *keyed;
    SMS_NEW(arena, *next, count);
    SMS_NEW(arena, keyed, count);
    for (long i = 0; i < count; i++) {
        const sms_mark mark = sms_arena_mark(arena);
        const char *rest;
        SMS_TRY(sms_describe_point(arena, &points[i], may_differ, &rest));
        keyed[i] = (keyed_point){sms_key_named(rest), i};
        sms_arena_release(arena, mark);
    }
    qsort(keyed, (size_t)count, sizeof *keyed, compare_points);
    for (long i = 1; i < count; i++)
        if (sms_same_key(keyed[i].key, keyed[i - 1].key))
            (*next)[keyed[i - 1].index] = keyed[i].index;
    return SMS_OK;
}

static bool is_groups(const sms_point *point, long list, const char *path) {
    (void)point, (void)list;
    return strncmp(path, "groups", strlen("groups")) == 0;
}

sms_status sms_link_combinations(sms_arena *arena, sms_point *points, long count) {
    long *next;

    SMS_TRY(sms_find_alike(arena, points, count, is_groups, &next));
    for (long i = count - 1; i >= 0; i--) {
        if (!next[i])
            continue;
        points[i].next_combination = &points[next[i]];
        points[next[i]].shared_parameters = NULL;
        SMS_TRY(sms_describe_point(arena, &points[i], is_groups, &points[i].shared_parameters));
    }
    return SMS_OK;
}
