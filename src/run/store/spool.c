#include "run/store/spool.h"

#include "core/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

/* Puts it after the first two. */
static void add_encoding_axis(sms_saved_array *array, long flow_encodings) {
    const sms_saved_array plain = *array;
    const char *rest = strchr(strchr(plain.axes, ',') + 1, ',');
    snprintf(array->axes, sizeof array->axes, "%.*s,encoding%s", (int)(rest - plain.axes),
             plain.axes, rest);
    array->shape[2] = flow_encodings;
    for (long axis = 3; axis < SMS_SAVED_RANK; axis++)
        array->shape[axis] = plain.shape[axis - 1];
}

bool sms_task_saves(const sms_task *task, sms_output output) {
    return task->point->saves[output] && !sms_task_is_tryout(task) &&
           sms_setup_gives(task->point, task->setup, output);
}

long sms_lay_out_arrays(const sms_task *task, sms_saved_array arrays[SMS_OUTPUT_COUNT]) {
    static const long element_bytes[] = {1, sizeof(float), sizeof(cfloat), sizeof(int32_t)};
    const sms_protocol *protocol = task->setup->protocol;
    const long slices = protocol->shape.slices, frames = protocol->shape.frames;
    const long coils = protocol->shape.coils, lines = protocol->encoding.lines;
    const long phase = protocol->shape.matrix.phase, readout = protocol->shape.matrix.readout;
    const sms_saved_array image = {"slice,frame,phase,readout", SMS_FLOATS,
                                   .shape = {slices, frames, phase, readout}};
    arrays[SMS_SAVE_IMAGE] = arrays[SMS_SAVE_REFERENCE] = arrays[SMS_SAVE_LABELS] = image;
    arrays[SMS_SAVE_LABELS].type = SMS_BYTES;
    arrays[SMS_SAVE_KSPACE] =
        (sms_saved_array){"slice,frame,coil,phase,readout", SMS_COMPLEX_FLOATS,
                          .shape = {slices, frames, coils, phase, readout}};
    arrays[SMS_SAVE_ACQUIRED] =
        (sms_saved_array){"group,frame,coil,line,readout", SMS_COMPLEX_FLOATS,
                          .shape = {protocol->group_count, frames, coils, lines, readout}};
    arrays[SMS_SAVE_MASK] = (sms_saved_array){"frame,line", SMS_BYTES, .shape = {frames, lines}};
    arrays[SMS_SAVE_MAPS] = (sms_saved_array){"slice,coil,phase,readout", SMS_COMPLEX_FLOATS,
                                              .shape = {slices, coils, phase, readout}};
    arrays[SMS_SAVE_PSF] = (sms_saved_array){"frame,pixel", SMS_FLOATS, .shape = {frames, lines}};
    arrays[SMS_SAVE_GFACTOR] = arrays[SMS_SAVE_AMPLIFICATION] =
        (sms_saved_array){"slice,phase,readout", SMS_FLOATS, .shape = {slices, phase, readout}};
    arrays[SMS_SAVE_T1] = arrays[SMS_SAVE_REFERENCE_T1] = arrays[SMS_SAVE_SEGMENTS] =
        arrays[SMS_SAVE_GFACTOR];
    arrays[SMS_SAVE_SEGMENTS].type = SMS_BYTES;
    arrays[SMS_SAVE_LEAKAGE] =
        (sms_saved_array){"source,band,phase,readout", SMS_FLOATS,
                          .shape = {slices, protocol->encoding.multiband, phase, readout}};
    arrays[SMS_SAVE_RELATIVE_ERROR] = image;
    arrays[SMS_SAVE_VELOCITY] = arrays[SMS_SAVE_REFERENCE_VELOCITY] =
        arrays[SMS_SAVE_TRUE_VELOCITY] = (sms_saved_array){
            "slice,frame,direction,phase,readout", SMS_FLOATS,
            .shape = {slices, frames, protocol->shape.flow_encodings - 1, phase, readout}};
    arrays[SMS_SAVE_WALL_SEGMENTS] = arrays[SMS_SAVE_LABELS];
    arrays[SMS_SAVE_STATIC_TISSUE] = arrays[SMS_SAVE_SEGMENTS];
    arrays[SMS_SAVE_CALIBRATION] =
        (sms_saved_array){"slice,coil,phase,readout", SMS_COMPLEX_FLOATS,
                          .shape = {slices, coils, protocol->calibration.lines, readout}};
    arrays[SMS_SAVE_GRID_CALIBRATION] = (sms_saved_array){
        "group,coil,line,readout", SMS_COMPLEX_FLOATS,
        .shape = {protocol->group_count, coils, protocol->calibration_grid_lines, readout}};
    arrays[SMS_SAVE_SHIFTS] = arrays[SMS_SAVE_GROUPS] = (sms_saved_array){
        "group,band", SMS_FLOATS, .shape = {protocol->group_count, protocol->encoding.multiband}};
    arrays[SMS_SAVE_GROUPS].type = SMS_WHOLE_NUMBERS;
    const sms_output encoded[] = {SMS_SAVE_IMAGE, SMS_SAVE_REFERENCE, SMS_SAVE_KSPACE,
                                  SMS_SAVE_ACQUIRED, SMS_SAVE_RELATIVE_ERROR};
    for (long i = 0; protocol->shape.flow_encodings > 1 && i < SMS_COUNT(encoded); i++)
        add_encoding_axis(&arrays[encoded[i]], protocol->shape.flow_encodings);
    long total = 0;
    for (long output = 0; output < SMS_OUTPUT_COUNT; output++) {
        sms_saved_array *array = &arrays[output];
        array->offset = total;
        array->bytes = sms_task_saves(task, (sms_output)output) ? element_bytes[array->type] : 0;
        while (array->rank < SMS_SAVED_RANK && array->shape[array->rank])
            array->bytes *= array->shape[array->rank++];
        total += array->bytes;
    }
    return total;
}

