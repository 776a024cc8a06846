/* The GRAPPA family's convolution: over every `step`th line, with zeros beyond the edges of
 * k-space. It runs on columns whose readout has been padded, so that nothing wraps around. */
#ifndef SMS_RECON_GRAPPA_LATTICE_FILTER_H
#define SMS_RECON_GRAPPA_LATTICE_FILTER_H

#include "numeric/patches/patches.h"
#include "numeric/patches/pixel_kernel.h"

typedef struct sms_lattice_fit {
    sms_size kernel;
    long step;
    double tikhonov;
    long origin_line; /* the phase tap that targets are counted from */
    sms_sharing sharing;
} sms_lattice_fit;

/* One set of outputs: the coils of `targets`, `offset` lines past the origin, fitted from the
 * patches of `sources`, over `count` such pairs of blocks. */
typedef struct sms_lattice_target {
    const sms_block *sources, *targets;
    long count, offset;
} sms_lattice_target;

typedef struct sms_lattice_filter {
    sms_taps taps;
    long step, lines, readout;
    long padded_readout, length; /* the latter of the padded lattice */
    sms_pixel_kernel pixels;
    const sms_fft *input_fft, *output_fft;
    cfloat *input, *input_image, *output_image;
    cfloat *output; /* [target][coil][length]: entry i belongs to the lattice's line i */
} sms_lattice_filter;

/* Fits all targets with one Gram matrix, that of the patches of all `blocks`. The filter will run
 * on k-space of size `grid`. */
sms_status sms_lattice_filter_fit(sms_arena *arena, sms_lattice_fit fit, const sms_block *blocks,
                                  long block_count, const sms_lattice_target *targets,
                                  long target_count, sms_size grid, sms_lattice_filter *filter);

/* Between `count` k-spaces [readout][coil][line], `stride` apart, and their padded forms, which are
 * in image space along readout. Cropping overwrites `padded`. */
sms_status sms_lattice_filter_pad(sms_arena *arena, const sms_lattice_filter *filter,
                                  const cfloat *kspace, long count, long stride, cfloat **padded);
sms_status sms_lattice_filter_crop(sms_arena *arena, const sms_lattice_filter *filter,
                                   cfloat *padded, long count, long stride, cfloat *kspace);

void sms_lattice_filter_select_column(const sms_lattice_filter *filter, long padded_x);

/* Filters the lattice that starts at line `start` of a padded array's column [coil][line]. */
void sms_lattice_filter_run(const sms_lattice_filter *filter, const cfloat *column, long start);

#endif
