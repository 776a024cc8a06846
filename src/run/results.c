/* In parallel HDF5 every rank makes each call that changes the file's structure, with the same
 * arguments, and joins each write, with nothing selected if it has nothing to add. So ranks agree
 * on errors before any of them returns. */
#include "run/results.h"

#include "core/files.h"
#include "run/tables.h"
#include "run/world.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    SLAB_BYTES = 32 << 20
};

/* A single value if `count` is negative, and otherwise a list. */
static sms_status write_attribute(sms_arena *arena, hid_t object, const char *name, hid_t type,
                                  long count, const void *data) {
    const sms_mark mark = sms_arena_mark(arena);
    const hsize_t length = (hsize_t)count;
    const hid_t space = sms_hdf5_own(arena, H5Screate_simple(count >= 0, &length, NULL));
    const hid_t attribute =
        sms_hdf5_own(arena, H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    SMS_TRY(sms_hdf5_check(attribute < 0 ? attribute : H5Awrite(attribute, type, data),
                           "write an attribute"));
    sms_arena_release(arena, mark);
    return SMS_OK;
}

static sms_status write_text(sms_arena *arena, hid_t object, const char *name, const char *text) {
    return write_attribute(arena, object, name, sms_hdf5_string(arena, strlen(text)), -1, text);
}

static sms_status write_integer(sms_arena *arena, hid_t object, const char *name, int64_t value) {
    return write_attribute(arena, object, name, H5T_NATIVE_INT64, -1, &value);
}

static sms_status write_provenance(sms_arena *arena, hid_t file, const sms_results *results) {
    const sms_study *study = results->study;
    sms_text json = {.arena = arena}, checksums = {.arena = arena};
    const char *text;
    sms_json_add_node(&json, study->root);
    SMS_TRY(sms_text_finish(&json, &text));
    SMS_TRY(write_integer(arena, file, "format_version", SMS_FORMAT_VERSION));
    SMS_TRY(write_text(arena, file, "program_version", sms_version()));
    SMS_TRY(write_text(arena, file, "name", study->name));
    SMS_TRY(write_text(arena, file, "study", text));
    SMS_TRY(write_integer(arena, file, "seed", study->seed));

    sms_text_add(&checksums, "{");
    for (long i = 0; i < study->input_count; i++) {
        sms_text_add(&checksums, "%s", i ? ", " : "");
        sms_json_add_string(&checksums, study->inputs[i]);
        sms_text_add(&checksums, ": \"xxh64:%016" PRIx64 "\"", results->checksums[i]);
    }
    sms_text_add(&checksums, "}");
    SMS_TRY(sms_text_finish(&checksums, &text));
    return write_text(arena, file, "input_checksums", text);
}

typedef struct array_writer {
    const sms_output_file *output;
    const sms_spool *spool;
    hid_t types[4]; /* by sms_saved_type */
    char *slab;
    long slab_bytes;
} array_writer;

/* Copies an array from its owner's spool, a few entries of its first two axes at a time. */
static sms_status copy_array(sms_arena *arena, const array_writer *writer, hid_t dataset,
                             const sms_saved_array *array, const sms_outcome *outcome) {
    const bool is_owner = outcome->rank == sms_world_rank();
    const long entry_bytes = array->bytes / (array->shape[0] * array->shape[1]);
    const long entries_at_once = sms_min(writer->slab_bytes / entry_bytes, array->shape[1]);
    const long rows_at_once = sms_max(1, writer->slab_bytes / (entry_bytes * array->shape[1]));
    const hid_t in_file = sms_hdf5_own(arena, H5Dget_space(dataset));
    hsize_t start[SMS_SAVED_RANK] = {0}, count[SMS_SAVED_RANK];
    H5Sget_simple_extent_dims(in_file, count, NULL);
    sms_status status = SMS_OK;
    for (long row = 0; row < array->shape[0]; row += rows_at_once)
        for (long entry = 0; entry < array->shape[1]; entry += entries_at_once) {
            start[0] = (hsize_t)row;
            start[1] = (hsize_t)entry;
            count[0] = (hsize_t)sms_min(rows_at_once, array->shape[0] - row);
            count[1] = (hsize_t)sms_min(entries_at_once, array->shape[1] - entry);
            const hid_t in_memory =
                sms_hdf5_own(arena, H5Screate_simple((int)array->rank, count, NULL));
            H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL);
            if (!is_owner) {
                H5Sselect_none(in_file);
                H5Sselect_none(in_memory);
            } else if (status == SMS_OK) {
                const long from = array->offset + (row * array->shape[1] + entry) * entry_bytes;
                status = sms_spool_read(writer->spool, outcome->spool_offset + from, writer->slab,
                                        (long)(count[0] * count[1]) * entry_bytes);
            }
            const herr_t result = H5Dwrite(dataset, writer->types[array->type], in_memory, in_file,
                                           writer->output->transfer, writer->slab);
            if (status == SMS_OK)
                status = sms_hdf5_check(result, "write an array");
        }
    return status;
}

