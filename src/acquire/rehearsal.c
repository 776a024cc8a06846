#include "acquire/rehearsal.h"

#include "numeric/dense/dense.h"
#include "numeric/fft/fft.h"

enum {
    COLUMNS = 16,
    SETS_PER_COLUMN = 24,
    MOST_FOLDED = 48,
    LEAST_LINES = 6,
    DAMPINGS = 21 /* five to a decade */
};

static const double least_hardness = 0.1;

/* A gain below this is rounding error. */
static const double faintest_gain = 1e-6;

/* Of the mean power. Darker pixels have no coil maps. */
static const double darkest_pixel = 0.02;

/* The dampings whose error is within about this share of the least are averaged. */
static const double error_tolerance = 0.01;

/* The images that fold onto each other: CAIPI's slices, or else that of the whole grid. */
typedef struct stand_in {
    const sms_protocol *protocol;
    long count, lines, centre_lines;
    long first_line; /* of the lattice, from the centre */
    cfloat *columns; /* [image][readout][coil][line] */
    float *window;   /* [line], which smooths the coil maps */
    double power;    /* of a pixel, on average */
} stand_in;

/* One set of folded pixels. The values have an entry for each. */
typedef struct folded_set {
    cfloat *maps;           /* [pixel][coil], of unit norm or zero */
    cfloat *values, *outer; /* and the part of them that lies beyond a fully sampled centre */
    cfloat *waves, *matrix;
    float *gains;
} folded_set;

static sms_status create_stand_in(sms_arena *arena, const sms_protocol *protocol,
                                  const sms_block *blocks, stand_in *self) {
    const long lines = blocks->size.phase, rows = blocks->size.readout * blocks->coils;
    const long samples = self->count * rows * lines;
    self->lines = lines;
    SMS_NEW(arena, self->columns, samples);
    SMS_NEW(arena, self->window, lines);
    for (long image = 0; image < self->count; image++)
        sms_block_copy(blocks[image], self->columns + image * rows * lines);
    const double energy = sms_vector_dot(self->columns, self->columns, samples);
    sms_vector_scale(self->columns, energy > 0 ? (float)(1 / sqrt(energy)) : 0, samples);
    self->power = energy > 0 ? sms_fov_factor(&protocol->encoding) /
                                   (double)(protocol->encoding.multiband * blocks->size.readout)
                             : 0;
    for (long line = 0; line < lines; line++) {
        const long from_centre = line - lines / 2;
        self->window[line] = (float)pow(cos(SMS_PI * (double)from_centre / (double)(lines + 2)), 2);
    }
    return sms_fft_centred(SMS_TO_IMAGE, self->columns, self->count, blocks->size.readout,
                           blocks->coils * lines);
}

/* The pixel of one column that lies `place` FOVs from the centre. */
static void read_pixel(const stand_in *self, const cfloat *column, double place, long pixel,
                       const folded_set *set) {
    const long coils = self->protocol->shape.coils, lines = self->lines, centre = lines / 2;
    const long first_inner = sms_centred_start(lines, sms_min(self->centre_lines, lines));
    cfloat *map = set->maps + pixel * coils, value = 0, outer = 0;
    const cdouble turn = sms_phasor(place);
    cdouble wave = sms_phasor(-place * (double)centre);
    for (long line = 0; line < lines; line++, wave *= turn)
        set->waves[line] = (cfloat)wave;
    for (long coil = 0; coil < coils; coil++) {
        cfloat smooth = 0, all = 0, inner = 0;
        for (long line = 0; line < lines; line++) {
            const cfloat term = column[coil * lines + line] * set->waves[line];
            smooth += self->window[line] * term;
            all += term;
            inner += line >= first_inner && line < first_inner + self->centre_lines ? term : 0;
        }
        map[coil] = smooth;
        value += conjf(smooth) * all;
        outer += conjf(smooth) * (all - inner);
    }
    const double power = sms_vector_dot(map, map, coils);
    const float scale = power > darkest_pixel * self->power ? (float)(1 / sqrt(power)) : 0;
    sms_vector_scale(map, scale, coils);
    set->values[pixel] = value * scale;
    set->outer[pixel] = outer * scale;
}

/* Leaves the directions of the set's normal matrix in it, and their gains. */
static sms_status fold(sms_arena *arena, const stand_in *self, long x, double place,
                       const folded_set *set) {
    const sms_protocol *protocol = self->protocol;
    const long step = protocol->lattice_step, order = self->count * step;
    const long coils = protocol->shape.coils, readout = protocol->shape.matrix.readout;
    for (long pixel = 0; pixel < order; pixel++) {
        const long image = pixel / step;
        const double offset = (double)(pixel % step) / (double)step;
        const double shift = self->count > 1 ? protocol->encoding.shifts[image] : 0;
        const cfloat phase = (cfloat)sms_phasor(-offset * (double)self->first_line);
        read_pixel(self, self->columns + (image * readout + x) * coils * self->lines,
                   place + offset - shift, pixel, set);
        set->values[pixel] *= phase;
        set->outer[pixel] *= phase;
    }
    const float density = (float)(sms_fov_factor(&protocol->encoding) / (double)step);
    for (long column = 0; column < order; column++)
        for (long row = 0; row < order; row++) {
            cfloat sum = 0;
            for (long coil = 0; coil < coils; coil++)
                sum += conjf(set->maps[row * coils + coil]) * set->maps[column * coils + coil];
            set->matrix[column * order + row] = density * sum;
        }
    return sms_dense_eigen(arena, set->matrix, order, set->gains);
}

