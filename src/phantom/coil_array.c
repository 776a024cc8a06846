#include "phantom/coil_array.h"

#include "core/threads.h"
#include "numeric/vector.h"

enum {
    SEGMENTS = 24,
    /* Fields are smooth, so they are computed this many times across the view and interpolated. */
    KNOT_SPANS = 77,
    KNOTS = KNOT_SPANS + 3
};

typedef struct loop {
    double centre[3];
    double across[2]; /* the loop spans this direction and z */
    double radius;
    cdouble gain;
    double noise;
} loop;

struct sms_coil_array {
    long count;
    loop *loops;
    float fov[2];
};

sms_status sms_coil_array_create(sms_arena *arena, sms_random stream, const sms_torso *torso,
                                 long coils, const sms_coil_array **array) {
    sms_coil_array *made;
    SMS_NEW(arena, made, 1);
    SMS_NEW(arena, made->loops, coils);
    made->count = coils;
    made->fov[0] = (float)torso->fov_x;
    made->fov[1] = (float)torso->fov_y;
    const long rings = coils >= 18 ? 3 : coils >= 6 ? 2 : 1;
    const double ring_spacing = 90, clearance = 28;
    const double half_x = torso->half_width + clearance, half_y = torso->half_depth + clearance;
    const double turn = sms_random_uniform(&stream, 0, 2 * SMS_PI);
    for (long coil = 0; coil < coils; coil++) {
        /* Taking the rings in turn staggers them. */
        const double angle = turn + 2 * SMS_PI * (double)coil / (double)coils +
                             sms_random_uniform(&stream, -0.06, 0.06);
        const double tangent[2] = {-half_x * sin(angle), half_y * cos(angle)};
        const double length = hypot(tangent[0], tangent[1]);
        loop *wire = &made->loops[coil];
        wire->centre[0] = half_x * cos(angle);
        wire->centre[1] = half_y * sin(angle);
        wire->centre[2] = ring_spacing * ((double)(coil % rings) - (double)(rings - 1) / 2) +
                          sms_random_uniform(&stream, -10, 10);
        wire->across[0] = tangent[0] / length;
        wire->across[1] = tangent[1] / length;
        wire->radius = sms_random_uniform(&stream, 50, 60);
        wire->gain = sms_random_uniform(&stream, 0.85, 1.15);
        wire->gain *= sms_phasor(sms_random_uniform(&stream, 0, 1));
        wire->noise = sms_random_uniform(&stream, 0.85, 1.15);
    }
    *array = made;
    return SMS_OK;
}

static float knot_position(long knot, float fov) {
    return fov * ((float)(knot - 1) / KNOT_SPANS - 0.5F);
}

/* Adds the receive field, Bx - i By, of a piece of wire at `at` that runs along `step`. */
SMS_VECTORISED static void add_segment(const float fov[2], const float at[3], const float step[3],
                                       cfloat *field) {
    const float fov_x = fov[0], fov_y = fov[1];
    const float wire_radius = 5; /* keeps the field finite at the wire */
    for (long i = 0; i < KNOTS; i++)
        for (int j = 0; j < KNOTS; j++) {
            const float x = knot_position(i, fov_x) - at[0], y = knot_position(j, fov_y) - at[1],
                        z = -at[2];
            const float squared = x * x + y * y + z * z + wire_radius * wire_radius;
            const float falloff = 1 / (squared * sqrtf(squared));
            float *parts = (float *)&field[i * KNOTS + j];
            parts[0] += falloff * (step[1] * z - step[2] * y);
            parts[1] -= falloff * (step[2] * x - step[0] * z);
        }
}

