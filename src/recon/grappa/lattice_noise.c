#include "recon/grappa/lattice_noise.h"

#include "numeric/vector.h"
#include "recon/grappa/lattice_response.h"

/* The covariance between coils is as smooth as a response is small, so it is summed on a coarse
 * grid of pixels, and interpolated exactly. */
typedef struct covariance_sum {
    sms_lattice_response response;
    sms_taps taps;  /* the sum as [readout][pair][phase], and in the end its transform */
    cfloat *images; /* [readout][source of noise][coil][phase] */
    cfloat *column; /* [pair][phase] */
} covariance_sum;

static sms_size coarse_grid(sms_size response) {
    return (sms_size){sms_fft_fast_length(2 * response.readout - 1),
                      sms_fft_fast_length(2 * response.phase - 1)};
}

double sms_lattice_noise_bytes(const sms_protocol *protocol, sms_size separation,
                               sms_size inplane) {
    const sms_size grid = coarse_grid(
        sms_lattice_response_size(separation, inplane, sms_max(1, protocol->lattice_step)));
    const double pairs = (double)(protocol->shape.coils * protocol->shape.coils);
    return sms_sample_bytes(2 * pairs * (double)(grid.readout * grid.phase));
}

static sms_status transform_response(const covariance_sum *self, long x) {
    const sms_lattice_response *response = &self->response;
    const sms_size grid = self->taps.size, size = response->size;
    const long rows = response->coils * response->coils;
    const long first = sms_max(0, response->centre.readout - x);
    const long end = sms_min(size.readout, response->protocol->shape.matrix.readout +
                                               response->centre.readout - x);
    sms_vector_zero(self->images, grid.readout * rows * grid.phase);
    for (long row = first * rows; row < end * rows; row++)
        sms_vector_copy(self->images + row * grid.phase, response->patch + row * size.phase,
                        size.phase);
    SMS_TRY(sms_fft_centred(SMS_TO_IMAGE, self->images, end * rows, grid.phase, 1));
    return sms_fft_centred(SMS_TO_IMAGE, self->images, 1, grid.readout, rows * grid.phase);
}

static void add_images(const covariance_sum *self, long samples) {
    const long coils = self->response.coils, height = self->taps.size.phase;
    const long length = sms_coupling_pairs(self->taps.coupling) * height;
    const cfloat *images = self->images;
    for (long x = 0; x < self->taps.size.readout; x++) {
        sms_vector_zero(self->column, length);
        for (long source = 0; source < coils; source++, images += coils * height) {
            cfloat *pair = self->column;
            for (long output = 0; output < coils; output++)
                for (long input = 0; input <= output; input++, pair += height)
                    sms_vector_add_conj_product(pair, images + input * height,
                                                images + output * height, height);
        }
        sms_vector_blend(self->taps.weights + x * length, 1, (float)samples, self->column, length);
    }
}

static sms_status add_line(covariance_sum *self, long line, long lines_like_it) {
    const long readout = self->response.protocol->shape.matrix.readout;
    const long clear_of_edges = sms_max(1, readout - self->response.size.readout + 1);
    for (long x = 0, alike = 1; x < readout; x += alike) {
        alike = x == self->response.centre.readout ? clear_of_edges : 1;
        sms_lattice_response_move(&self->response, x, line);
        SMS_TRY(transform_response(self, x));
        add_images(self, alike * lines_like_it);
    }
    return SMS_OK;
}

static sms_status add_lines(sms_arena *arena, covariance_sum *self, const uint8_t *acquired) {
    const long lines = self->response.protocol->encoding.lines;
    uint8_t *waiting = sms_arena_copy(arena, acquired, lines, 1);
    if (!waiting)
        return SMS_NO_MEMORY;
    for (long line = 0; line < lines; line++) {
        long alike = 0;
        for (long other = lines - 1; waiting[line]; other--)
            if (waiting[other] && sms_lattice_lines_are_alike(&self->response, line, other)) {
                waiting[other] = 0;
                alike++;
            }
        if (alike > 0)
            SMS_TRY(add_line(self, line, alike));
    }
    return SMS_OK;
}

/* The variance of one slice, which lies `shift` FOVs from the centre of the covariance's image. */
static sms_status combine_coils(sms_arena *arena, const sms_protocol *protocol,
                                const sms_taps *covariance, long slice, double shift,
                                const sms_noise_query *query) {
    const sms_shape shape = protocol->shape;
    const long height = shape.matrix.phase, lines = protocol->encoding.lines;
    const double factor = sms_fov_factor(&protocol->encoding);
    const double scale = sqrt((double)(covariance->size.readout * covariance->size.phase)) /
                         (factor * factor * (double)sms_pixels(shape));
    sms_pixel_kernel pixels;
    cfloat *maps, *weighted;
    SMS_TRY(sms_pixel_kernel_create(arena, covariance, lines, &pixels));
    SMS_NEW(arena, maps, shape.coils * lines);
    SMS_NEW(arena, weighted, shape.coils * lines);
    const cfloat *next_map = query->maps + slice * sms_plane_samples(shape);
    for (long x = 0; x < shape.matrix.readout; x++) {
        float *variance = query->variance + x * sms_column_pixels(protocol) + slice * height;
        for (long coil = 0; coil < shape.coils; coil++, next_map += height)
            sms_vector_copy(maps + coil * lines, next_map, height);
        sms_pixel_kernel_evaluate(&pixels, sms_position(x, shape.matrix.readout),
                                  (shift + sms_position(0, height)) / factor, (float)scale);
        sms_coupling_apply(covariance->coupling, pixels.matrices, maps, weighted, lines);
        for (long y = 0; y < height; y++) {
            for (long at = y; at < shape.coils * lines; at += lines)
                variance[y] += crealf(conjf(maps[at]) * weighted[at]);
            variance[y] = fmaxf(variance[y], 0);
        }
    }
    return SMS_OK;
}

sms_status sms_lattice_noise(sms_arena *arena, const sms_protocol *protocol,
                             sms_lattice_chain chain, const sms_noise_query *query) {
    const sms_mark mark = sms_arena_mark(arena);
    const long coils = protocol->shape.coils;
    covariance_sum self;
    SMS_TRY(sms_lattice_response_create(arena, protocol, chain, query, &self.response));
    const sms_size grid = coarse_grid(self.response.size);
    self.taps = (sms_taps){{coils, coils, true}, grid, {grid.readout / 2, grid.phase / 2}, NULL};
    const long pairs = sms_coupling_pairs(self.taps.coupling);
    SMS_NEW(arena, self.taps.weights, grid.readout * pairs * grid.phase);
    SMS_NEW(arena, self.images, grid.readout * coils * coils * grid.phase);
    SMS_NEW(arena, self.column, pairs * grid.phase);
    SMS_TRY(add_lines(arena, &self, sms_mask_row(&protocol->mask, query->frame)));
    SMS_TRY(sms_fft_centred_2d(SMS_TO_IMAGE, self.taps.weights, grid, pairs));
    if (chain.separation)
        SMS_TRY(combine_coils(arena, protocol, &self.taps, chain.slice, 0, query));
    for (long slice = 0; !chain.separation && slice < protocol->encoding.multiband; slice++)
        SMS_TRY(combine_coils(arena, protocol, &self.taps, slice, protocol->encoding.shifts[slice],
                              query));
    sms_arena_release(arena, mark);
    return SMS_OK;
}
