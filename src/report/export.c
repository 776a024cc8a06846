#include "report/export.h"

#include "analyses/analysis.h"
#include "core/draft.h"
#include "core/log.h"
#include "formats/array_writers.h"
#include "formats/hdf5/hdf5_array.h"
#include "formats/matlab.h"
#include "report/results_file.h"

#include <string.h>

typedef enum format {
    PNG,
    NPY,
    BART_SAMPLES,
    MATLAB,
    NIFTI,
    COMPRESSED_NIFTI,
    BART_HEADER
} format;

static const char *const extensions[] = {".png", ".npy", ".cfl", ".mat", ".nii", ".nii.gz", ".hdr"};

/* The arrays that a name stands for. */
typedef struct selection {
    sms_array arrays[SMS_MOST_SAVED];
    const char *names[SMS_MOST_SAVED];
    long count;
    bool is_bundle;
    hid_t file;
} selection;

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

static sms_status add_array(sms_arena *arena, const char *path, const char *folder,
                            const char *name, selection *self) {
    const char *variable;
    SMS_TRY(sms_format(arena, &variable, "%s/%s", folder, name));
    if (H5Lexists(self->file, variable, H5P_DEFAULT) <= 0)
        return SMS_OK;
    self->names[self->count] = name;
    return sms_array_open(arena, path, variable, &self->arrays[self->count++]);
}

/* A point's folder stands for all its arrays, and its `acquisition` for those of that. */
static sms_status select_arrays(sms_arena *arena, const char *location, const char *name,
                                selection *self) {
    const char *path, *variable, *folder, *relative = name + strspn(name, "/");
    SMS_TRY(sms_results_open(arena, location, &path, &self->file));
    SMS_TRY(sms_format(arena, &variable, "arrays/%s", relative));
    if (H5Lexists(self->file, variable, H5P_DEFAULT) <= 0 && strncmp(relative, "arrays/", 7) == 0)
        variable = relative;
    const char *last = strrchr(variable, '/') + 1;
    SMS_TRY(sms_format(arena, &folder, "%.*s", (int)(last - 1 - variable), variable));
    if (sms_array_open(arena, path, variable, self->arrays) == SMS_OK) {
        self->names[self->count++] = last;
        return SMS_OK;
    }
    const bool is_acquisition = strcmp(last, "acquisition") == 0;
    self->is_bundle = true;
    for (const char *const *each = sms_array_names(); each[1]; each++)
        if (!is_acquisition || sms_array_find(*each)->traits & SMS_OF_ACQUISITION)
            SMS_TRY(add_array(arena, path, is_acquisition ? folder : variable, *each, self));
    if (is_acquisition && H5Lexists(self->file, folder, H5P_DEFAULT) > 0 &&
        (self->count == 0 || strcmp(self->names[self->count - 1], "groups") != 0))
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s: the experiment did not save its acquisition; add "
                        "'acquisition' to its 'save', and run the study again",
                        path);
    return self->count > 0 ? SMS_OK : refuse_name(arena, path, variable, name);
}

static void read_pixel(sms_arena *arena, hid_t file, const sms_array *array, double pixel[2]) {
    if (!sms_hdf5_read_numbers(arena, file, array->variable, "pixel_mm", H5T_NATIVE_DOUBLE, 2,
                               pixel))
        pixel[0] = pixel[1] = 0;
}

static sms_status write_stream(sms_arena *arena, const selection *self, long index, format kind,
                               FILE *file) {
    const sms_array *array = &self->arrays[index];
    double pixel[2];
    switch (kind) {
    case PNG:
        return sms_montage_write(arena, array, self->names[index], file);
    case NPY:
        return sms_write_npy(arena, array, file);
    case BART_HEADER:
        return sms_write_bart_header(array, file);
    case BART_SAMPLES:
        return sms_write_bart_samples(arena, array, file);
    default:
        read_pixel(arena, self->file, array, pixel);
        return sms_write_nifti(arena, array, pixel, kind == COMPRESSED_NIFTI, file);
    }
}

/* A MATLAB file takes all the arrays. */
static sms_status write_file(sms_arena *arena, const selection *self, long index, format kind,
                             const char *out) {
    const sms_mark mark = sms_arena_mark(arena);
    sms_draft draft;
    SMS_TRY(sms_draft_open(arena, out, &draft));
    const sms_status status =
        kind == MATLAB
            ? sms_matlab_write(arena, draft.temporary, self->arrays, self->names, self->count)
            : write_stream(arena, self, index, kind, draft.file);
    SMS_TRY(sms_draft_close(&draft, sms_blame_file(out, status)));
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_export(sms_arena *arena, const char *location, const char *name, const char *out) {
    format kind = PNG;
    while (kind < BART_HEADER && !sms_ends_with(out, extensions[kind]))
        kind++;
    if (kind == BART_HEADER)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s: cannot tell the format; end the name in .png, .npy, .cfl, .mat, .nii "
                        "or .nii.gz",
                        out);
    selection *self;
    SMS_NEW(arena, self, 1);
    SMS_TRY(select_arrays(arena, location, name, self));
    if (kind == MATLAB)
        return write_file(arena, self, 0, kind, out);
    const int stem = (int)(strlen(out) - strlen(extensions[kind]));
    for (long i = 0; i < self->count; i++)
        for (long is_header = 0; is_header <= (kind == BART_SAMPLES); is_header++) {
            const char *path;
            SMS_TRY(sms_format(arena, &path, "%.*s%s%s%s", stem, out, self->is_bundle ? "_" : "",
                               self->is_bundle ? self->names[i] : "",
                               is_header ? extensions[BART_HEADER] : out + stem));
            SMS_TRY(write_file(arena, self, i, is_header ? BART_HEADER : kind, path));
            if (self->is_bundle && !is_header)
                sms_log("wrote %s", path);
        }
    return SMS_OK;
}
