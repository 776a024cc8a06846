/* The GRAPPA family's convolution: over every `step`th line, with zeros beyond the first and last
 * lines, and periodic along readout. */
#ifndef SMS_RECON_LATTICE_FILTER_H
#define SMS_RECON_LATTICE_FILTER_H

#include "numeric/patches.h"
#include "numeric/pixel_kernel.h"

typedef struct sms_lattice_fit {
    sms_size kernel;
    long step;
    double tikhonov;
    long origin_line; /* the phase tap that targets are counted from */
} sms_lattice_fit;

/* One set of outputs: the coils of `targets`, `offset` lines past the origin, fitted from the
 * patches of `sources`. */
typedef struct sms_lattice_target {
    sms_block sources, targets;
    long offset;
} sms_lattice_target;

typedef struct sms_lattice_filter {
    sms_taps taps;
    long step, lines, readout;
    long length; /* of the padded lattice */
    sms_pixel_kernel pixels;
    const sms_fft *input_fft, *output_fft;
    cfloat *input, *input_image, *output_image;
    cfloat *output; /* [target][coil][length]: entry i belongs to the lattice's line i */
} sms_lattice_filter;

/* Fits all targets with one Gram matrix, that of the patches of all `blocks`. The filter will run
 * on a grid of `lines` lines. */
sms_status sms_lattice_filter_fit(sms_arena *arena, sms_lattice_fit fit, const sms_block *blocks,
                                  long block_count, const sms_lattice_target *targets,
                                  long target_count, long lines, sms_lattice_filter *filter);

void sms_lattice_filter_select_column(const sms_lattice_filter *filter, long x);

/* Filters the lattice that starts at line `start` of a column [coil][line]. */
void sms_lattice_filter_run(const sms_lattice_filter *filter, const cfloat *column, long start);

/* In-plane GRAPPA: a filter for the lines between those of the lattice, and its use. */
sms_status sms_inplane_fit(sms_arena *arena, sms_block calibration, sms_size kernel, long step,
                           double tikhonov, long lines, sms_lattice_filter *filter);
void sms_inplane_fill(const sms_lattice_filter *filter, const uint8_t *known, long start,
                      cfloat *column);

#endif
