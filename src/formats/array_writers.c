#include "formats/array_writers.h"

#include "formats/npy.h"

#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum {
    PLACES = 16
};

/* Where each named axis goes in BART's and in NIfTI's dimensions. */
static const struct {
    const char *name;
    long bart, nifti;
} places[] = {{"readout", 0, 0}, {"phase", 1, 1},  {"line", 1, 1},      {"pixel", 1, 1},
              {"slice", 13, 2},  {"group", 13, 2}, {"source", 13, 2},   {"frame", 10, 3},
              {"band", 12, 3},   {"coil", 3, 4},   {"encoding", 11, 5}, {"direction", 11, 4}};

/* The array's axis at each dimension of a file, fastest first; or -1. */
typedef struct layout {
    long axis_at[PLACES], length[PLACES];
} layout;

static layout empty_layout(void) {
    layout self;
    for (long place = 0; place < PLACES; place++) {
        self.axis_at[place] = -1;
        self.length[place] = 1;
    }
    return self;
}

static sms_status lay_out(const sms_array *array, bool for_bart, layout *self) {
    const char *names = array->axes ? array->axes : "";
    *self = empty_layout();
    for (long axis = 0; axis < array->rank; axis++) {
        const size_t length = strcspn(names, ",");
        long place = -1;
        for (long i = 0; i < SMS_COUNT(places); i++)
            if (strlen(places[i].name) == length && strncmp(places[i].name, names, length) == 0)
                place = for_bart ? places[i].bart : places[i].nifti;
        if (place < 0 || self->axis_at[place] >= 0)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "this format has no place for its axes; export it as .npy");
        self->axis_at[place] = axis;
        self->length[place] = array->shape[axis];
        names += length + (names[length] == ',');
    }
    return SMS_OK;
}

/* Results hold bytes, small integers, floats and complex floats, so narrowing to these is exact. */
static sms_element stored_element(const sms_array *array) {
    const char kind = array->element.kind;
    return kind == 'c'                 ? (sms_element){'c', sizeof(cfloat)}
           : kind == 'f'               ? (sms_element){'f', sizeof(float)}
           : array->element.bytes == 1 ? (sms_element){'u', 1}
                                       : (sms_element){'i', sizeof(int32_t)};
}

static void narrow(const cfloat *values, long count, sms_element element, unsigned char *bytes) {
    for (long i = 0; i < count; i++, bytes += element.bytes)
        if (element.kind == 'u')
            *bytes = (unsigned char)crealf(values[i]);
        else if (element.kind == 'i')
            memcpy(bytes, &(int32_t){(int32_t)crealf(values[i])}, sizeof(int32_t));
        else
            memcpy(bytes, values + i, (size_t)element.bytes);
}

/* One of the two is NULL. Its owner checks for errors when it closes it. */
typedef struct sink {
    FILE *plain;
    gzFile compressed;
} sink;

static void put(sink out, const void *bytes, long count) {
    if (out.plain)
        fwrite(bytes, 1, (size_t)count, out.plain);
    else
        gzfwrite(bytes, 1, (size_t)count, out.compressed);
}

/* Goes through the array a sheet of the file's first two dimensions at a time. */
static sms_status put_samples(sms_arena *arena, const sms_array *array, const layout *order,
                              sms_element element, sink out) {
    const long sheet = order->length[0] * order->length[1];
    sms_region region = {.start = {0}};
    cfloat *values;
    unsigned char *bytes;
    SMS_NEW(arena, values, sheet);
    SMS_NEW(arena, bytes, sheet * element.bytes);
    for (long index = 0; index < sms_array_count(array) / sheet; index++) {
        for (long place = 0, rest = index; place < PLACES; place++) {
            const long axis = order->axis_at[place], length = order->length[place];
            if (axis < 0)
                continue;
            region.count[axis] = place < 2 ? length : 1;
            region.stride[axis] = place == 0 ? 1 : order->length[0];
            region.start[axis] = place < 2 ? 0 : rest % length;
            rest /= place < 2 ? 1 : length;
        }
        SMS_TRY(sms_array_read(arena, array, &region, values));
        narrow(values, sheet, element, bytes);
        put(out, bytes, sheet * element.bytes);
    }
    return SMS_OK;
}

