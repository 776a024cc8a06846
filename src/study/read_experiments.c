#include "study/fields.h"
#include "study/sections.h"
#include "study/sweep.h"

const char *const sms_output_names[] = {"image", "reference", "kspace", "acquired",
                                        "mask",  "maps",      "labels", NULL};

/* An experiment whose acquisition has been chosen. */
typedef struct pairing {
    const char *choices; /* of the acquisition's name, if that is swept */
    const sms_variant_list *acquisition;
} pairing;

typedef struct experiment {
    const char *name;
    pairing *pairings;
    long pairing_count;
    const sms_node *rest; /* without its sweep of acquisitions */
} experiment;

static sms_status read_saves(const sms_node *node, sms_point *point) {
    point->saves[SMS_SAVE_IMAGE] = point->saves[SMS_SAVE_MASK] = !node;
    for (long i = 0; node && i < sms_item_count(node); i++) {
        long output;
        SMS_TRY(sms_read_word(sms_item(node, i), "an array to save", sms_output_names, &output));
        point->saves[output] = true;
    }
    /* One list can then serve a sweep over methods. */
    point->saves[SMS_SAVE_MAPS] &= point->method->maps != NULL;
    return SMS_OK;
}

static sms_status read_dataset_names(sms_study *study, const sms_node *node, sms_point *point) {
    bool *runs_on;
    SMS_NEW(&study->arena, runs_on, study->dataset_count);
    if (sms_item_count(node) == 0)
        return SMS_FAIL_AT(node->place, "datasets is empty; name some, or remove it to run on all");
    for (long i = 0; i < sms_item_count(node); i++) {
        long index;
        SMS_TRY(sms_read_reference(&study->arena, sms_item(node, i), "the dataset",
                                   sms_node_find(study->root, "datasets"), &index));
        runs_on[index] = true;
    }
    point->runs_on = runs_on;
    return SMS_OK;
}

static sms_status read_point(sms_study *study, const sms_node *node, sms_point *point) {
    static const char *const keys[] = {"acquisition", "method", "datasets", "save", NULL};
    const sms_node *method, *datasets = sms_node_find(node, "datasets");
    const char *name;
    SMS_TRY(sms_require(node, "method", "sense", &method));
    SMS_TRY(sms_read_text(method, "method", &name));
    if (sms_method_find(name, &point->method) != SMS_OK)
        return SMS_FAIL_AT(method->place, "%s", sms_error_message());
    sms_phrase what = {{0}};
    sms_phrase_add(&what, "a %s experiment", point->method->name);
    SMS_TRY(sms_check_keys(node, what.text, keys, point->method->parameters, NULL));
    void *settings = sms_arena_allocate(&study->arena, (long)point->method->settings_size, 1);
    if (!settings)
        return SMS_NO_MEMORY;
    SMS_TRY(sms_read_parameters(node, point->method->parameters, settings));
    point->node = node;
    point->settings = settings;
    if (datasets)
        SMS_TRY(read_dataset_names(study, datasets, point));
    return read_saves(sms_node_find(node, "save"), point);
}

static sms_status pair_up(sms_study *study, sms_entry entry, const sms_variant_list *acquisitions,
                          experiment *self, double *points) {
    sms_arena *arena = &study->arena;
    const sms_node *node = entry.value, *acquisition;
    sms_variant *names;
    self->name = entry.key->text;
    SMS_TRY(sms_expect_mapping(node, "an experiment"));
    SMS_TRY(sms_require(node, "acquisition", "NAME", &acquisition));
    SMS_TRY(sms_sweep_expand(arena, acquisition, "acquisition", &names, &self->pairing_count));
    const sms_node *key =
        node->entries[sms_entries_find(node->entries, node->count, "acquisition")].key;
    SMS_TRY(sms_node_with(arena, node, (sms_entry){key, names[0].node}, &self->rest));
    SMS_NEW(arena, self->pairings, self->pairing_count);
    for (long i = 0; i < self->pairing_count; i++) {
        long index;
        SMS_TRY(sms_read_reference(arena, names[i].node, "the acquisition",
                                   sms_node_find(study->root, "acquisitions"), &index));
        self->pairings[i] = (pairing){names[i].choices, &acquisitions[index]};
        *points += (double)acquisitions[index].count * self->rest->variants;
    }
    return sms_sweep_check_size(node, *points);
}

static sms_status join_choices(sms_arena *arena, const char *const parts[3], const char **json) {
    sms_text text = {.arena = arena};
    sms_text_add(&text, "{");
    for (long i = 0; i < 3; i++)
        sms_text_add(&text, "%s%s", text.length > 1 && parts[i][0] ? ", " : "", parts[i]);
    sms_text_add(&text, "}");
    return sms_text_finish(&text, json);
}

/* The acquisition's sweeps vary more slowly than the experiment's own. */
static sms_status add_points(sms_study *study, const experiment *self) {
    sms_variant *variants;
    sms_point *own;
    long count, index = 0;
    SMS_TRY(sms_sweep_expand(&study->arena, self->rest, "", &variants, &count));
    SMS_NEW(&study->arena, own, count);
    for (long i = 0; i < count; i++)
        SMS_TRY(read_point(study, variants[i].node, &own[i]));
    for (const pairing *pair = self->pairings; pair < self->pairings + self->pairing_count; pair++)
        for (long i = 0; i < pair->acquisition->count * count; i++) {
            sms_point *point = &study->points[study->point_count++];
            *point = own[i % count];
            point->experiment = self->name;
            point->index = index++;
            point->acquisition = &pair->acquisition->variants[i / count];
            const char *const parts[] = {pair->choices, point->acquisition->choices,
                                         variants[i % count].choices};
            SMS_TRY(join_choices(&study->arena, parts, &point->parameters));
        }
    return SMS_OK;
}

sms_status sms_read_experiments(sms_study *study, const sms_variant_list *acquisitions) {
    const sms_node *section = sms_node_find(study->root, "experiments");
    experiment *experiments;
    double points = 0;
    SMS_NEW(&study->arena, experiments, section->count);
    for (long i = 0; i < section->count; i++)
        SMS_TRY(pair_up(study, section->entries[i], acquisitions, &experiments[i], &points));
    SMS_NEW(&study->arena, study->points, (long)points);
    for (long i = 0; i < section->count; i++)
        SMS_TRY(add_points(study, &experiments[i]));
    return SMS_OK;
}
