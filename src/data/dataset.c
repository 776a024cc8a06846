#include "data/dataset.h"

#include "core/log.h"
#include "data/coil_noise.h"
#include "numeric/vector.h"

#include <string.h>

static sms_status narrow(const char *key, sms_selection selection, long *length) {
    for (long i = 0; i < selection.count; i++)
        if (selection.indices[i] >= *length)
            return SMS_REFUSE(key, "%s lists %ld, but the data have %ld; count from 0 to %ld", key,
                              selection.indices[i], *length, *length - 1);
    *length = selection.count ? selection.count : *length;
    return SMS_OK;
}

static sms_status open_maps(sms_arena *arena, const sms_file_spec *spec, sms_source *source) {
    if (sms_scan_file_open(arena, spec, &source->maps) != SMS_OK)
        return SMS_REFUSE("coil_maps", "%s", sms_error_message());
    const sms_shape maps = source->maps.shape, data = source->stored;
    if ((maps.slices != data.slices && maps.slices != source->selected.slices) ||
        maps.frames * maps.encodings != 1 || maps.coils != data.coils ||
        maps.matrix.readout != data.matrix.readout || maps.matrix.phase != data.matrix.phase)
        return SMS_REFUSE("coil_maps",
                          "%s: the maps are %ld x %ld x %ld x %ld x %ld as [slice, frame, coil, "
                          "phase, readout], and the data need %ld x 1 x %ld x %ld x %ld; check "
                          "their axes",
                          spec->path, maps.slices, maps.frames * maps.encodings, maps.coils,
                          maps.matrix.phase, maps.matrix.readout, data.slices, data.coils,
                          data.matrix.phase, data.matrix.readout);
    return SMS_OK;
}

static sms_status open_myocardium(sms_arena *arena, long subject, sms_source *source) {
    const sms_landmarks *landmarks = &source->dataset->landmarks;
    const sms_file_spec *spec = &source->dataset->myocardium_files[subject];
    const sms_shape shape = source->selected;
    if (sms_region_read(arena, spec->path, spec->variable, &source->myocardium) != SMS_OK)
        return SMS_REFUSE("myocardium", "%s", sms_error_message());
    if (sms_region_check(&source->myocardium, shape, false) != SMS_OK)
        return SMS_REFUSE("myocardium", "%s: %s", spec->path, sms_error_message());
    if (landmarks->levels && landmarks->level_count != shape.slices)
        return SMS_REFUSE("myocardium",
                          "levels has %ld entries; give one for each of the %ld selected slices",
                          landmarks->level_count, shape.slices);
    if (landmarks->slices > 1 && landmarks->slices != shape.slices)
        return SMS_REFUSE(
            "myocardium",
            "insertion_points has %ld points; give one, or one for each of the %ld selected slices",
            landmarks->slices, shape.slices);
    for (long slice = 0; slice < landmarks->slices; slice++) {
        const double *point = landmarks->insertion_points +
                              2 * (subject % landmarks->subjects * landmarks->slices + slice);
        if (point[0] >= (double)shape.matrix.readout || point[1] >= (double)shape.matrix.phase)
            return SMS_REFUSE("myocardium",
                              "the insertion point [%g, %g] is off the image, which is [%ld, %ld]; "
                              "points are [readout, phase]",
                              point[0], point[1], shape.matrix.readout, shape.matrix.phase);
    }
    return SMS_OK;
}

sms_status sms_source_open(sms_arena *arena, const sms_dataset *dataset, long subject,
                           sms_source *source) {
    *source = (sms_source){.dataset = dataset};
    source->stored = sms_phantom_shape(&dataset->phantom);
    if (dataset->files) {
        SMS_TRY(sms_scan_file_open(arena, &dataset->files[subject], &source->kspace));
        if (source->kspace.array.element.kind != 'c' && !source->kspace.has_part_axis)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "%s: the array is real, and k-space is complex; save it as complex64, "
                            "or with a last axis of two reals",
                            source->kspace.array.path);
        source->stored = source->kspace.shape;
    }
    source->selected = source->stored;
    SMS_TRY(narrow("slices", dataset->slices, &source->selected.slices));
    SMS_TRY(narrow("frames", dataset->frames, &source->selected.frames));
    SMS_TRY(narrow("encodings", dataset->encodings, &source->selected.encodings));
    if (dataset->velocity.count && dataset->velocity.count + 1 != source->selected.encodings)
        return SMS_REFUSE(
            "velocity_encoding",
            "%ld directions and their reference are %ld encodings, and the data have %ld; name the "
            "'encoding' axis in 'axes', or select some with 'encodings'",
            dataset->velocity.count, dataset->velocity.count + 1, source->selected.encodings);
    if (dataset->t1_series && dataset->t1_series->frames != source->selected.frames)
        return SMS_REFUSE(
            "t1_series",
            "inversion_times has %ld entries, and the data have %ld frames; give one for each",
            dataset->t1_series->frames, source->selected.frames);
    if (dataset->myocardium_files)
        SMS_TRY(open_myocardium(arena, subject, source));
    if (dataset->virtual_coils > source->stored.coils)
        return SMS_REFUSE("virtual_coils",
                          "the data have only %ld coils; ask for that many at most",
                          source->stored.coils);
    if (dataset->virtual_coils)
        source->selected.coils = dataset->virtual_coils;
    if (dataset->noise_files &&
        sms_coil_noise_read(arena, dataset->noise_files[subject].path,
                            dataset->noise_files[subject].variable, source->stored.coils,
                            &source->noise_covariance) != SMS_OK)
        return SMS_REFUSE("noise_covariance", "%s", sms_error_message());
    return dataset->map_files ? open_maps(arena, &dataset->map_files[subject], source) : SMS_OK;
}

