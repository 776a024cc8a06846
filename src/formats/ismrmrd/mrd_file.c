#include "formats/ismrmrd/mrd_file.h"

#include "core/text.h"

#include <string.h>

enum {
    MOST_HEADER_BYTES = 16 << 20,
    HEADS_AT_ONCE = 1024 /* HDF5 keeps kilobytes for each chunk of a read */
};

static bool holds_scan(sms_arena *arena, hid_t file, const char *name) {
    const sms_mark mark = sms_arena_mark(arena);
    const hid_t group = sms_hdf5_own(arena, H5Gopen2(file, name, H5P_DEFAULT));
    const bool found = group >= 0 && H5Lexists(group, "xml", H5P_DEFAULT) > 0;
    sms_arena_release(arena, mark);
    return found;
}

sms_status sms_mrd_find(sms_arena *arena, hid_t file, const char *variable, const char **group) {
    const char *name = variable ? variable : "dataset";
    const int length = (int)strlen(name) - (sms_ends_with(name, "/data") ? 5 : 0);
    SMS_TRY(sms_format(arena, group, "%.*s", length, name));
    if (!holds_scan(arena, file, *group))
        *group = NULL;
    return SMS_OK;
}

static void free_string(void *text) {
    H5free_memory(text);
}

sms_status sms_mrd_read_header(sms_arena *arena, hid_t file, const char *name,
                               sms_mrd_header *header) {
    const sms_mark mark = sms_arena_mark(arena);
    const hid_t dataset = sms_hdf5_own(arena, H5Dopen2(file, name, H5P_DEFAULT));
    const hid_t type = sms_hdf5_own(arena, H5Dget_type(dataset));
    const bool is_variable = H5Tis_variable_str(type) > 0;
    char *xml = NULL;
    if (H5Tget_class(type) == H5T_STRING && H5Tget_size(type) <= MOST_HEADER_BYTES &&
        H5Sget_simple_extent_npoints(sms_hdf5_own(arena, H5Dget_space(dataset))) == 1) {
        if (!is_variable)
            SMS_NEW(arena, xml, (long)H5Tget_size(type) + 1);
        if (H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT,
                    is_variable ? (void *)&xml : xml) < 0)
            xml = NULL;
        if (xml && is_variable)
            SMS_TRY(sms_arena_defer(arena, free_string, xml));
    }
    if (!xml || strlen(xml) > MOST_HEADER_BYTES)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "'%s' is not one string of XML, of at most 16 MiB; convert the scan again",
                        name);
    SMS_TRY(sms_mrd_header_parse(arena, xml, header));
    sms_arena_release(arena, mark);
    return SMS_OK;
}

/* A compound of one member, which HDF5 picks from the stored one by its name. */
static hid_t wrap(sms_arena *arena, const char *name, hid_t member) {
    const hid_t type = sms_hdf5_own(arena, H5Tcreate(H5T_COMPOUND, H5Tget_size(member)));
    H5Tinsert(type, name, 0, member);
    return type;
}

#define MEMBER(owner, field, type) H5Tinsert(compound, #field, offsetof(owner, field), type)

static hid_t counters_type(sms_arena *arena) {
    const hid_t compound = sms_hdf5_own(arena, H5Tcreate(H5T_COMPOUND, sizeof(sms_mrd_counters)));
    MEMBER(sms_mrd_counters, kspace_encode_step_1, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_counters, kspace_encode_step_2, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_counters, average, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_counters, slice, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_counters, contrast, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_counters, phase, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_counters, repetition, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_counters, set, H5T_NATIVE_UINT16);
    return compound;
}

static hid_t head_type(sms_arena *arena) {
    const hid_t compound = sms_hdf5_own(arena, H5Tcreate(H5T_COMPOUND, sizeof(sms_mrd_head)));
    const hid_t vector = sms_hdf5_own(arena, H5Tarray_create2(H5T_NATIVE_FLOAT, 1, &(hsize_t){3}));
    MEMBER(sms_mrd_head, flags, H5T_NATIVE_UINT64);
    MEMBER(sms_mrd_head, number_of_samples, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_head, active_channels, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_head, discard_pre, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_head, discard_post, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_head, center_sample, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_head, encoding_space_ref, H5T_NATIVE_UINT16);
    MEMBER(sms_mrd_head, sample_time_us, H5T_NATIVE_FLOAT);
    MEMBER(sms_mrd_head, position, vector);
    MEMBER(sms_mrd_head, slice_dir, vector);
    MEMBER(sms_mrd_head, idx, counters_type(arena));
    return compound;
}

static sms_status refuse_damage(void) {
    return SMS_FAIL(SMS_BAD_INPUT, "%s; it is damaged or not ISMRMRD, so copy or convert it again",
                    sms_error_message());
}

static sms_status read_heads(sms_arena *arena, sms_mrd_file *self, hid_t type, long first) {
    const hsize_t start = (hsize_t)first;
    const hsize_t count = (hsize_t)sms_min(HEADS_AT_ONCE, self->count - first);
    const hid_t in_file = sms_hdf5_own(arena, H5Dget_space(self->acquisitions));
    const hid_t in_memory = sms_hdf5_own(arena, H5Screate_simple(1, &count, NULL));
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, &start, NULL, &count, NULL);
    if (sms_hdf5_check(
            H5Dread(self->acquisitions, type, in_memory, in_file, H5P_DEFAULT, self->heads + first),
            "read the acquisitions' heads") != SMS_OK)
        return refuse_damage();
    for (long i = first; i < first + (long)count; i++)
        if (self->heads[i].number_of_samples == 0 && self->heads[i].flags == 0)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "acquisition %ld of %ld was never written; convert the scan again", i,
                            self->count);
    return SMS_OK;
}