sms_status sms_write_npy(sms_arena *arena, const sms_array *array, FILE *out) {
    sms_array stored = *array;
    layout order = empty_layout();
    for (long place = 0; place < array->rank; place++) {
        order.axis_at[place] = array->rank - 1 - place;
        order.length[place] = array->shape[order.axis_at[place]];
    }
    stored.element = stored_element(array);
    sms_npy_write_header(out, &stored);
    return put_samples(arena, array, &order, stored.element, (sink){out});
}

sms_status sms_write_bart_header(const sms_array *array, FILE *out) {
    layout order;
    SMS_TRY(lay_out(array, true, &order));
    fputs("# Dimensions\n", out);
    for (long place = 0; place < PLACES; place++)
        fprintf(out, "%ld%c", order.length[place], place + 1 < PLACES ? ' ' : '\n');
    return SMS_OK;
}

sms_status sms_write_bart_samples(sms_arena *arena, const sms_array *array, FILE *out) {
    layout order;
    SMS_TRY(lay_out(array, true, &order));
    return put_samples(arena, array, &order, (sms_element){'c', sizeof(cfloat)}, (sink){out});
}

/* The fields of the 348-byte header that are set, and the four bytes that say it has no extension.
 * Results do not know where the patient lay, so it claims no orientation. */
typedef struct nifti_header {
    int32_t header_bytes;
    char before_dimensions[36];
    int16_t dimensions[8];
    char intent[14];
    int16_t type, bits, first_slice;
    float spacing[8], data_offset, slope, intercept;
    char slice_timing[3], units, before_description[24], description[80], orientation[116];
    char magic[4], extension[4];
} nifti_header;

_Static_assert(sizeof(nifti_header) == 352, "the header has no padding");

static sms_status describe_nifti(const sms_array *array, const layout *order, const double pixel[2],
                                 nifti_header *header) {
    enum {
        BYTE = 2,
        INTEGER = 8,
        FLOAT = 16,
        COMPLEX = 32,
        MILLIMETRES = 2,
        DIMENSIONS = 7
    };
    const sms_element element = stored_element(array);
    *header = (nifti_header){.header_bytes = 348,
                             .type = (int16_t)(element.kind == 'c'   ? COMPLEX
                                               : element.kind == 'f' ? FLOAT
                                               : element.kind == 'u' ? BYTE
                                                                     : INTEGER),
                             .bits = (int16_t)(8 * element.bytes),
                             .spacing = {1},
                             .data_offset = sizeof *header,
                             .units = (char)(pixel[0] > 0 ? MILLIMETRES : 0),
                             .description = "smslab",
                             .magic = "n+1"};
    for (long place = 0; place < DIMENSIONS; place++) {
        if (order->length[place] > INT16_MAX)
            return SMS_FAIL(SMS_BAD_INPUT, "an axis is past NIfTI's limit of %d; export it as .npy",
                            INT16_MAX);
        header->dimensions[place + 1] = (int16_t)order->length[place];
        header->spacing[place + 1] = place < 2 && pixel[place] > 0 ? (float)pixel[place] : 1;
        if (place < 3 || order->length[place] > 1)
            header->dimensions[0] = (int16_t)(place + 1);
    }
    return SMS_OK;
}

sms_status sms_write_nifti(sms_arena *arena, const sms_array *array, const double pixel[2],
                           bool compresses, FILE *out) {
    layout order;
    nifti_header header;
    SMS_TRY(lay_out(array, false, &order));
    SMS_TRY(describe_nifti(array, &order, pixel, &header));
    const sink stream = {compresses ? NULL : out,
                         compresses ? gzdopen(dup(fileno(out)), "wb1") : NULL};
    if (compresses && !stream.compressed)
        return SMS_FAIL(SMS_IO_ERROR, "cannot compress it; export it as .nii");
    put(stream, &header, sizeof header);
    const sms_status status = put_samples(arena, array, &order, stored_element(array), stream);
    int fault = Z_OK;
    if (compresses)
        gzerror(stream.compressed, &fault);
    if (compresses && (gzclose(stream.compressed) != Z_OK || fault != Z_OK))
        return SMS_FAIL(SMS_IO_ERROR, "cannot write it; check the free space");
    return status;
}
