#include "report/export.h"

#include "data/hdf5_array.h"
#include "data/npy.h"
#include "report/results_file.h"

#include <string.h>
#include <unistd.h>

static sms_status refuse_name(sms_arena *arena, const char *path, const char *variable,
                              const char *name) {
    const char *const *names;
    SMS_TRY(sms_hdf5_list(arena, path, &names));
    if (!names[0])
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s: holds no arrays; list some under an experiment's 'save'", path);
    const char *nearest = sms_nearest_word(variable, names);
    return SMS_FAIL(SMS_BAD_INPUT,
                    "%s: has no array '%s'; name one that the experiment saved, as "
                    "dataset/subject/experiment/point/array, such as '%s'",
                    path, name, (nearest ? nearest : names[0]) + strlen("arrays/"));
}

static sms_status open_array(sms_arena *arena, const char *location, const char *name,
                             sms_array *array) {
    const char *path, *variable;
    hid_t file;
    SMS_TRY(sms_results_open(arena, location, &path, &file));
    const char *relative = name + strspn(name, "/");
    SMS_TRY(sms_format(arena, &variable, "arrays/%s", relative));
    if (sms_array_open(arena, path, variable, array) == SMS_OK ||
        sms_array_open(arena, path, relative, array) == SMS_OK)
        return SMS_OK;
    return refuse_name(arena, path, variable, name);
}

/* Results hold bytes, floats and complex floats, so the narrowing is exact. */
static sms_status write_npy(sms_arena *arena, sms_array array, FILE *out) {
    const char kind = array.element.kind;
    array.element = kind == 'c'   ? (sms_element){'c', sizeof(cfloat), false}
                    : kind == 'f' ? (sms_element){'f', sizeof(float), false}
                                  : (sms_element){'u', 1, false};
    sms_npy_write_header(out, &array);
    sms_region region = sms_array_whole(&array);
    const long count = region.stride[0];
    cfloat *values;
    unsigned char *bytes;
    SMS_NEW(arena, values, count);
    SMS_NEW(arena, bytes, count * array.element.bytes);
    for (region.count[0] = 1; region.start[0] < array.shape[0]; region.start[0]++) {
        SMS_TRY(sms_array_read(arena, &array, &region, values));
        for (long i = 0; i < count; i++)
            if (array.element.kind == 'u')
                bytes[i] = (unsigned char)crealf(values[i]);
            else
                memcpy(bytes + i * array.element.bytes, values + i, (size_t)array.element.bytes);
        fwrite(bytes, (size_t)array.element.bytes, (size_t)count, out);
    }
    return SMS_OK;
}

sms_status sms_export(sms_arena *arena, const char *location, const char *name, const char *out) {
    const bool is_picture = sms_ends_with(out, ".png");
    if (!is_picture && !sms_ends_with(out, ".npy"))
        return SMS_FAIL(SMS_BAD_INPUT, "%s: cannot tell the format; end the name in .png or .npy",
                        out);
    sms_array array;
    const char *partial;
    SMS_TRY(open_array(arena, location, name, &array));
    SMS_TRY(sms_format(arena, &partial, "%s.%ld.tmp", out, (long)getpid()));
    FILE *file = fopen(partial, "wb");
    if (!file)
        return SMS_FAIL_SYSTEM(out, "write");
    sms_status status =
        is_picture ? sms_montage_write(arena, &array, name, file) : write_npy(arena, array, file);
    const bool is_whole = !ferror(file);
    if ((fclose(file) != 0 || !is_whole) && status == SMS_OK)
        status = SMS_FAIL_SYSTEM(out, "write");
    if (status == SMS_OK && rename(partial, out) != 0)
        status = SMS_FAIL_SYSTEM(out, "write");
    if (status != SMS_OK)
        unlink(partial);
    return status;
}