sms_status sms_mrd_file_open(sms_arena *arena, hid_t file, const char *group, sms_mrd_file *self) {
    const char *name;
    SMS_TRY(sms_format(arena, &name, "%s/xml", group));
    SMS_TRY(sms_mrd_read_header(arena, file, name, &self->header));
    SMS_TRY(sms_format(arena, &name, "%s/data", group));
    self->acquisitions = sms_hdf5_own(arena, H5Dopen2(file, name, H5P_DEFAULT));
    const hid_t space = sms_hdf5_own(arena, H5Dget_space(self->acquisitions));
    const hid_t stored = sms_hdf5_own(arena, H5Dget_type(self->acquisitions));
    self->count = H5Sget_simple_extent_npoints(space);
    if (self->count < 1 || H5Sget_simple_extent_ndims(space) != 1 ||
        H5Tget_member_index(stored, "head") < 0 || H5Tget_member_index(stored, "data") < 0)
        return SMS_FAIL(SMS_BAD_INPUT, "it has an ISMRMRD header, but no acquisitions; name the "
                                       "file of raw data, not one of images");
    if (self->count > SMS_MRD_MOST_ACQUISITIONS)
        return SMS_FAIL(SMS_BAD_INPUT, "%ld acquisitions are past the limit of %d; split the scan",
                        self->count, SMS_MRD_MOST_ACQUISITIONS);
    hsize_t file_bytes = 0;
    H5Fget_filesize(sms_hdf5_own(arena, H5Iget_file_id(self->acquisitions)), &file_bytes);
    if ((hsize_t)self->count > file_bytes / sizeof(hvl_t)) /* samples are never compressed */
        return SMS_FAIL(
            SMS_BAD_INPUT,
            "it claims %ld acquisitions, which its size cannot hold; convert the scan again",
            self->count);
    SMS_NEW(arena, self->heads, self->count);
    const hid_t type = wrap(arena, "head", head_type(arena));
    const sms_mark mark = sms_arena_mark(arena);
    for (long first = 0; first < self->count; first += HEADS_AT_ONCE) {
        SMS_TRY(read_heads(arena, self, type, first));
        sms_arena_release(arena, mark);
    }
    return SMS_OK;
}

/* Room for as many samples as the heads promise, and no more. */
typedef struct pool {
    float *next;
    size_t bytes_left;
} pool;

static void *take_from_pool(size_t bytes, void *context) {
    pool *room = context;
    if (bytes > room->bytes_left)
        return NULL;
    room->bytes_left -= bytes;
    room->next += bytes / sizeof(float);
    return room->next - bytes / sizeof(float);
}

static void leave_in_pool(void *memory, void *context) {
    (void)memory, (void)context;
}

static size_t floats_in(const sms_mrd_head *head) {
    return 2 * (size_t)head->number_of_samples * head->active_channels;
}

sms_status sms_mrd_file_read(sms_arena *arena, const sms_mrd_file *self, const long *indices,
                             long count, const cfloat **samples) {
    pool room = {0};
    for (long i = 0; i < count; i++)
        room.bytes_left += floats_in(&self->heads[indices[i]]) * sizeof(float);
    SMS_NEW(arena, room.next, (long)(room.bytes_left / sizeof(float)));

    const sms_mark mark = sms_arena_mark(arena);
    hsize_t *points;
    hvl_t *lists;
    SMS_NEW(arena, points, count);
    SMS_NEW(arena, lists, count);
    for (long i = 0; i < count; i++)
        points[i] = (hsize_t)indices[i];
    const hid_t type = wrap(arena, "data", sms_hdf5_own(arena, H5Tvlen_create(H5T_NATIVE_FLOAT)));
    const hid_t in_file = sms_hdf5_own(arena, H5Dget_space(self->acquisitions));
    const hid_t in_memory =
        sms_hdf5_own(arena, H5Screate_simple(1, &(hsize_t){(hsize_t)count}, NULL));
    const hid_t transfer = sms_hdf5_own(arena, H5Pcreate(H5P_DATASET_XFER));
    H5Sselect_elements(in_file, H5S_SELECT_SET, (size_t)count, points);
    H5Pset_vlen_mem_manager(transfer, take_from_pool, &room, leave_in_pool, NULL);
    if (sms_hdf5_check(H5Dread(self->acquisitions, type, in_memory, in_file, transfer, lists),
                       "read the samples that its heads promise") != SMS_OK)
        return refuse_damage();
    for (long i = 0; i < count; i++) {
        if (lists[i].len != floats_in(&self->heads[indices[i]]))
            return SMS_FAIL(SMS_BAD_INPUT,
                            "acquisition %ld has %zu numbers, and its head promises %zu; convert "
                            "the scan again",
                            indices[i], lists[i].len, floats_in(&self->heads[indices[i]]));
        samples[i] = lists[i].p;
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}
