#include "analyses/analysis.h"

#include <string.h>

static long length_of(const sms_protocol *protocol, const char *axis) {
    static const char *const names[] = {"slice", "source", "frame",   "encoding", "direction",
                                        "coil",  "phase",  "readout", "line",     "pixel",
                                        "group", "band",   NULL};
    const sms_shape shape = protocol->shape;
    const long lengths[] = {0,
                            shape.slices,
                            shape.slices,
                            shape.frames,
                            shape.flow_encodings,
                            shape.flow_encodings - 1,
                            shape.coils,
                            shape.matrix.phase,
                            shape.matrix.readout,
                            protocol->encoding.lines,
                            protocol->encoding.lines,
                            protocol->group_count,
                            protocol->encoding.multiband};
    return lengths[1 + sms_find_word(axis, names)];
}

bool sms_array_fit(const sms_setup *setup, const sms_array_kind *kind, sms_saved_array *array) {
    static const long element_bytes[] = {sizeof(float), 1, sizeof(cfloat), sizeof(int32_t)};
    char names[sizeof array->axes] = {0}, *rest = strncpy(names, kind->axes, sizeof names - 1),
                      *end = array->axes;
    *array = (sms_saved_array){kind, .bytes = element_bytes[kind->type]};
    for (const char *axis; array->rank < SMS_SAVED_RANK && (axis = strsep(&rest, ","));) {
        array->shape[array->rank] = length_of(setup->protocol, axis);
        if (array->shape[array->rank] > 1 || strcmp(axis, "encoding") != 0)
            end = stpcpy(stpcpy(end, array->rank++ ? "," : ""), axis);
    }
    const bool is_given = !kind->fit || kind->fit(setup, array);
    for (long axis = 0; axis < array->rank; axis++)
        array->bytes *= array->shape[axis];
    return is_given && !(kind->traits & SMS_OF_REFERENCE_DATA && setup->protocol->is_prospective);
}

const sms_saved_array *sms_saver_find(const sms_saver *saver, const sms_array_kind *kind) {
    for (long i = 0; i < saver->count; i++)
        if (saver->arrays[i].kind == kind)
            return &saver->arrays[i];
    return NULL;
}

sms_status sms_save(const sms_saver *saver, const sms_array_kind *kind, long index, long parts,
                    const void *data) {
    const sms_saved_array *array = sms_saver_find(saver, kind);
    const long bytes = array ? array->bytes / parts : 0;
    return array ? saver->write(saver->context, array->offset + index * bytes, data, bytes)
                 : SMS_OK;
}
