/* The keys that ask for more than a reconstruction: gfactor, leakage, t1, and an optimisation's
 * own. */
#include "core/log.h"
#include "data/torso.h"
#include "study/fields.h"
#include "study/sections.h"

enum {
    MOST_REPLICAS = 100000000
};

static const char *const map_sources[] = {"auto", "espirit", "given", NULL};

static const sms_parameter noise_parameters[] = {
    {SMS_PARAMETER(sms_noise_request, replicas, SMS_INTEGER), SMS_RANGE(0, MOST_REPLICAS)},
    {SMS_PARAMETER(sms_noise_request, frame, SMS_INTEGER), SMS_RANGE(0, SMS_MAX_FRAMES)},
    {SMS_PARAMETER(sms_noise_request, maps, SMS_CHOICE), .choices = map_sources},
    {0}};
static const sms_parameter leakage_parameters[] = {
    {SMS_PARAMETER(sms_leakage_request, frame, SMS_INTEGER), SMS_RANGE(0, SMS_MAX_FRAMES)}, {0}};

static sms_status read_span(const sms_node *region, const char *key, long *first, long *past) {
    const sms_node *node = sms_node_find(region, key);
    double ends[2];
    if (!node)
        return SMS_OK;
    if (sms_item_count(node) != 2)
        return SMS_FAIL_AT(node->place, "%s is the first and last pixel, as in [70, 130]", key);
    SMS_TRY(sms_read_number(sms_item(node, 0), key, 0, SMS_MAX_MATRIX, &ends[0]));
    SMS_TRY(sms_read_number(sms_item(node, 1), key, ceil(ends[0]), SMS_MAX_MATRIX, &ends[1]));
    *first = (long)ceil(ends[0]);
    *past = (long)ends[1] + 1;
    return SMS_OK;
}

/* A sweep reads the file at each point, so nothing of it may stay open. */
static sms_status read_drawn(sms_study *study, const sms_node *node, sms_image_region *region) {
    const char *path, *variable;
    SMS_TRY(sms_read_array_name(&study->arena, node, &path, &variable));
    sms_arena scratch = {0};
    const sms_status status = sms_region_read(&scratch, path, variable, region);
    if (status == SMS_OK)
        region->drawn =
            sms_arena_copy(&study->arena, region->drawn,
                           region->drawn_shape.slices * sms_pixels(region->drawn_shape), 1);
    sms_arena_free(&scratch);
    if (status != SMS_OK)
        return SMS_FAIL_AT(sms_node_find(node, "file")->place, "%s", sms_error_message());
    return region->drawn ? sms_note_input(study, path) : SMS_NO_MEMORY;
}

static sms_status read_region(sms_study *study, const sms_node *node, sms_image_region *region) {
    static const char *const keys[] = {"readout", "phase", "file", "variable", NULL};
    static const char *const names[] = {"myocardium", "heart", NULL};
    static const unsigned tissues[] = {1U << SMS_MYOCARDIUM,
                                       1U << SMS_MYOCARDIUM | 1U << SMS_LEFT_BLOOD |
                                           1U << SMS_RIGHT_BLOOD | 1U << SMS_RIGHT_WALL};
    if (!node)
        return SMS_OK;
    if (node->kind != SMS_MAPPING) {
        long index;
        if (sms_read_word(node, "region", names, &index) != SMS_OK)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "%s; or give {readout: [first, last], phase: [first, "
                            "last]}, or {file: mask.npy}",
                            sms_error_message());
        region->tissues = tissues[index];
        return SMS_OK;
    }
    SMS_TRY(sms_check_keys(node, "a region", keys, NULL, NULL));
    SMS_TRY(read_span(node, "readout", &region->first.readout, &region->past.readout));
    SMS_TRY(read_span(node, "phase", &region->first.phase, &region->past.phase));
    const bool is_drawn = sms_node_find(node, "file") || sms_node_find(node, "variable");
    return is_drawn ? read_drawn(study, node, region) : SMS_OK;
}

static sms_phrase list_methods(bool exact) {
    sms_phrase names = {{0}};
    for (const sms_method *const *method = sms_methods; *method; method++)
        if (exact ? (*method)->exact_noise != NULL : (*method)->traits & SMS_IS_LINEAR)
            sms_phrase_add(&names, "%s%s", names.text[0] ? ", " : "", (*method)->name);
    return names;
}