static sms_status write_array(sms_arena *arena, const array_writer *writer, const sms_task *task,
                              const char *name, const sms_saved_array *array,
                              const sms_outcome *outcome) {
    const sms_output_file *output = writer->output;
    hsize_t shape[SMS_SAVED_RANK];
    for (long axis = 0; axis < array->rank; axis++)
        shape[axis] = (hsize_t)array->shape[axis];
    sms_phrase path = {{0}};
    sms_phrase_add(&path, "/arrays/%s/%ld/%s/%ld/%s", task->subject->dataset->name,
                   task->subject->index, task->point->experiment, task->point->index, name);
    const hid_t space = sms_hdf5_own(arena, H5Screate_simple((int)array->rank, shape, NULL));
    const hid_t dataset =
        sms_hdf5_own(arena, H5Dcreate2(output->file, path.text, writer->types[array->type], space,
                                       output->links, output->creation, H5P_DEFAULT));
    SMS_TRY(sms_hdf5_check(dataset, "create an array"));
    SMS_TRY(write_text(arena, dataset, "axes", array->axes));
    const double *pixel = task->subject->pixel;
    if (strstr(array->axes, "phase,readout") && !strstr(array->axes, "coil") &&
        pixel[0] * pixel[1] > 0)
        SMS_TRY(write_attribute(arena, dataset, "pixel_mm", H5T_NATIVE_DOUBLE, 2, pixel));
    if (task->setup->recipe.needs.given_maps)
        SMS_TRY(write_integer(arena, dataset, "oracle", 1));
    return copy_array(arena, writer, dataset, array, outcome);
}