static void loop_field(const loop *wire, const float fov[2], double z, cfloat *field) {
    sms_vector_zero(field, (long)KNOTS * KNOTS);
    for (long segment = 0; segment < SEGMENTS; segment++) {
        const cdouble spoke = wire->radius * sms_phasor((double)segment / SEGMENTS);
        const cdouble along = spoke * I * (2 * SMS_PI / SEGMENTS);
        const float at[3] = {(float)(wire->centre[0] + creal(spoke) * wire->across[0]),
                             (float)(wire->centre[1] + creal(spoke) * wire->across[1]),
                             (float)(wire->centre[2] + cimag(spoke) - z)};
        const float step[3] = {(float)(creal(along) * wire->across[0]),
                               (float)(creal(along) * wire->across[1]), (float)cimag(along)};
        add_segment(fov, at, step, field);
    }
}

/* Catmull-Rom interpolation of [knot][width] at one pixel along the first axis. */
static void interpolate(const cfloat *rows, long width, long pixel, long pixels, cdouble gain,
                        cfloat *out) {
    const double at = (sms_position(pixel, pixels) + 0.5) * KNOT_SPANS, t = at - floor(at);
    const double weights[4] = {t * (t * (2 - t) - 1), t * t * (3 * t - 5) + 2,
                               t * (t * (4 - 3 * t) + 1), t * t * (t - 1)};
    sms_vector_zero(out, width);
    for (long i = 0; i < 4; i++)
        sms_vector_add(out, (cfloat)(gain * weights[i] / 2), rows + ((long)at + i) * width, width);
}

typedef struct mapping {
    const sms_coil_array *array;
    double z;
    sms_size matrix;
    cfloat *maps;
} mapping;

static sms_status map_coils(sms_arena *arena, const void *context, sms_loop *coils) {
    const mapping *all = context;
    const sms_coil_array *array = all->array;
    const sms_size matrix = all->matrix;
    cfloat *field, *turned, *row, *columns;
    SMS_NEW(arena, field, (long)KNOTS * KNOTS);
    SMS_NEW(arena, turned, (long)KNOTS * KNOTS);
    SMS_NEW(arena, row, KNOTS);
    SMS_NEW(arena, columns, KNOTS * matrix.phase);
    for (long coil; sms_loop_next(coils, &coil);) {
        loop_field(&array->loops[coil], array->fov, all->z, field);
        sms_vector_transpose(turned, KNOTS, field, KNOTS, KNOTS, KNOTS);
        for (long y = 0; y < matrix.phase; y++) {
            interpolate(turned, KNOTS, y, matrix.phase, array->loops[coil].gain, row);
            sms_vector_transpose(columns + y, matrix.phase, row, KNOTS, 1, KNOTS);
        }
        for (long x = 0; x < matrix.readout; x++)
            interpolate(columns, matrix.phase, x, matrix.readout, 1,
                        all->maps + (x * array->count + coil) * matrix.phase);
    }
    return SMS_OK;
}

sms_status sms_coil_array_maps(const sms_coil_array *array, double z, sms_size matrix,
                               cfloat *maps) {
    return sms_loop_run(array->count, array->count * matrix.readout * matrix.phase, map_coils,
                        &(mapping){array, z, matrix, maps});
}

void sms_coil_array_noise(const sms_coil_array *array, cdouble *covariance) {
    const double shared = 0.5, reach = 110; /* about 0.2 between neighbours */
    double mean_power = 0;
    for (long a = 0; a < array->count; a++)
        mean_power += array->loops[a].noise * array->loops[a].noise / (double)array->count;
    for (long a = 0; a < array->count; a++)
        for (long b = 0; b < array->count; b++) {
            const loop *one = &array->loops[a], *other = &array->loops[b];
            const double distance =
                hypot(hypot(one->centre[0] - other->centre[0], one->centre[1] - other->centre[1]),
                      one->centre[2] - other->centre[2]);
            const cdouble turn = one->gain * conj(other->gain);
            covariance[b * array->count + a] = (a == b ? 1 : shared * exp(-distance / reach)) *
                                               turn / cabs(turn) * one->noise * other->noise /
                                               mean_power;
        }
}
