/* The GRAPPA family's convolution: over every `step`th line, with zeros beyond the edges of
 * k-space. It runs on columns whose readout has been padded, so that nothing wraps around. */
#ifndef SMS_RECON_GRAPPA_LATTICE_FILTER_H
#define SMS_RECON_GRAPPA_LATTICE_FILTER_H

#include "numeric/patches/patches.h"
#include "numeric/patches/pixel_kernel.h"
#include "recon/method.h"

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
    /* The rest is only in the copy that a visit gets. */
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
sms_status sms_lattice_filter_crop(const sms_lattice_filter *filter, cfloat *padded, long count,
                                   long stride, cfloat *kspace);

/* Visits every column of a batch's padded arrays, with a filter that is ready for that column.
 * Threads visit different columns at once. */
typedef struct sms_lattice_pass {
    const sms_lattice_filter *filter;
    const sms_batch *batch;
    const cfloat *in;
    cfloat *out;
    long outputs; /* the arrays that each item has in `out` */
    void (*visit)(const void *context, const sms_lattice_filter *filter, long frame,
                  const cfloat *in, cfloat *out);
    const void *context;
} sms_lattice_pass;

sms_status sms_lattice_filter_visit(sms_lattice_pass pass);

/* Filters the lattice that starts at line `start` of a padded array's column [coil][line]. */
void sms_lattice_filter_run(const sms_lattice_filter *filter, const cfloat *column, long start);

#endif
