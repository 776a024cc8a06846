/* Regions, and the signal-time curves that are measured in them. */
#include "core/memo.h"
#include "phantom/torso.h"
#include "study/basis.h"
#include "study/read/declarations.h"
#include "study/sections.h"
#include "study/yaml/fields.h"

#include <string.h>

enum {
    MOST_CURVES = 64,
    LEFT_WALL = 1U << SMS_MYOCARDIUM | 1U << SMS_DEFECT
};

enum {
    MYOCARDIUM,
    HEART,
    LEFT_BLOOD,
    RIGHT_BLOOD,
    REMOTE,
    DEFECT
};
const char *const sms_region_names[] = {"myocardium", "heart",  "left-blood", "right-blood",
                                        "remote",     "defect", NULL};
static const unsigned tissue_sets[] = {[MYOCARDIUM] = LEFT_WALL,
                                       [HEART] = LEFT_WALL | 1U << SMS_LEFT_BLOOD |
                                                 1U << SMS_RIGHT_BLOOD | 1U << SMS_RIGHT_WALL,
                                       [LEFT_BLOOD] = 1U << SMS_LEFT_BLOOD,
                                       [RIGHT_BLOOD] = 1U << SMS_RIGHT_BLOOD,
                                       [REMOTE] = 1U << SMS_MYOCARDIUM,
                                       [DEFECT] = 1U << SMS_DEFECT};
/* In the order that the bolus reaches them. */
static const long usual_curves[] = {RIGHT_BLOOD, LEFT_BLOOD, MYOCARDIUM, DEFECT};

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
        region->drawn = sms_arena_copy(
            &study->arena, region->drawn,
            sms_plane_count(region->drawn_shape) * sms_pixels(region->drawn_shape), 1);
    sms_arena_free(&scratch);
    if (status != SMS_OK)
        return SMS_FAIL_AT(sms_node_find(node, "file")->place, "%s", sms_error_message());
    return region->drawn ? sms_note_input(study, path, variable) : SMS_NO_MEMORY;
}

/* Files of one name may differ, so a checksum follows it. */
static sms_status name_region(sms_arena *arena, const sms_node *node,
                              const sms_image_region *region, const char **name) {
    sms_phrase parts = {{0}};
    if (region->drawn) {
        const sms_shape shape = region->drawn_shape;
        const char *path = sms_node_find(node, "file")->text, *slash = strrchr(path, '/');
        const sms_key key = sms_key_with_bytes(
            sms_key_with_size(sms_key_named("region"), (sms_size){shape.slices, shape.frames}),
            region->drawn, (size_t)(sms_plane_count(shape) * sms_pixels(shape)));
        sms_phrase_add(&parts, ", %s (%08x)", slash ? slash + 1 : path, (unsigned)key.low);
    }
    if (region->past.readout)
        sms_phrase_add(&parts, ", readout %ld-%ld", region->first.readout,
                       region->past.readout - 1);
    if (region->past.phase)
        sms_phrase_add(&parts, ", phase %ld-%ld", region->first.phase, region->past.phase - 1);
    return sms_format(arena, name, "%s", *parts.text ? parts.text + 2 : SMS_WHOLE_FOV);
}

const char *const sms_region_keys[] = {"readout", "phase", "file", "variable", NULL};

sms_status sms_read_region(sms_study *study, const sms_node *node, sms_image_region *region,
                           const char **name) {
    if (!node)
        return SMS_OK;
    *region = (sms_image_region){0};
    if (node->kind != SMS_MAPPING) {
        long index;
        if (sms_read_word(node, "region", sms_region_names, &index) != SMS_OK)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "%s; or give {readout: [first, last], phase: [first, "
                            "last]}, or {file: mask.npy}",
                            sms_error_message());
        region->tissues = tissue_sets[index];
        *name = sms_region_names[index];
        return SMS_OK;
    }
    SMS_TRY(sms_check_keys(node, "a region", sms_region_keys, NULL, NULL));
    SMS_TRY(read_span(node, "readout", &region->first.readout, &region->past.readout));
    SMS_TRY(read_span(node, "phase", &region->first.phase, &region->past.phase));
    if (sms_node_find(node, "file") || sms_node_find(node, "variable"))
        SMS_TRY(read_drawn(study, node, region));
    return name_region(&study->arena, node, region, name);
}

static sms_status read_curve(sms_study *study, const sms_node *regions, long index,
                             const sms_curve_request *request) {
    const bool is_named = regions->kind == SMS_MAPPING;
    const sms_node *name = is_named ? regions->entries[index].key : sms_item(regions, index);
    if (name->kind == SMS_MAPPING)
        return SMS_FAIL_AT(
            name->place, "this region needs a name; write 'regions: {septum: {file: septum.npy}}'");
    SMS_TRY(sms_read_region(study, is_named ? regions->entries[index].value : name,
                            &request->regions[index], &request->region_names[index]));
    request->names[index] = name->text;
    for (long i = 0; i < index; i++)
        if (strcmp(request->names[i], name->text) == 0)
            return SMS_FAIL_AT(name->place, "'%s' is listed twice; remove one", name->text);
    return sms_check_name(name);
}

const char *const sms_curve_keys[] = {"regions", "against", NULL};

sms_status sms_read_curves(sms_study *study, const sms_node *node, sms_point *point) {
    const sms_node *section;
    bool is_wanted;
    SMS_TRY(sms_read_switch(node, "curves", &is_wanted, &section));
    if (!is_wanted)
        return SMS_OK;
    if (section)
        SMS_TRY(sms_check_keys(section, "curves", sms_curve_keys, NULL, NULL));
    const sms_node *regions = sms_node_find(section, "regions");
    const long count = !regions                       ? SMS_COUNT(usual_curves)
                       : regions->kind == SMS_MAPPING ? regions->count
                                                      : sms_item_count(regions);
    if (regions && (count == 0 || count > MOST_CURVES))
        return SMS_FAIL_AT(regions->place, "there are %ld regions; give 1 to %d", count,
                           MOST_CURVES);
    sms_curve_request *request;
    SMS_NEW(&study->arena, request, 1);
    *request = (sms_curve_request){count, .against = sms_node_find(section, "against")};
    point->curves = request;
    SMS_NEW(&study->arena, request->names, count);
    SMS_NEW(&study->arena, request->regions, count);
    SMS_NEW(&study->arena, request->region_names, count);
    for (long i = 0; regions && i < count; i++)
        SMS_TRY(read_curve(study, regions, i, request));
    for (long i = 0; !regions && i < count; i++) {
        request->names[i] = request->region_names[i] = sms_region_names[usual_curves[i]];
        request->regions[i].tissues = tissue_sets[usual_curves[i]];
    }
    return SMS_OK;
}
