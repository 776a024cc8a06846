#include "formats/ismrmrd/mrd_scan.h"

#include "formats/file_format.h"
#include "formats/hdf5/hdf5_array.h"
#include "numeric/dense/dense.h"
#include "numeric/vector.h"

#include <stdlib.h>

enum {
    LINES_AT_ONCE = 64
};

/* Writers differ on how the center_sample of a reversed, asymmetric echo counts. The most central
 * such line shows it, by where its signal peaks. */
static sms_status find_reversed_centre(sms_arena *arena, sms_mrd_scan *self) {
    const sms_mrd_layout *layout = &self->layout;
    const long centre = self->grid.centre_line;
    const sms_mrd_line *best = NULL;
    for (const sms_mrd_line *line = layout->lines; line < layout->lines + layout->line_count;
         line++)
        if (sms_mrd_has(&self->file.heads[line->acquisition], SMS_MRD_REVERSED) &&
            (!best || labs(line->line - centre) < labs(best->line - centre)))
            best = line;
    if (!best)
        return SMS_OK;
    const sms_mrd_head *head = &self->file.heads[best->acquisition];
    const long length = head->number_of_samples, stated = head->center_sample;
    const long mirrored = length - 1 - stated;
    if (stated == 0 || labs(mirrored - stated) <= 2)
        return SMS_OK;
    const sms_mark mark = sms_arena_mark(arena);
    const cfloat *samples;
    float *power;
    long peak = 0;
    SMS_NEW(arena, power, length);
    SMS_TRY(sms_mrd_file_read(arena, &self->file, &best->acquisition, 1, &samples));
    for (long coil = 0; coil < head->active_channels; coil++)
        sms_vector_add_power(power, samples + coil * length, length);
    for (long i = 0; i < length; i++)
        peak = power[i] > power[peak] ? i : peak;
    self->grid.counts_after_turning = labs(peak - mirrored) < labs(peak - stated);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

/* Opens its images; or, if that is wanted and there is one, its separate calibration scan. */
static sms_status open_scan(sms_arena *arena, hid_t file, const char *group,
                            sms_frame_counter frames_from, bool wants_calibration, sms_steps *steps,
                            sms_mrd_scan *self) {
    sms_mrd_layout calibration;
    *self = (sms_mrd_scan){0};
    SMS_TRY(sms_mrd_file_open(arena, file, group, &self->file));
    SMS_TRY(sms_mrd_lay_out(arena, &self->file.header, self->file.heads, self->file.count,
                            frames_from, steps, &self->layout, &calibration));
    self->calibration_slices = calibration.shape.slices;
    if (calibration.line_count > 0 && (wants_calibration || self->layout.line_count == 0))
        self->layout = calibration;
    if (self->layout.line_count == 0)
        return SMS_FAIL(SMS_BAD_INPUT, "it has only noise or navigator acquisitions; name a noise "
                                       "scan under 'noise_covariance', beside the scan's file");
    self->grid.has_pilot_tone = self->file.header.has_pilot_tone;
    SMS_TRY(sms_mrd_grid_fit(&self->layout, self->file.heads, NULL, &self->grid));
    SMS_TRY(find_reversed_centre(arena, self));
    return sms_mrd_grid_fit(&self->layout, self->file.heads, steps, &self->grid);
}

sms_status sms_mrd_scan_read(sms_arena *arena, const sms_mrd_scan *self, sms_plane_id id,
                             cfloat *rows) {
    const sms_mark mark = sms_arena_mark(arena);
    const sms_mrd_grid *grid = &self->grid;
    const sms_mrd_line *lines;
    const long count = sms_mrd_plane_lines(&self->layout, id, &lines);
    long averages[SMS_MAX_MATRIX] = {0};
    for (long i = 0; i < count; i++)
        averages[sms_mrd_grid_line(grid, &lines[i])]++;
    sms_vector_zero(rows, self->layout.shape.coils * grid->matrix.phase * grid->matrix.readout);
    for (long first = 0; first < count; first += LINES_AT_ONCE) {
        const long batch = sms_min(LINES_AT_ONCE, count - first);
        long indices[LINES_AT_ONCE];
        const cfloat *samples[LINES_AT_ONCE];
        for (long i = 0; i < batch; i++)
            indices[i] = lines[first + i].acquisition;
        SMS_TRY(sms_mrd_file_read(arena, &self->file, indices, batch, samples));
        for (long i = 0; i < batch; i++) {
            const long line = sms_mrd_grid_line(grid, &lines[first + i]);
            sms_mrd_grid_add(grid, &self->file.heads[indices[i]], samples[i], line,
                             1 / (float)averages[line], rows);
        }
        sms_arena_release(arena, mark);
    }
    return SMS_OK;
}

sms_status sms_mrd_add_noise(sms_arena *arena, const sms_mrd_file *file, sms_noise_sums *sums) {
    const sms_mark mark = sms_arena_mark(arena);
    for (long index = 0; index < file->count; index++) {
        const sms_mrd_head *head = &file->heads[index];
        const long length = head->number_of_samples - head->discard_pre - head->discard_post;
        if (!sms_mrd_has(head, SMS_MRD_NOISE) || head->active_channels != sums->coils || length < 1)
            continue;
        const cfloat *samples;
        cfloat *kept;
        SMS_TRY(sms_mrd_file_read(arena, file, &index, 1, &samples));
        SMS_NEW(arena, kept, sums->coils * length);
        sums->dwell = head->sample_time_us > 0 ? head->sample_time_us : 0;
        for (long coil = 0; coil < sums->coils; coil++)
            sms_vector_blend(kept + coil * length, 1,
                             sums->dwell > 0 ? sqrtf(head->sample_time_us) : 1,
                             samples + coil * head->number_of_samples + head->discard_pre, length);
        const sms_shape shape = {.coils = sums->coils, .matrix = {1, length}};
        SMS_TRY(sms_covariance_add_plane(arena, kept, shape, sums->lower));
        sums->samples += length;
        sms_arena_release(arena, mark);
    }
    return SMS_OK;
}

sms_status sms_find_mrd_in(sms_arena *arena, const char *path, const char *variable, hid_t *file,
                           const char **group) {
    *group = NULL;
    SMS_TRY(sms_hdf5_try_file(arena, path, file));
    return *file < 0 ? SMS_OK : sms_mrd_find(arena, *file, variable, group);
}

static sms_status open_lines(sms_arena *arena, const sms_file_spec *spec, bool wants_calibration,
                             sms_steps *steps, sms_raw_file *raw) {
    sms_mrd_scan *scan;
    const char *group;
    hid_t file;
    SMS_TRY(sms_find_mrd_in(arena, raw->path, spec->variable, &file, &group));
    if (!group)
        return SMS_OK;
    if (spec->axes.count > 0)
        return SMS_REFUSE("axes",
                          "%s: ISMRMRD numbers each line itself; remove 'axes', and see "
                          "'frames_from' if frames come out as encodings",
                          raw->path);
    SMS_NEW(arena, scan, 1);
    SMS_TRY(sms_blame_file(raw->path,
                           open_scan(arena, file, group, (sms_frame_counter)spec->frames_from,
                                     wants_calibration, steps, scan)));
    *raw = (sms_raw_file){raw->path,
                          "ISMRMRD",
                          scan->layout.shape,
                          scan->layout.space,
                          scan->grid.first_line,
                          scan->grid.last_line,
                          scan};
    raw->shape.matrix = scan->grid.matrix;
    return SMS_OK;
}

const sms_file_format sms_ismrmrd = {.open_lines = open_lines};
