/* A PNG of an array's last two axes, tiled over the others: the first axis across, the next down.
 * Coils are combined by root sum of squares, or tiled in maps; k-space is on a logarithmic scale.
 */
#include "formats/file_format.h"
#include "formats/picture.h"
#include "numeric/quantile.h"
#include "numeric/vector.h"

#include <string.h>

enum {
    MOST_PIXELS = 1 << 27,
    LEAST_MASK_HEIGHT = 32,
    PROFILE_HEIGHT = 128
};

typedef struct montage {
    long tile_width, tile_height, across, down;
    long coils;    /* that are combined in each tile */
    long variants; /* encodings or directions, which stand side by side */
    bool is_signed;
    float *values;
} montage;

static long pixel_count(const montage *self) {
    return self->across * self->tile_width * self->down * self->tile_height;
}

static sms_status read_tiles(sms_arena *arena, const sms_array *array, const montage *self) {
    const long width = self->tile_width, pixels = width * self->tile_height;
    sms_region region = sms_array_whole(array);
    cfloat *samples;
    SMS_NEW(arena, samples, self->coils * pixels);
    for (long tile = 0; tile < self->across * self->down; tile++) {
        const long column = tile / self->down, row = tile % self->down;
        const long starts[] = {column / self->variants, row, column % self->variants};
        for (long axis = 0; axis < sms_min(array->rank - 2, self->variants > 1 ? 3 : 2); axis++) {
            region.start[axis] = starts[axis];
            region.count[axis] = 1;
        }
        SMS_TRY(sms_array_read(arena, array, &region, samples));
        for (long line = 0; line < self->coils * self->tile_height; line++) {
            const long y = row * self->tile_height + line % self->tile_height;
            float *values = self->values + (y * self->across + column) * width;
            if (!self->is_signed)
                sms_vector_add_power(values, samples + line * width, width);
            for (long x = 0; self->is_signed && x < width; x++)
                values[x] = crealf(samples[line * width + x]);
        }
    }
    for (long i = 0; !self->is_signed && i < pixel_count(self); i++)
        self->values[i] = isnan(self->values[i]) ? 0 : sqrtf(self->values[i]);
    return SMS_OK;
}

/* The value that is shown as white. A few bright pixels near a coil must not darken an image. */
static sms_status find_white(sms_arena *arena, const montage *self, double quantile, float *white) {
    long count = pixel_count(self);
    float *sorted = sms_arena_copy(arena, self->values, count, sizeof *sorted);
    if (!sorted)
        return SMS_NO_MEMORY;
    sms_sort_floats(sorted, count);
    while (count > 1 && isinf(sorted[count - 1]))
        count--;
    *white = (float)sms_quantile(sorted, count, quantile);
    *white = *white > 0 ? *white : sorted[count - 1];
    *white = *white > 0 && isfinite(*white) ? *white : 1;
    return SMS_OK;
}

/* Each row of values as a bar chart, one under the other. */
static sms_status write_profiles(sms_arena *arena, const montage *self, FILE *out) {
    const long width = self->tile_width, rows = self->tile_height;
    const long height = sms_max(1, sms_min(PROFILE_HEIGHT, MOST_PIXELS / (width * rows)));
    uint8_t *pixels;
    SMS_NEW(arena, pixels, rows * height * width);
    for (long y = 0; y < rows * height; y++)
        for (long x = 0; x < width; x++) {
            const float level = ((float)(height - y % height) - 0.5F) / (float)height;
            pixels[y * width + x] = self->values[y / height * width + x] >= level ? 255 : 0;
        }
    return sms_picture_write_png(out, pixels, width, rows * height);
}

static sms_status write_montage(sms_arena *arena, const sms_export_item *item,
                                const sms_draft *out) {
    const sms_array *array = &item->array;
    const char *name = item->name;
    const long rank = array->rank;
    const char *axes = array->axes ? array->axes : "";
    const bool is_signed = strstr(axes, "direction") != NULL;
    const long variants = rank > 4 && (is_signed || strstr(axes, "encoding")) ? array->shape[2] : 1;
    const bool is_mask = rank == 2, is_real = array->element.kind == 'f',
               is_kspace = rank > 4 && !is_real;
    if (rank < 2 || rank > 6)
        return SMS_FAIL(SMS_BAD_INPUT, "'%s' is not a picture; export it as .npy", name);
    montage self = {array->shape[rank - 1],
                    array->shape[rank - 2],
                    rank > 2 ? array->shape[0] * variants : 1,
                    rank > 3 ? array->shape[1] : 1,
                    is_kspace ? array->shape[rank - 3] : 1,
                    variants,
                    is_signed};
    if (pixel_count(&self) > MOST_PIXELS)
        return SMS_FAIL(SMS_BAD_INPUT, "'%s' is %s, too large for one picture; export it as .npy",
                        name, sms_array_describe(array).text);
    float white = item->white;
    SMS_NEW(arena, self.values, pixel_count(&self));
    SMS_TRY(read_tiles(arena, array, &self));
    if (is_mask && is_real)
        return write_profiles(arena, &self, out->file);

    if (white == 0)
        SMS_TRY(find_white(arena, &self, is_real ? 0.995 : 1, &white));

    const long width = self.across * self.tile_width, rows = self.down * self.tile_height;
    const long repeats = is_mask ? (LEAST_MASK_HEIGHT + rows - 1) / rows : 1;
    const float decades = 4;
    uint8_t *pixels;
    SMS_NEW(arena, pixels, repeats * rows * width);
    for (long y = 0; y < repeats * rows; y++)
        for (long x = 0; x < width; x++) {
            const float value = self.values[y / repeats * width + x] / white;
            const float level = is_kspace   ? 1 + log10f(value) / decades
                                : is_signed ? (1 + value) / 2
                                            : value;
            pixels[y * width + x] = (uint8_t)lroundf(255 * fminf(fmaxf(level, 0), 1));
        }
    return sms_picture_write_png(out->file, pixels, width, repeats * rows);
}

const sms_file_format sms_png = {.extension = ".png", .write = write_montage};
