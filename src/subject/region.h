/* A part of each slice that a score is limited to. */
#ifndef SMS_SUBJECT_REGION_H
#define SMS_SUBJECT_REGION_H

#include "core/arena.h"
#include "core/shape.h"

/* The pixels that meet all of its conditions. {0} has none, and so is everything. */
typedef struct sms_image_region {
    unsigned tissues;     /* a bit for each sms_tissue of a phantom */
    sms_size first, past; /* a box; no limit along an axis where `past` is 0 */
    sms_shape drawn_shape;
    const uint8_t *drawn; /* [slice][frame][phase][readout]; one slice or frame can serve all */
} sms_image_region;

/* Reads the drawn part: an array that is not zero inside the region. */
sms_status sms_region_read(sms_arena *arena, const char *path, const char *variable,
                           sms_image_region *region);

sms_status sms_region_check(const sms_image_region *region, sms_shape shape, bool is_phantom);

bool sms_region_equals(const sms_image_region *a, const sms_image_region *b);

/* `labels` are the slice's, [phase][readout], and may be NULL if no tissue is named. */
bool sms_region_holds(const sms_image_region *region, const uint8_t *labels, sms_shape shape,
                      sms_plane_id id, long x, long y);

typedef struct sms_named_region {
    const char *name;  /* the user's, if it is one of a list */
    const char *words; /* which differ wherever regions do */
    sms_image_region pixels;
} sms_named_region;

extern const sms_named_region sms_whole_fov;

/* Some of a subject's slices and frames. Each list has a flag for every possible index, and is NULL
 * for all. */
typedef struct sms_cover {
    const bool *slices, *frames;
} sms_cover;

static inline bool sms_covers_slice(sms_cover cover, long slice) {
    return !cover.slices || cover.slices[slice];
}

static inline bool sms_covers(sms_cover cover, sms_plane_id id) {
    return sms_covers_slice(cover, id.slice) && (!cover.frames || cover.frames[id.frame]);
}

#endif