sms_status sms_source_read_maps(sms_arena *arena, const sms_source *source, long slice,
                                cfloat *plane) {
    if (source->maps.shape.slices == source->stored.slices)
        slice = sms_selected(source->dataset->slices, slice);
    return sms_scan_file_read(arena, &source->maps, (sms_plane_id){slice}, plane);
}

/* The bounds keep sums of squares within the range of floats. */
static sms_status check_values(const cfloat *plane, sms_shape shape) {
    const long samples = sms_plane_samples(shape), lines = shape.matrix.phase;
    const double norm = sqrt(sms_vector_dot(plane, plane, samples));
    for (long i = 0; !isfinite(norm) && i < samples; i++)
        if (!isfinite(crealf(plane[i])) || !isfinite(cimagf(plane[i])))
            return SMS_FAIL(SMS_BAD_INPUT,
                            "coil %ld, line %ld, sample %ld is NaN or infinite; repair the data, "
                            "or select other slices or frames",
                            i / lines % shape.coils, i % lines, i / lines / shape.coils);
    if (norm == 0)
        return SMS_FAIL(SMS_BAD_INPUT, "all samples are zero; select other slices or frames");
    if (norm < 1e-12 || norm > 1e15)
        return SMS_FAIL(SMS_BAD_INPUT, "the norm is %.1e, outside 1e-12 to 1e15; rescale the data",
                        norm);
    return SMS_OK;
}

static sms_status check_lines(const sms_scan_file *file, const cfloat *plane, float *power) {
    const long lines = file->shape.matrix.phase;
    memset(power, 0, (size_t)lines * sizeof *power);
    for (long at = 0; at < sms_plane_samples(file->shape); at += lines)
        sms_vector_add_power(power, plane + at, lines);
    long first = 0, last = lines - 1;
    while (first < lines / 2 && power[first] == 0)
        first++;
    while (last > lines / 2 && power[last] == 0)
        last--;
    for (long line = first; line <= last; line++)
        if (power[line] == 0)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "line %ld is empty, so the data are not fully sampled; a study needs "
                            "fully sampled k-space to score against",
                            line);
    if (last - first + 1 < lines)
        sms_warn("%s: only lines %ld to %ld of %ld hold data; the empty ones count as lines, so "
                 "accelerations are those of the padded matrix",
                 file->array.path, first, last, lines);
    return SMS_OK;
}

sms_status sms_source_inspect(sms_arena *arena, const sms_source *source) {
    const sms_dataset *dataset = source->dataset;
    if (!dataset->files)
        return SMS_OK;
    cfloat *plane;
    float *line_power;
    SMS_NEW(arena, plane, sms_plane_samples(source->stored));
    SMS_NEW(arena, line_power, source->stored.matrix.phase);
    for (long i = 0; i < sms_plane_count(source->selected); i++) {
        const sms_plane_id id = sms_stored_plane(dataset, sms_plane_at(source->selected, i));
        SMS_TRY(sms_scan_file_read(arena, &source->kspace, id, plane));
        if (check_values(plane, source->stored) == SMS_OK &&
            check_lines(&source->kspace, plane, line_power) == SMS_OK)
            continue;
        if (source->stored.encodings > 1)
            sms_error_prefix("encoding %ld", id.encoding);
        return SMS_FAIL(SMS_BAD_INPUT, "%s: slice %ld, frame %ld: %s", source->kspace.array.path,
                        id.slice, id.frame, sms_error_message());
    }
    for (long position = 0; dataset->map_files && position < source->selected.slices; position++) {
        SMS_TRY(sms_source_read_maps(arena, source, position, plane));
        if (check_values(plane, source->stored) != SMS_OK)
            return SMS_REFUSE("coil_maps", "%s: slice %ld: %s", source->maps.array.path,
                              sms_selected(dataset->slices, position), sms_error_message());
    }
    return SMS_OK;
}