static sms_status check_noise(const sms_node *node, const sms_point *point) {
    const sms_method *method = point->method;
    const bool is_linear = method->traits & SMS_IS_LINEAR;
    if (point->noise->replicas == 0 && !method->exact_noise)
        return SMS_FAIL_AT(
            node->place,
            "%s has no exact g-factor; use 'gfactor: {replicas: 256}'%s, or one of: %s",
            method->name, is_linear ? "" : ", which maps its noise amplification",
            list_methods(true).text);
    if (point->noise->replicas == 1)
        return SMS_FAIL_AT(node->place, "one replica has no spread; use at least 2, such as 256");
    if (point->noise->maps != SMS_COMBINE_AUTO && method->maps)
        return SMS_FAIL_AT(node->place,
                           "%s combines coils with its own maps; set 'maps' beside "
                           "'acquisition' instead",
                           method->name);
    if (!is_linear)
        sms_warn("%s is not linear, and so has no g-factor; its replicas go to the table and array "
                 "'noise_amplification'",
                 method->name);
    return SMS_OK;
}

static sms_status read_noise(sms_study *study, const sms_node *owner, sms_point *point) {
    static const char *const keys[] = {"region", NULL};
    const sms_node *node = sms_node_find(owner, "gfactor");
    if (!point->optimization && (!node || sms_same_word(node->text, "false")))
        return SMS_OK;
    sms_noise_request *request;
    SMS_NEW(&study->arena, request, 1);
    point->noise = request;
    if (node && node->kind == SMS_MAPPING) {
        SMS_TRY(sms_check_keys(node, "gfactor", point->optimization ? NULL : keys, noise_parameters,
                               NULL));
        SMS_TRY(sms_read_parameters(node, noise_parameters, request));
    } else if (node && !sms_same_word(node->text, "exact")) {
        return SMS_FAIL_AT(node->place, "write 'gfactor: exact', or 'gfactor: {replicas: 256}'");
    }
    SMS_TRY(read_region(study, sms_node_find(point->optimization ? owner : node, "region"),
                        &request->region));
    return node ? check_noise(node, point) : SMS_OK;
}

static sms_status read_leakage(sms_arena *arena, const sms_node *owner, sms_point *point) {
    static const sms_parameter flag[] = {{.name = "leakage", .type = SMS_FLAG}, {0}};
    const sms_node *node = sms_node_find(owner, "leakage");
    const bool has_settings = node && node->kind == SMS_MAPPING;
    bool is_wanted = has_settings;
    if (!has_settings)
        SMS_TRY(sms_read_parameters(owner, flag, &is_wanted));
    if (!is_wanted || !node)
        return SMS_OK;
    if (!(point->method->traits & SMS_IS_LINEAR))
        return SMS_FAIL_AT(
            node->place,
            "%s is not linear, so one slice alone does not show its leakage; compare "
            "its ser_db instead, or use one of: %s",
            point->method->name, list_methods(false).text);
    sms_leakage_request *request;
    SMS_NEW(arena, request, 1);
    point->leakage = request;
    return sms_read_section(has_settings ? node : NULL, "leakage", leakage_parameters, request);
}

sms_status sms_read_analyses(sms_study *study, const sms_node *node, sms_point *point) {
    static const sms_parameter t1_flag[] = {{.name = "t1", .type = SMS_FLAG}, {0}};
    SMS_TRY(sms_read_parameters(node, t1_flag, &point->maps_t1));
    SMS_TRY(read_noise(study, node, point));
    const sms_optimization *optimization = point->optimization;
    if (optimization && optimization->settings.algorithm == SMS_EXCHANGE && point->noise->replicas)
        return SMS_FAIL_AT(sms_node_nearest(node, "gfactor")->place,
                           "exchanges update the exact g-factor; use 'gfactor: exact', or "
                           "'algorithm: genetic'");
    return read_leakage(&study->arena, node, point);
}

sms_status sms_read_optimization(sms_study *study, const sms_node *node, sms_point *point) {
    const sms_node *subjects = sms_node_find(node, "subjects");
    sms_optimization *optimization;
    SMS_NEW(&study->arena, optimization, 1);
    point->optimization = optimization;
    SMS_TRY(sms_read_parameters(node, sms_search_parameters, &optimization->settings));
    if (sms_search_settle(&optimization->settings) != SMS_OK)
        return SMS_FAIL_AT(sms_node_nearest(node, sms_error_key())->place, "%s",
                           sms_error_message());
    optimization->is_joint = subjects && !sms_same_word(subjects->text, "each");
    if (!optimization->is_joint || sms_same_word(subjects->text, "all"))
        return SMS_OK;
    if (subjects->kind != SMS_SEQUENCE)
        return SMS_FAIL_AT(subjects->place, "subjects is 'each', 'all', or a list such as [0, 1]");
    return sms_read_indices(&study->arena, subjects, "subjects", SMS_MAX_SUBJECTS,
                            &optimization->subjects);
}
