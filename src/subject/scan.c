#include "subject/scan.h"

#include "core/log.h"
#include "numeric/fft/fft.h"
#include "numeric/vector.h"

#include <string.h>

enum {
    WIDE_MARGIN = 8 /* lines, which is more than a lattice leaves at its ends */
};

static const char *base_name(const char *path) {
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

static sms_status order_files(sms_arena *arena, bool is_listed, sms_steps *steps, sms_scan *self) {
    const sms_mrd_head *heads[SMS_MAX_SLICES];
    long order[SMS_MAX_SLICES];
    bool by_position = !is_listed;
    for (long i = 0; i < self->file_count; i++) {
        by_position &= self->files[i].mrd != NULL;
        heads[i] = by_position ? sms_mrd_first_head(self->files[i].mrd) : NULL;
        order[i] = i;
    }
    by_position = by_position && sms_mrd_order_by_depth(heads, self->file_count, order);
    sms_raw_file *sorted;
    sms_phrase names = {{0}};
    SMS_NEW(arena, sorted, self->file_count);
    for (long i = 0; i < self->file_count; i++) {
        sorted[i] = self->files[order[i]];
        sms_phrase_add(&names, "%s%s", i ? ", " : "", base_name(sorted[i].path));
    }
    self->files = sorted;
    sms_steps_add(steps, "stack", "%ld files, %s: %s", self->file_count,
                  by_position ? "by position"
                  : is_listed ? "as listed"
                              : "by name",
                  names.text);
    return SMS_OK;
}

static double oversampling_of(const sms_raw_file *file) {
    return file->space ? sms_mrd_oversampling(file->space, 0) : 1;
}

static sms_status join_files(sms_steps *steps, sms_scan *self) {
    const sms_raw_file *first = self->files;
    long most_frames = first->shape.frames;
    self->raw = first->shape;
    for (const sms_raw_file *file = first + 1; file < first + self->file_count; file++) {
        const sms_shape own = file->shape, raw = self->raw;
        if (own.coils != raw.coils || own.flow_encodings != raw.flow_encodings ||
            own.matrix.readout != raw.matrix.readout || own.matrix.phase != raw.matrix.phase ||
            fabs(oversampling_of(file) - oversampling_of(first)) > 1e-3)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "%s: is %ld x %ld x %ld x %ld as [encoding, coil, phase, readout], and "
                            "%s is %ld x %ld x %ld x %ld; stack files of one size and oversampling",
                            file->path, own.flow_encodings, own.coils, own.matrix.phase,
                            own.matrix.readout, first->path, raw.flow_encodings, raw.coils,
                            raw.matrix.phase, raw.matrix.readout);
        for (long axis = 0; file->space && first->space && axis < 2; axis++)
            if (fabs(file->space->fov[axis] - first->space->fov[axis]) >
                0.02 * first->space->fov[axis])
                return SMS_FAIL(SMS_BAD_INPUT,
                                "%s: has another FOV than %s; stack files of one FOV", file->path,
                                first->path);
        self->raw.slices += own.slices;
        self->raw.frames = sms_min(raw.frames, own.frames);
        most_frames = sms_max(most_frames, own.frames);
    }
    if (self->raw.slices > SMS_MAX_SLICES)
        return SMS_FAIL(SMS_BAD_INPUT, "%s: its stack is past the limit of %d slices; split it",
                        first->path, SMS_MAX_SLICES);
    if (most_frames > self->raw.frames)
        sms_steps_add(steps, "stacked frames", "kept the first %ld, where some files have %ld",
                      self->raw.frames, most_frames);
    return SMS_OK;
}

static sms_status drop_oversampling(double stated, sms_steps *steps, sms_scan *self) {
    const sms_raw_file *file = self->files;
    const double factor = stated > 0 ? stated : oversampling_of(file);
    const long sampled = self->raw.matrix.readout, kept = lround((double)sampled / factor);
    if (kept < 2)
        return SMS_REFUSE("readout_oversampling",
                          "%s: an oversampling of %g leaves %ld of %ld samples; set "
                          "'readout_oversampling' to the true factor",
                          file->path, factor, kept, sampled);
    self->shape.matrix.readout = kept;
    if (file->mrd)
        self->omitted_samples = file->mrd->grid.omitted_samples * kept / sampled;
    if (kept < sampled)
        sms_steps_add(steps, "readout oversampling", "removed a factor of %.4g: %ld samples to %ld",
                      factor, sampled, kept);
    if (!file->space)
        return SMS_OK;
    self->fov[0] = file->space->fov[0] * (double)kept / (double)sampled;
    self->fov[1] = file->space->fov[1];
    if (sms_mrd_oversampling(file->space, 1) > 1.001)
        sms_steps_add(steps, "phase oversampling",
                      "kept: the FOV is %.3g times the scanner's image",
                      sms_mrd_oversampling(file->space, 1));
    return SMS_OK;
}