static sms_status write_arrays(sms_arena *arena, const sms_output_file *output,
                               const sms_results *results) {
    const sms_study *study = results->study;
    array_writer writer = {
        output,
        results->spool,
        {H5T_NATIVE_UINT8, H5T_NATIVE_FLOAT, sms_hdf5_complex(arena, "r", "i"), H5T_NATIVE_INT32},
        .slab_bytes = SLAB_BYTES};
    for (long index = 0; index < study->task_count; index++) {
        const sms_protocol *protocol = study->tasks[index].setup->protocol;
        const long frame = protocol->shape.encodings * sms_grid_samples(protocol);
        writer.slab_bytes = sms_max(writer.slab_bytes, frame * (long)sizeof(cfloat));
    }
    writer.slab = sms_arena_allocate(arena, writer.slab_bytes, 1);
    SMS_TRY(sms_world_agree(writer.slab ? SMS_OK : SMS_NO_MEMORY));
    sms_hdf5_own(arena, H5Gcreate2(output->file, "arrays", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    for (long index = 0; index < study->task_count; index++) {
        sms_saved_array arrays[SMS_OUTPUT_COUNT];
        sms_lay_out_arrays(&study->tasks[index], arrays);
        for (long i = 0;
             i < SMS_OUTPUT_COUNT && sms_task_has_results(results, &study->tasks[index]); i++) {
            const sms_mark mark = sms_arena_mark(arena);
            if (arrays[i].bytes > 0)
                SMS_TRY(sms_world_agree(write_array(arena, &writer, &study->tasks[index],
                                                    sms_output_names[i], &arrays[i],
                                                    &results->outcomes[index])));
            sms_arena_release(arena, mark);
        }
    }
    return SMS_OK;
}

static sms_status create_file(sms_arena *arena, const char *path, sms_output_file *output) {
    const hid_t access = sms_hdf5_access(arena);
    output->links = sms_hdf5_own(arena, H5Pcreate(H5P_LINK_CREATE));
    output->creation = sms_hdf5_own(arena, H5Pcreate(H5P_DATASET_CREATE));
    output->transfer = sms_hdf5_own(arena, H5Pcreate(H5P_DATASET_XFER));
    H5Pset_create_intermediate_group(output->links, 1);
    H5Pset_char_encoding(output->links, H5T_CSET_UTF8);
    H5Pset_fill_time(output->creation, H5D_FILL_TIME_NEVER);
    /* The oldest format that takes a large study as an attribute. */
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    if (sms_world_has_mpi()) {
        H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL);
        H5Pset_dxpl_mpio(output->transfer, H5FD_MPIO_COLLECTIVE);
        /* MPI-IO takes what comes before a colon for the name of a file system. */
        if (strchr(path, ':'))
            SMS_TRY(sms_format(arena, &path, "ufs:%s", path));
    }
    output->file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    return sms_hdf5_check(output->file, "create the file");
}

static sms_status write_contents(sms_arena *arena, const sms_output_file *output,
                                 const sms_results *results) {
    SMS_TRY(sms_world_agree(write_provenance(arena, output->file, results)));
    const sms_table_spec *const lists[] = {sms_tables,       sms_analysis_tables, sms_t1_tables,
                                           sms_curve_tables, sms_velocity_tables, NULL};
    for (const sms_table_spec *const *list = lists; *list; list++)
        for (const sms_table_spec *spec = *list; spec->name; spec++)
            SMS_TRY(sms_table_write(arena, output, spec, results));
    return write_arrays(arena, output, results);
}

/* The arena does not own the file: HDF5 crashes on closing one again after a failure to. */
static sms_status write_file(sms_arena *arena, const sms_results *results, const char *path) {
    sms_output_file output = {0};
    SMS_TRY(sms_world_agree(create_file(arena, path, &output)));
    const sms_mark mark = sms_arena_mark(arena);
    const sms_status status = write_contents(arena, &output, results);
    sms_arena_release(arena, mark);
    const herr_t closed = H5Fclose(output.file);
    SMS_TRY(status);
    return sms_world_agree(sms_hdf5_check(closed, "finish the file"));
}

/* Ranks can hang in parallel HDF5 when a write fails, so the room is tried out first. */
static sms_status check_room(const sms_results *results, const char *path) {
    const sms_study *study = results->study;
    const long bytes_per_task = 4096, bytes_per_score = 256, bytes_per_node = 32;
    long bytes =
        (1 << 16) + study->task_count * bytes_per_task +
        (study->score_count + study->noise_score_count + study->leak_count +
         8 * study->t1_score_count + study->wall_frame_count * SMS_WALL_PARTS * SMS_COMPONENTS +
         study->curve_sample_count + study->generation_count) *
            bytes_per_score +
        (long)study->root->weight * bytes_per_node;
    for (long subject = 0; subject < study->subject_count; subject++)
        bytes += study->subjects[subject].step_count * (long)sizeof(sms_phrase) * 2;
    for (long index = 0; index < study->task_count; index++) {
        sms_saved_array arrays[SMS_OUTPUT_COUNT];
        if (sms_task_has_results(results, &study->tasks[index]))
            bytes += sms_lay_out_arrays(&study->tasks[index], arrays);
    }
    const int descriptor = open(path, O_RDWR | O_CREAT, 0666);
    const int cause = descriptor < 0 ? errno : posix_fallocate(descriptor, 0, bytes);
    if (descriptor >= 0)
        close(descriptor);
    if (cause == 0 || cause == EINVAL || cause == EOPNOTSUPP)
        return SMS_OK;
    return SMS_FAIL(SMS_IO_ERROR, "cannot write %s of results: %s",
                    sms_phrase_bytes((double)bytes).text, strerror(cause));
}

static sms_status put_in_place(sms_arena *arena, const char *written, const char *directory) {
    const char *final, *previous;
    SMS_TRY(sms_format(arena, &final, "%s/results.h5", directory));
    SMS_TRY(sms_format(arena, &previous, "%s/results.previous.h5", directory));
    const int descriptor = open(written, O_RDWR);
    const bool on_disk = descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL);
    if (descriptor >= 0)
        close(descriptor);
    if (!on_disk)
        return SMS_FAIL_SYSTEM(written, "write");
    /* With a link, results.h5 never goes missing. Some file systems have none. */
    if (sms_path_exists(final)) {
        unlink(previous);
        if (link(final, previous) != 0 && rename(final, previous) != 0)
            return SMS_FAIL_SYSTEM(previous, "keep the earlier results");
    }
    return rename(written, final) == 0 ? SMS_OK : SMS_FAIL_SYSTEM(final, "write");
}

sms_status sms_results_write(sms_arena *arena, const sms_results *results, const char *directory) {
    const bool is_first = sms_world_rank() == 0;
    long process = is_first ? (long)getpid() : 0;
    const char *path;
    sms_world_merge(&process, sizeof process);
    SMS_TRY(sms_world_agree(sms_format(arena, &path, "%s/results.%ld.tmp", directory, process)));
    const sms_mark mark = sms_arena_mark(arena);
    sms_status status = sms_world_agree(is_first ? check_room(results, path) : SMS_OK);
    if (status == SMS_OK)
        status = write_file(arena, results, path);
    sms_arena_release(arena, mark);
    if (status != SMS_OK)
        sms_error_set(NULL, "%s: %s; check the free space there. Earlier results are as they were",
                      directory, sms_error_message());
    if (is_first && status == SMS_OK)
        status = put_in_place(arena, path, directory);
    else if (is_first)
        unlink(path);
    return sms_world_agree(status);
}
