#include "analyses/samples.h"

#include "acquire/point_spread.h"
#include "numeric/fft/fft.h"
#include "numeric/vector.h"

sms_status sms_execution_save(const sms_execution *self, sms_output output, long index, long parts,
                              const void *data) {
    const sms_saved_array *array = &self->arrays[output];
    const long bytes = array->bytes / parts;
    return sms_spool_write(self->results->spool, self->spool_offset + array->offset + index * bytes,
                           data, bytes);
}

sms_status sms_execution_save_columns(const sms_execution *self, sms_output output, long index,
                                      long parts, const cfloat *columns) {
    const sms_saved_array *array = &self->arrays[output];
    if (array->bytes == 0)
        return SMS_OK;
    const sms_mark mark = sms_arena_mark(self->arena);
    const long coils = self->station->protocol->shape.coils,
               readout = array->shape[array->rank - 1];
    const long lines = array->shape[array->rank - 2], rows = coils * lines;
    cfloat *samples;
    SMS_NEW(self->arena, samples, rows * readout);
    sms_vector_transpose(samples, readout, columns, rows, readout, rows);
    if (output == SMS_SAVE_KSPACE || output == SMS_SAVE_ACQUIRED)
        SMS_TRY(sms_fft_centred(self->arena, SMS_TO_KSPACE, samples, rows, readout, 1));
    if (output == SMS_SAVE_KSPACE)
        SMS_TRY(sms_fft_centred(self->arena, SMS_TO_KSPACE, samples, coils, lines, readout));
    SMS_TRY(sms_execution_save(self, output, index, parts, samples));
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}

sms_status sms_execution_save_group(const sms_execution *self) {
    const sms_station *station = self->station;
    const sms_protocol *protocol = station->protocol;
    const long slices = protocol->shape.slices, groups = protocol->group_count;
    float shifts[SMS_MAX_MULTIBAND];
    int32_t members[SMS_MAX_MULTIBAND];
    for (long band = 0; band < protocol->encoding.multiband; band++) {
        const long slice = station->scanner.slices[band];
        shifts[band] = (float)protocol->encoding.shifts[band];
        members[band] = (int32_t)slice;
        if (station->maps)
            SMS_TRY(sms_execution_save_columns(self, SMS_SAVE_MAPS, slice, slices,
                                               station->maps +
                                                   band * sms_plane_samples(protocol->shape)));
        if (station->calibration->slices)
            SMS_TRY(sms_execution_save_columns(self, SMS_SAVE_CALIBRATION, slice, slices,
                                               station->calibration->slices[band].data));
    }
    SMS_TRY(sms_execution_save_columns(self, SMS_SAVE_GRID_CALIBRATION, station->group, groups,
                                       station->calibration->grid.data));
    SMS_TRY(sms_execution_save(self, SMS_SAVE_SHIFTS, station->group, groups, shifts));
    return sms_execution_save(self, SMS_SAVE_GROUPS, station->group, groups, members);
}

sms_status sms_execution_save_common(const sms_execution *self) {
    const sms_mask *mask = &self->station->protocol->mask;
    float *spread;
    SMS_NEW(self->arena, spread, mask->lines);
    for (long frame = 0; self->arrays[SMS_SAVE_PSF].bytes > 0 && frame < mask->frames; frame++) {
        SMS_TRY(sms_point_spread(self->arena, mask, frame, spread));
        SMS_TRY(sms_execution_save(self, SMS_SAVE_PSF, frame, mask->frames, spread));
    }
    SMS_TRY(sms_execution_save(self, SMS_SAVE_MASK, 0, 1, mask->acquired));
    return sms_execution_save(self, SMS_SAVE_LABELS, 0, 1, self->station->scanner.subject->labels);
}