/* Padding on both sides goes. What is left on one side is partial Fourier, and keeps the centre. */
static void drop_padding(long least_padding, sms_steps *steps, sms_scan *self) {
    const long lines = self->raw.matrix.phase;
    long before = 0, after = 1;
    for (const sms_raw_file *file = self->files; file < self->files + self->file_count; file++) {
        before = sms_max(before, lines / 2 - file->first_line);
        after = sms_max(after, file->last_line + 1 - lines / 2);
    }
    const long kept = sms_min(lines, sms_max(2, sms_centred_length(before, after)));
    if (lines - kept < least_padding)
        return;
    self->shape.matrix.phase = kept;
    if (kept < lines)
        sms_steps_add(steps, "zero padding", "removed: %ld lines to %ld", lines, kept);
    if (before + after < kept)
        sms_steps_add(steps, "partial Fourier", "%ld of %ld lines hold data; the rest stay zero",
                      before + after, kept);
}

sms_status sms_scan_open(sms_arena *arena, const sms_file_spec *spec, sms_scan_role role,
                         sms_steps *steps, sms_scan *self) {
    sms_raw_file *files;
    *self = (sms_scan){.file_count = spec->stack ? spec->stack_count : 1};
    SMS_NEW(arena, files, self->file_count);
    self->files = files;
    for (long i = 0; i < self->file_count; i++)
        SMS_TRY(sms_raw_file_open(arena, spec, spec->stack ? spec->stack[i] : spec->path,
                                  role == SMS_REFERENCE_SCAN, steps, &files[i]));
    if (self->file_count > 1)
        SMS_TRY(order_files(arena, spec->is_listed, steps, self));
    SMS_TRY(join_files(steps, self));
    self->shape = self->raw;
    if (role == SMS_FULL_SCAN || role == SMS_SCAN_TO_COMPLETE)
        drop_padding(role == SMS_FULL_SCAN ? 0 : WIDE_MARGIN, steps, self);
    return drop_oversampling(spec->readout_oversampling, steps, self);
}

const sms_raw_file *sms_scan_locate(const sms_scan *self, sms_plane_id *id) {
    const sms_raw_file *file = self->files;
    for (; id->slice >= file->shape.slices; file++)
        id->slice -= file->shape.slices;
    return file;
}

static sms_status read_rows(sms_arena *arena, const sms_scan *self, sms_plane_id id,
                            cfloat **rows) {
    const sms_raw_file *file = sms_scan_locate(self, &id);
    SMS_NEW(arena, *rows, sms_plane_samples(self->raw));
    return sms_raw_file_read(arena, file, id, *rows);
}

