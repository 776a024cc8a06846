/* NIfTI-1, as readout, phase, slice, frame, and then any other axes. */
#include <unistd.h>

#include "formats/array_writers.h"

static const long places[SMS_AXIS_ROLES] = {0, 1, 2, 3, 3, 4, 5, 4};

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

static sms_status describe_nifti(const sms_array *array, const sms_file_layout *order,
                                 const double pixel[2], nifti_header *header) {
    enum {
        BYTE = 2,
        INTEGER = 8,
        FLOAT = 16,
        COMPLEX = 32,
        MILLIMETRES = 2,
        DIMENSIONS = 7
    };
    const sms_element element = sms_stored_element(array);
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

static sms_status write_array(sms_arena *arena, const sms_export_item *item, const sms_draft *out) {
    const sms_array *array = &item->array;
    const bool compresses = sms_ends_with(out->path, ".gz");
    sms_file_layout order;
    nifti_header header;
    SMS_TRY(sms_layout_by_names(array, places, &order));
    SMS_TRY(describe_nifti(array, &order, item->pixel, &header));
    const sms_sink stream = {compresses ? NULL : out->file,
                             compresses ? gzdopen(dup(fileno(out->file)), "wb1") : NULL};
    if (compresses && !stream.compressed)
        return SMS_FAIL(SMS_IO_ERROR, "cannot compress it; export it as .nii");
    sms_sink_put(stream, &header, sizeof header);
    const sms_status status =
        sms_put_samples(arena, array, &order, sms_stored_element(array), stream);
    int fault = Z_OK;
    if (compresses)
        gzerror(stream.compressed, &fault);
    if (compresses && (gzclose(stream.compressed) != Z_OK || fault != Z_OK))
        return SMS_FAIL(SMS_IO_ERROR, "cannot write it; check the free space");
    return status;
}

const sms_file_format sms_nifti = {.extension = ".nii", .write = write_array};
const sms_file_format sms_nifti_compressed = {.extension = ".nii.gz", .write = write_array};