/* Damping trades a direction's noise for its signal. Detail is taken to be white. */
static void add_errors(const stand_in *self, const folded_set *set, const cfloat *values,
                       sms_rehearsal rehearsal, const double *dampings, double *errors) {
    const long order = self->count * self->protocol->lattice_step;
    for (long direction = 0; direction < order; direction++) {
        const cfloat *vector = set->matrix + direction * order;
        cfloat coarse = 0;
        double detail = 0;
        for (long pixel = 0; pixel < order; pixel++) {
            coarse += conjf(vector[pixel]) * values[pixel];
            detail += sms_power(vector[pixel]) * sms_power(set->values[pixel]);
        }
        const double signal = (sms_power(coarse) + rehearsal.detail * detail) / self->power;
        const double gain = set->gains[direction] > faintest_gain ? set->gains[direction] : 0;
        for (long i = 0; i < DAMPINGS; i++)
            errors[i] += (dampings[i] * dampings[i] * signal + rehearsal.noise * gain) /
                         ((gain + dampings[i]) * (gain + dampings[i]));
    }
}

/* A mean, which does not jump where the least error is flat. */
static double best_damping(const double *dampings, const double *errors) {
    double least = INFINITY, sum = 0, weights = 0;
    for (long i = 0; i < DAMPINGS; i++)
        least = fmin(least, errors[i]);
    for (long i = 0; i < DAMPINGS; i++) {
        const double weight = exp((1 - errors[i] / least) / error_tolerance);
        sum += weight * log(dampings[i]);
        weights += weight;
    }
    return exp(sum / weights);
}

static sms_status play(sms_arena *arena, const stand_in *self, sms_rehearsal rehearsal,
                       sms_scan_levels *levels) {
    const sms_protocol *protocol = self->protocol;
    const long step = protocol->lattice_step, order = self->count * step;
    double dampings[DAMPINGS], bare[DAMPINGS] = {0}, with_centre[DAMPINGS] = {0};
    folded_set set;
    SMS_NEW(arena, set.maps, order * protocol->shape.coils);
    SMS_NEW(arena, set.values, order);
    SMS_NEW(arena, set.outer, order);
    SMS_NEW(arena, set.waves, self->lines);
    SMS_NEW(arena, set.matrix, order * order);
    SMS_NEW(arena, set.gains, order);
    for (long i = 0; i < DAMPINGS; i++)
        dampings[i] = least_hardness * rehearsal.noise * pow(10, 0.2 * (double)i);
    for (long column = 0; column < COLUMNS; column++)
        for (long row = 0; row < SETS_PER_COLUMN; row++) {
            const long x = (2 * column + 1) * protocol->shape.matrix.readout / (2L * COLUMNS);
            SMS_TRY(
                fold(arena, self, x, ((double)row + 0.5) / (double)(SETS_PER_COLUMN * step), &set));
            add_errors(self, &set, set.values, rehearsal, dampings, bare);
            add_errors(self, &set, set.outer, rehearsal, dampings, with_centre);
        }
    if (bare[0] > 0 && with_centre[0] > 0) {
        levels->lattice_hardness = best_damping(dampings, bare) / rehearsal.noise;
        levels->hardness = best_damping(dampings, with_centre) / rehearsal.noise;
    }
    return SMS_OK;
}

sms_status sms_rehearse(sms_arena *arena, const sms_protocol *protocol,
                        const sms_calibration *calibration, sms_rehearsal rehearsal,
                        sms_scan_levels *levels) {
    const long step = protocol->lattice_step;
    const bool folds_slices = protocol->scheme == SMS_CAIPI && protocol->encoding.multiband > 1;
    const sms_block *blocks = folds_slices ? calibration->slices : &calibration->grid;
    stand_in self = {protocol, folds_slices ? protocol->encoding.multiband : 1};
    if (step == 0 || self.count * step > MOST_FOLDED || !blocks || !blocks->data ||
        blocks->size.phase < LEAST_LINES)
        return SMS_OK;
    const sms_mask *mask = sms_omits_lines(protocol) ? &protocol->whole_pattern : &protocol->mask;
    const long run = sms_mask_centre_run(mask, true);
    self.centre_lines = step > 1 && run > 2 ? run : 0;
    self.first_line = sms_mask_lattice_start(mask, rehearsal.frame, step) - mask->lines / 2;
    const sms_mark mark = sms_arena_mark(arena);
    SMS_TRY(create_stand_in(arena, protocol, blocks, &self));
    if (self.power > 0)
        SMS_TRY(play(arena, &self, rehearsal, levels));
    sms_arena_release(arena, mark);
    return SMS_OK;
}