sms_status sms_scan_read(sms_arena *arena, const sms_scan *self, sms_plane_id id, cfloat *plane) {
    const sms_mark mark = sms_arena_mark(arena);
    const sms_size raw = self->raw.matrix, kept = self->shape.matrix;
    const long coils = self->shape.coils;
    cfloat *rows;
    SMS_TRY(read_rows(arena, self, id, &rows));
    SMS_TRY(sms_fft_centred(SMS_TO_IMAGE, rows, coils * raw.phase, raw.readout, 1));
    rows += sms_centred_start(raw.phase, kept.phase) * raw.readout +
            sms_centred_start(raw.readout, kept.readout);
    for (long coil = 0; coil < coils; coil++)
        sms_vector_transpose(plane + coil * kept.phase, coils * kept.phase,
                             rows + coil * sms_pixels(self->raw), raw.readout, kept.phase,
                             kept.readout);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

/* The bounds keep sums of squares within the range of floats. */
sms_status sms_rows_check(const cfloat *rows, sms_shape shape) {
    const long samples = sms_plane_samples(shape), readout = shape.matrix.readout;
    const double norm = sqrt(sms_vector_dot(rows, rows, samples));
    for (long i = 0; !isfinite(norm) && i < samples; i++)
        if (!isfinite(crealf(rows[i])) || !isfinite(cimagf(rows[i])))
            return SMS_FAIL(SMS_BAD_INPUT,
                            "coil %ld, line %ld, sample %ld is NaN or infinite; repair the data, "
                            "or select other slices or frames",
                            i / sms_pixels(shape), i / readout % shape.matrix.phase, i % readout);
    if (norm == 0)
        return SMS_FAIL(SMS_BAD_INPUT, "all samples are zero; select other slices or frames");
    if (norm < 1e-12 || norm > 1e15)
        return SMS_FAIL(SMS_BAD_INPUT, "the norm is %.1e, outside 1e-12 to 1e15; rescale the data",
                        norm);
    return SMS_OK;
}

sms_status sms_scan_blame(const sms_scan *self, sms_plane_id id) {
    const sms_raw_file *file = sms_scan_locate(self, &id);
    if (self->raw.flow_encodings > 1)
        sms_error_prefix("encoding %ld", id.flow_encoding);
    return SMS_FAIL(SMS_BAD_INPUT, "%s: slice %ld, frame %ld: %s", file->path, id.slice, id.frame,
                    sms_error_message());
}

/* Images, and k-space with its centre elsewhere, would be read without any other fault. */
static void check_centre(const char *path, const cfloat *rows, sms_shape shape) {
    const long least_matrix = 32;
    const double least_share = 0.4;
    const sms_size all = shape.matrix, box = {all.readout / 4, all.phase / 4};
    if (sms_min(all.readout, all.phase) < least_matrix)
        return;
    double central = 0;
    for (long row = 0; row < shape.coils * box.phase; row++) {
        const long line = sms_centred_start(all.phase, box.phase) + row % box.phase;
        const cfloat *run = rows + (row / box.phase * all.phase + line) * all.readout +
                            sms_centred_start(all.readout, box.readout);
        central += sms_vector_dot(run, run, box.readout);
    }
    const double share = central / sms_vector_dot(rows, rows, sms_plane_samples(shape));
    if (share < least_share)
        sms_warn(
            "%s: its middle holds only %.0f %% of the energy, so it may not be centred k-space; "
            "look at it with 'smslab info --preview'",
            path, 100 * share);
}

sms_status sms_scan_inspect(sms_arena *arena, const sms_scan *self, sms_plane_id id, bool is_first,
                            uint8_t *acquired) {
    const sms_mark mark = sms_arena_mark(arena);
    const long lines = self->raw.matrix.phase, kept = self->shape.matrix.phase;
    const long first = sms_centred_start(lines, kept);
    uint8_t sampled[SMS_MAX_MATRIX];
    cfloat *rows;
    SMS_TRY(read_rows(arena, self, id, &rows));
    if (sms_rows_check(rows, self->raw) != SMS_OK)
        return sms_scan_blame(self, id);
    if (is_first)
        check_centre(self->files->path, rows, self->raw);
    sms_find_lines(rows, self->raw, sampled);
    for (long line = 0; line < lines; line++)
        if (sampled[line] && (line < first || line >= first + kept)) {
            sms_error_set(NULL,
                          "line %ld holds data, and is zero padding in the first slice; give "
                          "'axes' to read the file as a plain array",
                          line);
            return sms_scan_blame(self, id);
        }
    memcpy(acquired, sampled + first, (size_t)kept);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_scan_find_lines(sms_arena *arena, const sms_scan *self, sms_plane_id id,
                               uint8_t *acquired) {
    const long kept = self->shape.matrix.phase;
    uint8_t sampled[SMS_MAX_MATRIX];
    const sms_raw_file *file = sms_scan_locate(self, &id);
    SMS_TRY(sms_raw_file_find_lines(arena, file, id, sampled));
    memcpy(acquired, sampled + sms_centred_start(self->raw.matrix.phase, kept), (size_t)kept);
    return SMS_OK;
}

double sms_scan_bytes(const sms_scan *self) {
    const double bytes_per_acquisition = sizeof(sms_mrd_head) + 3 * sizeof(sms_mrd_line);
    double bytes = sms_sample_bytes(2 * (double)sms_plane_samples(self->raw));
    for (long i = 0; i < self->file_count; i++)
        bytes += self->files[i].mrd ? bytes_per_acquisition * (double)self->files[i].mrd->file.count
                                    : self->files[i].named.array.kept_bytes;
    return bytes;
}
