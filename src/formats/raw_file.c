#include "formats/raw_file.h"

#include "core/log.h"
#include "formats/file_format.h"
#include "formats/hdf5/hdf5_array.h"

#include <string.h>

static bool has_link(hid_t file, const char *name) {
    return file >= 0 && H5Lexists(file, name, H5P_DEFAULT) > 0;
}

static bool is_named(const sms_array *array, const char *name) {
    return array->variable && strcmp(array->variable + strspn(array->variable, "/"), name) == 0;
}

static sms_status open_fastmri(sms_arena *arena, hid_t file, sms_file_spec *spec,
                               sms_raw_file *self) {
    sms_mrd_header *header;
    SMS_NEW(arena, header, 1);
    SMS_TRY(sms_mrd_read_header(arena, file, "ismrmrd_header", header));
    self->format = "fastMRI";
    self->space = header->spaces;
    sms_axes_parse(self->named.array.rank == 3 ? "slice, readout, phase"
                                               : "slice, coil, readout, phase",
                   &spec->usual_axes);
    return sms_mrd_space_check(self->space);
}

/* Anyone may call an array 'kspace', so that name must come with the layout's other marks. */
static void recognise_cmrxrecon(sms_file_spec *spec, sms_raw_file *self) {
    const sms_array *array = &self->named.array;
    const long rank = array->rank;
    long length[SMS_MAX_RANK]; /* fastest first */
    for (long axis = 0; axis < rank; axis++)
        length[axis] = array->shape[array->is_matlab ? axis : rank - 1 - axis];
    const bool fits = is_named(array, "kspace_full") ||
                              (array->variable && strncmp(array->variable, "kspace_sub", 10) == 0)
                          ? rank == 4 || rank == 5
                          : is_named(array, "kspace") && array->is_matlab && rank == 5 &&
                                sms_min(length[0], length[1]) > sms_max(length[2], length[3]);
    if (!fits || array->element.kind != 'c' || array->axes)
        return;
    static const sms_axis order[] = {SMS_AXIS_READOUT, SMS_AXIS_PHASE, SMS_AXIS_COIL,
                                     SMS_AXIS_SLICE, SMS_AXIS_FRAME};
    self->format = "CMRxRecon";
    spec->usual_axes.count = rank;
    for (long axis = 0; axis < rank; axis++)
        spec->usual_axes.order[axis] = order[array->is_matlab ? axis : rank - 1 - axis];
}

static sms_status find_padding(sms_arena *arena, sms_raw_file *self) {
    uint8_t acquired[SMS_MAX_MATRIX];
    const long lines = self->shape.matrix.phase;
    SMS_TRY(sms_raw_file_find_lines(arena, self, (sms_plane_id){0}, acquired));
    if (!memchr(acquired, 1, (size_t)lines))
        return SMS_OK;
    while (!acquired[self->first_line])
        self->first_line++;
    while (!acquired[self->last_line])
        self->last_line--;
    return SMS_OK;
}

/* With `axes`, any file is a plain array. */
static sms_status open_array(sms_arena *arena, sms_file_spec spec, hid_t file, sms_steps *steps,
                             sms_raw_file *self) {
    const sms_array *array = &self->named.array;
    const bool has_header = has_link(file, "ismrmrd_header");
    if (!spec.variable && has_link(file, "kspace_full"))
        spec.variable = "kspace_full";
    if (!spec.variable && (has_header || has_link(file, "mask")) && has_link(file, "kspace"))
        spec.variable = "kspace";
    SMS_TRY(sms_array_open(arena, self->path, spec.variable, &self->named.array));
    self->format = array->format;
    if (spec.axes.count == 0 && has_header && is_named(array, "kspace"))
        SMS_TRY(sms_blame_file(self->path, open_fastmri(arena, file, &spec, self)));
    else if (spec.axes.count == 0)
        recognise_cmrxrecon(&spec, self);
    else if (has_header)
        sms_steps_add(steps, "header", "not used, as 'axes' makes the file a plain array");
    SMS_TRY(sms_scan_file_name_axes(&spec, &self->named));
    if (array->element.kind != 'c' && !self->named.has_part_axis)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s: the array is real, and k-space is complex; save it as complex64, "
                        "or with a last axis of two reals",
                        array->path);
    if (self->format != array->format)
        sms_steps_add(steps, "axes", "took '%s', of %s, as %s's %s", array->variable,
                      sms_array_describe(array).text, self->format,
                      sms_axes_describe(spec.usual_axes).text);
    if (steps && !self->space && self->format != array->format && is_named(array, "kspace"))
        sms_warn("%s: read as CMRxRecon's %s by its name and shape alone; state 'axes' to confirm "
                 "or change that",
                 self->path, sms_axes_describe(spec.usual_axes).text);
    self->path = array->path;
    self->shape = self->named.shape;
    self->last_line = self->shape.matrix.phase - 1;
    return self->space ? find_padding(arena, self) : SMS_OK;
}

sms_status sms_raw_file_open(sms_arena *arena, const sms_file_spec *spec, const char *path,
                             bool wants_calibration, sms_steps *steps, sms_raw_file *self) {
    hid_t file;
    *self = (sms_raw_file){path};
    for (const sms_file_format *const *format = sms_file_formats; *format; format++) {
        if ((*format)->open_lines)
            SMS_TRY((*format)->open_lines(arena, spec, wants_calibration, steps, self));
        if (self->mrd)
            return SMS_OK;
    }
    SMS_TRY(sms_hdf5_try_file(arena, path, &file));
    if (spec->frames_from != SMS_USUAL_COUNTERS && !wants_calibration)
        return SMS_REFUSE("frames_from", "%s: only ISMRMRD has counters; remove 'frames_from'",
                          path);
    return open_array(arena, *spec, file, steps, self);
}

sms_status sms_raw_file_read(sms_arena *arena, const sms_raw_file *self, sms_plane_id id,
                             cfloat *rows) {
    return self->mrd ? sms_blame_file(self->path, sms_mrd_scan_read(arena, self->mrd, id, rows))
                     : sms_scan_file_read(arena, &self->named, id, SMS_BY_ROWS, rows);
}

void sms_find_lines(const cfloat *rows, sms_shape shape, uint8_t *acquired) {
    const long lines = shape.matrix.phase, readout = shape.matrix.readout;
    memset(acquired, 0, (size_t)lines);
    for (long row = 0; row < shape.coils * lines; row++)
        for (long x = 0; x < readout && !acquired[row % lines]; x++)
            acquired[row % lines] = rows[row * readout + x] != 0;
}

sms_status sms_raw_file_find_lines(sms_arena *arena, const sms_raw_file *self, sms_plane_id id,
                                   uint8_t *acquired) {
    if (self->mrd) {
        const sms_mrd_line *lines;
        const long count = sms_mrd_plane_lines(&self->mrd->layout, id, &lines);
        memset(acquired, 0, (size_t)self->shape.matrix.phase);
        for (long i = 0; i < count; i++)
            acquired[sms_mrd_grid_line(&self->mrd->grid, &lines[i])] = 1;
        return SMS_OK;
    }
    const sms_mark mark = sms_arena_mark(arena);
    cfloat *rows;
    SMS_NEW(arena, rows, sms_plane_samples(self->shape));
    SMS_TRY(sms_raw_file_read(arena, self, id, rows));
    sms_find_lines(rows, self->shape, acquired);
    sms_arena_release(arena, mark);
    return SMS_OK;
}
