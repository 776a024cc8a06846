/* Links between points: baselines to compare with, and those that differ in only some sweeps. */
#include "core/memo.h"
#include "study/sections.h"
#include "study/yaml/fields.h"

#include <stdlib.h>
#include <string.h>

static bool has_same_regions(const sms_curve_request *a, const sms_curve_request *b) {
    bool is_same = b && a->count == b->count;
    for (long i = 0; is_same && i < a->count; i++)
        is_same = sms_region_equals(&a->regions[i], &b->regions[i]);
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

static sms_status link_curves(sms_study *study, sms_point *point) {
    SMS_TRY(link_baseline(study, point, point->curves->against, &point->baseline));
    for (const sms_point *rival = point->baseline; rival; rival = rival->next_rival)
        if (!has_same_regions(point->curves, rival->curves))
            return SMS_FAIL_AT(point->curves->against->place,
                               "'%s' does not measure these curves; give it 'curves' with the same "
                               "regions, in the same order",
                               rival->experiment);
    return SMS_OK;
}

static sms_status link_velocities(sms_study *study, sms_point *point) {
    SMS_TRY(link_baseline(study, point, point->velocity->against, &point->velocity_baseline));
    for (const sms_point *rival = point->velocity_baseline; rival; rival = rival->next_rival)
        if (!rival->velocity)
            return SMS_FAIL_AT(point->velocity->against->place,
                               "'%s' does not measure velocities; give it 'velocity: true'",
                               rival->experiment);
    return SMS_OK;
}

/* The tables of curves go by the user's names, which must then mean one thing. */
static void check_curve_names(const sms_point *point, const sms_point *other) {
    const sms_curve_request *own = point->curves, *others = other->curves;
    for (long i = 0; others && others != own && i < own->count; i++)
        for (long j = 0; j < others->count; j++)
            if (!strcmp(own->names[i], others->names[j]) &&
                !sms_region_equals(&own->regions[i], &others->regions[j]))
                sms_warn("the curve '%s' of '%s' has another region than that of %s/0, so their "
                         "rows do not compare; give each region its own name",
                         own->names[i], point->experiment, other->experiment);
}

static sms_status check_curves(sms_study *study, sms_point *point) {
    sms_listener listener;
    sms_listen(&listener);
    for (const sms_point *other = study->points; other < point; other += other->siblings)
        check_curve_names(point, other);
    return sms_keep_heard(&listener, SMS_OK, &study->arena, &point->warnings);
}

sms_status sms_link_baselines(sms_study *study) {
    for (sms_point *point = study->points; point < study->points + study->point_count; point++) {
        if (point->curves)
            SMS_TRY(check_curves(study, point));
        if (point->curves && point->curves->against)
            SMS_TRY(link_curves(study, point));
        if (point->velocity && point->velocity->against)
            SMS_TRY(link_velocities(study, point));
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
        if (!next[i] || !points[i].velocity)
            continue;
        points[i].next_combination = &points[next[i]];
        points[next[i]].shared_parameters = NULL;
        SMS_TRY(sms_describe_point(arena, &points[i], is_groups, &points[i].shared_parameters));
    }
    return SMS_OK;
}
