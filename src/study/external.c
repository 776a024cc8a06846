#include "study/external.h"

#include "numeric/fft/fft.h"
#include "numeric/vector.h"
#include "recon/external.h"
#include "study/read/declarations.h"
#include "study/read/files.h"
#include "study/yaml/fields.h"

#include <string.h>

static sms_external_content content_of(const sms_point *point) {
    return (sms_external_content)((const sms_external_settings *)point->recipe.settings)->holds;
}

bool sms_external_has_coils(const sms_point *point) {
    return content_of(point) != SMS_HOLDS_IMAGE || point->external->maps.path;
}

static sms_status read_spec(sms_arena *arena, const sms_node *node, sms_file_spec *spec) {
    const sms_node *file;
    SMS_TRY(sms_require(node, "file", "\"mine-{subject}.npy\"", &file));
    SMS_TRY(sms_read_file_settings(node, spec));
    return sms_read_array_name(arena, node, &spec->path, &spec->variable);
}

sms_status sms_read_external(sms_arena *arena, const sms_node *node, sms_point *point) {
    const sms_node *maps = sms_node_find(node, "coil_maps");
    sms_external_request *request;
    SMS_NEW(arena, request, 1);
    point->external = request;
    SMS_TRY(read_spec(arena, node, &request->result));
    if (!maps)
        return SMS_OK;
    if (content_of(point) != SMS_HOLDS_IMAGE)
        return SMS_FAIL_AT(maps->place, "maps take a combined image back to coils; add 'holds: "
                                        "image', or remove them");
    SMS_TRY(sms_check_keys(maps, "coil_maps", sms_coil_map_keys, NULL, NULL));
    return read_spec(arena, maps, &request->maps);
}

static sms_status fill_placeholders(sms_arena *arena, const sms_task *task, const char **path) {
    const char *const names[] = {"{dataset}", "{subject}", "{experiment}", "{point}",
                                 "{acquisition}"};
    const sms_phrase subject = sms_phrase_number((double)task->subject->index),
                     point = sms_phrase_number((double)task->point->index);
    const char *const values[] = {task->subject->dataset->name, subject.text,
                                  task->point->experiment, point.text,
                                  task->point->acquisition->name};
    sms_text filled = {.arena = arena};
    for (const char *at = *path; *at;) {
        long i = 0;
        while (i < SMS_COUNT(names) && strncmp(at, names[i], strlen(names[i])) != 0)
            i++;
        sms_text_add(&filled, "%.*s", i < SMS_COUNT(names) ? -1 : 1,
                     i < SMS_COUNT(names) ? values[i] : at);
        at += i < SMS_COUNT(names) ? strlen(names[i]) : 1;
    }
    return sms_text_finish(&filled, path);
}

static sms_phrase describe(sms_shape shape) {
    sms_phrase phrase = {{0}};
    sms_phrase_add(&phrase, "%ld x %ld x %ld x %ld x %ld x %ld", shape.slices, shape.frames,
                   shape.flow_encodings, shape.coils, shape.matrix.phase, shape.matrix.readout);
    return phrase;
}

/* Without names, axes are in the order of the results, and those of length 1 may be left out. */
static sms_status open_file(sms_arena *arena, const sms_task *task, sms_file_spec spec,
                            sms_shape wanted, sms_scan_file *file) {
    for (long axis = 0; axis < SMS_AXIS_COUNT; axis++)
        if (sms_axis_length(wanted, (sms_axis)axis) > 1)
            spec.usual_axes.order[spec.usual_axes.count++] = (sms_axis)axis;
    SMS_TRY(fill_placeholders(arena, task, &spec.path));
    SMS_TRY(sms_array_open(arena, spec.path, spec.variable, &file->array));
    if (sms_scan_file_name_axes(&spec, file) == SMS_OK &&
        memcmp(&file->shape, &wanted, sizeof wanted) == 0)
        return SMS_OK;
    return SMS_FAIL(SMS_BAD_INPUT,
                    "%s: the array is %s, and the study needs %s as %s, with or without the axes "
                    "of length 1; check 'holds' and 'axes'",
                    file->array.path, sms_array_describe(&file->array).text, describe(wanted).text,
                    sms_axes_describe(sms_axes_usual(SMS_AXIS_COUNT)).text);
}

sms_status sms_external_open(sms_arena *arena, const sms_task *task, sms_external_files *self) {
    const sms_external_request *request = task->point->external;
    const sms_shape shape = task->setup->protocol->shape;
    sms_shape result = shape, maps = shape;
    result.coils = content_of(task->point) == SMS_HOLDS_IMAGE ? 1 : shape.coils;
    maps.frames = maps.flow_encodings = 1;
    *self = (sms_external_files){task, .has_maps = request->maps.path != NULL};
    SMS_TRY(open_file(arena, task, request->result, result, &self->result));
    if (self->result.array.element.kind != 'c' && !self->result.has_part_axis &&
        sms_external_has_coils(task->point))
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s: the array is real; save it as complex, or score magnitudes with "
                        "'holds: image' and no 'coil_maps'",
                        self->result.array.path);
    return self->has_maps ? open_file(arena, task, request->maps, maps, &self->maps) : SMS_OK;
}

static sms_status read_finite(sms_arena *arena, const sms_scan_file *file, sms_plane_id id,
                              cfloat *plane) {
    SMS_TRY(sms_scan_file_read(arena, file, id, SMS_BY_COLUMNS, plane));
    if (!isfinite(sms_vector_dot(plane, plane, sms_plane_samples(file->shape))))
        return SMS_FAIL(SMS_BAD_INPUT, "%s: slice %ld, frame %ld holds NaN or infinity; repair it",
                        file->array.path, id.slice, id.frame);
    return SMS_OK;
}

sms_status sms_external_read(sms_arena *arena, const sms_external_files *self, sms_plane_id id,
                             cfloat *plane) {
    const sms_shape shape = self->task->setup->protocol->shape;
    const sms_external_content content = content_of(self->task->point);
    const long lines = shape.matrix.phase;
    if (content != SMS_HOLDS_IMAGE)
        SMS_TRY(read_finite(arena, &self->result, id, plane));
    if (content != SMS_HOLDS_IMAGE)
        return content == SMS_HOLDS_KSPACE
                   ? sms_fft_centred_2d(SMS_TO_IMAGE, plane, shape.matrix, shape.coils)
                   : SMS_OK;
    const sms_mark mark = sms_arena_mark(arena);
    cfloat *image;
    SMS_NEW(arena, image, sms_pixels(shape));
    SMS_TRY(read_finite(arena, &self->result, id, image));
    if (self->has_maps)
        SMS_TRY(read_finite(arena, &self->maps, (sms_plane_id){id.slice}, plane));
    for (long row = 0; row < shape.matrix.readout * shape.coils; row++) {
        const cfloat *column = image + row / shape.coils * lines;
        if (self->has_maps)
            sms_vector_multiply(plane + row * lines, column, lines);
        else if (row % shape.coils == 0)
            sms_vector_copy(plane + row * lines, column, lines);
        else
            sms_vector_zero(plane + row * lines, lines);
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}
