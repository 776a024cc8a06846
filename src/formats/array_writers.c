#include "formats/array_writers.h"

#include <string.h>

static const struct {
    const char *name;
    long role;
} roles[] = {{"readout", 0}, {"phase", 1}, {"line", 1},     {"pixel", 1},
             {"slice", 2},   {"group", 2}, {"source", 2},   {"frame", 3},
             {"band", 4},    {"coil", 5},  {"encoding", 6}, {"direction", 7}};

sms_file_layout sms_layout_empty(void) {
    sms_file_layout self;
    for (long place = 0; place < SMS_MAX_RANK; place++) {
        self.axis_at[place] = -1;
        self.length[place] = 1;
    }
    return self;
}

sms_status sms_layout_by_names(const sms_array *array, const long *places, sms_file_layout *self) {
    const char *names = array->axes ? array->axes : "";
    *self = sms_layout_empty();
    for (long axis = 0; axis < array->rank; axis++) {
        const size_t length = strcspn(names, ",");
        long place = -1;
        for (long i = 0; i < SMS_COUNT(roles); i++)
            if (strlen(roles[i].name) == length && strncmp(roles[i].name, names, length) == 0)
                place = places[roles[i].role];
        if (place < 0 || self->axis_at[place] >= 0)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "this format has no place for its axes; export it as .npy");
        self->axis_at[place] = axis;
        self->length[place] = array->shape[axis];
        names += length + (names[length] == ',');
    }
    return SMS_OK;
}

/* Results hold bytes, small integers, floats and complex floats, so narrowing to these is exact. */
sms_element sms_stored_element(const sms_array *array) {
    const char kind = array->element.kind;
    return kind == 'c'                 ? (sms_element){'c', sizeof(cfloat)}
           : kind == 'f'               ? (sms_element){'f', sizeof(float)}
           : array->element.bytes == 1 ? (sms_element){'u', 1}
                                       : (sms_element){'i', sizeof(int32_t)};
}

static void narrow(const cfloat *values, long count, sms_element element, unsigned char *bytes) {
    for (long i = 0; i < count; i++, bytes += element.bytes)
        if (element.kind == 'u')
            *bytes = (unsigned char)crealf(values[i]);
        else if (element.kind == 'i')
            memcpy(bytes, &(int32_t){(int32_t)crealf(values[i])}, sizeof(int32_t));
        else
            memcpy(bytes, values + i, (size_t)element.bytes);
}

void sms_sink_put(sms_sink out, const void *bytes, long count) {
    if (out.plain)
        fwrite(bytes, 1, (size_t)count, out.plain);
    else
        gzfwrite(bytes, 1, (size_t)count, out.compressed);
}

/* It goes a sheet of the file's first two dimensions at a time. */
sms_status sms_put_samples(sms_arena *arena, const sms_array *array, const sms_file_layout *order,
                           sms_element element, sms_sink out) {
    const long sheet = order->length[0] * order->length[1];
    sms_region region = {.start = {0}};
    cfloat *values;
    unsigned char *bytes;
    SMS_NEW(arena, values, sheet);
    SMS_NEW(arena, bytes, sheet * element.bytes);
    for (long index = 0; index < sms_array_count(array) / sheet; index++) {
        for (long place = 0, rest = index; place < SMS_MAX_RANK; place++) {
            const long axis = order->axis_at[place], length = order->length[place];
            if (axis < 0)
                continue;
            region.count[axis] = place < 2 ? length : 1;
            region.stride[axis] = place == 0 ? 1 : order->length[0];
            region.start[axis] = place < 2 ? 0 : rest % length;
            rest /= place < 2 ? 1 : length;
        }
        SMS_TRY(sms_array_read(arena, array, &region, values));
        narrow(values, sheet, element, bytes);
        sms_sink_put(out, bytes, sheet * element.bytes);
    }
    return SMS_OK;
}