static void close_spool(void *resource) {
    const sms_spool *spool = resource;
    if (spool->descriptor >= 0)
        close(spool->descriptor);
}

sms_status sms_spool_open(sms_arena *arena, const char *path, sms_spool **spool) {
    SMS_NEW(arena, *spool, 1);
    **spool = (sms_spool){path, -1};
    return sms_arena_defer(arena, close_spool, *spool);
}

static sms_status check(sms_spool *spool, bool succeeded, const char *action) {
    spool->has_failed |= !succeeded;
    return succeeded ? SMS_OK : SMS_FAIL_SYSTEM(spool->path, action);
}

sms_status sms_spool_reserve(sms_spool *spool, long bytes, long *offset) {
    *offset = spool->size;
    if (bytes == 0)
        return SMS_OK;
    if (spool->descriptor < 0)
        spool->descriptor = open(spool->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    spool->size += bytes;
    return check(spool, spool->descriptor >= 0 && ftruncate(spool->descriptor, spool->size) == 0,
                 "store a task's arrays");
}

void sms_spool_discard(sms_spool *spool, long offset) {
    if (offset < spool->size && ftruncate(spool->descriptor, offset) == 0)
        spool->size = offset;
}

sms_status sms_spool_write(sms_spool *spool, long offset, const void *data, long bytes) {
    return check(spool, sms_write_at(spool->descriptor, offset, data, bytes),
                 "store a task's arrays");
}

sms_status sms_spool_read(sms_spool *spool, long offset, void *data, long bytes) {
    return check(spool, sms_read_at(spool->descriptor, offset, data, bytes),
                 "read a task's arrays back");
}

sms_status sms_spool_sync(sms_spool *spool) {
    return check(spool,
                 spool->descriptor < 0 || fdatasync(spool->descriptor) == 0 || errno == EINVAL,
                 "store a task's arrays");
}

bool sms_checksum_range(int descriptor, long offset, long bytes, uint64_t *checksum) {
    char piece[1 << 18];
    *checksum = 0;
    for (long at = 0; at < bytes; at += (long)sizeof piece) {
        const long length = sms_min(sizeof piece, bytes - at);
        if (!sms_read_at(descriptor, offset + at, piece, length))
            return false;
        *checksum = XXH3_64bits_withSeed(piece, (size_t)length, *checksum);
    }
    return true;
}
