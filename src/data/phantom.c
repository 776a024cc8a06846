#include "data/phantom.h"

#include "data/coil_array.h"
#include "numeric/fft.h"
#include "numeric/patches.h"
#include "numeric/vector.h"

static const char *const kinds[] = {"perfusion", "t1", NULL};

#define PARAMETER(member, kind) SMS_PARAMETER(sms_phantom_settings, member, kind)
const sms_parameter sms_phantom_parameters[] = {
    {PARAMETER(kind, SMS_CHOICE), .choices = kinds, .help = "what the phantom shows"},
    {PARAMETER(matrix, SMS_SIZE), SMS_DEFAULT(192, 192), SMS_RANGE(8, 1024),
     .help = "pixels in a slice"},
    {PARAMETER(slices, SMS_INTEGER), SMS_DEFAULT(3), SMS_RANGE(1, 64),
     .help = "slices from base to apex"},
    {PARAMETER(frames, SMS_INTEGER), SMS_RANGE(1, 10000), .automatic = "1, or 15 for t1",
     .help = "frames across the first pass, or T1 weightings"},
    {PARAMETER(coils, SMS_INTEGER), SMS_DEFAULT(24), SMS_RANGE(1, 128),
     .help = "loops around the torso"},
    {PARAMETER(snr, SMS_REAL), SMS_RANGE(0.01, 1e12), .automatic = "25, or 400 for t1",
     .help = "mean signal over one coil's noise"},
    {PARAMETER(breathing, SMS_FLAG), .help = "move the organs from frame to frame"},
    {PARAMETER(defect, SMS_FLAG), .help = "give part of the myocardium less perfusion"},
    {PARAMETER(defect_severity, SMS_REAL), SMS_DEFAULT(0.6), SMS_RANGE(0, 1),
     .help = "the share of the agent that does not reach it"},
    {PARAMETER(seed, SMS_INTEGER), SMS_RANGE(1, 1e9), .automatic = "from the dataset's name",
     .help = "datasets with the same one have the same subjects"},
    {0}};

enum {
    /* The object is drawn this much finer and its k-space cropped, so that the data do not follow
     * any method's own discrete model. */
    FINENESS = 2,
    PASS_SECONDS = 40,
    USUAL_T1_FRAMES = 15,
    /* In milliseconds. */
    SATURATION_TIME = 760,
    FIRST_INVERSION_TIME = 185,
    LAST_INVERSION_TIME = 740,
    MYOCARDIUM_T1 = 1500,
    BLOOD_T1 = 2200,
    T1_VARIATION = 150
};

/* Round figures for tissues at 3 T, and for the bolus of contrast agent in them. */
typedef struct tissue_model {
    double density, t1_seconds;
    double peak_millimolar, arrival_seconds, rise_seconds;
    double residue; /* the share that stays after the first pass */
} tissue_model;

static const tissue_model tissue_models[SMS_TISSUE_COUNT] = {
    [SMS_MYOCARDIUM] = {0.8, 1.25, 0.55, 12, 11, 0.7},
    [SMS_LEFT_BLOOD] = {0.9, 1.9, 3.5, 9.5, 7, 0.25},
    [SMS_RIGHT_BLOOD] = {0.9, 1.9, 4.5, 3, 5.5, 0.2},
    [SMS_RIGHT_WALL] = {0.8, 1.25, 0.45, 12, 11, 0.7},
    [SMS_AORTA] = {0.9, 1.9, 3.2, 11, 7, 0.25},
    [SMS_FAT] = {0.9, 0.38, 0.01, 14, 20, 1},
    [SMS_MUSCLE] = {0.8, 1.3, 0.06, 14, 20, 1},
    [SMS_LUNG] = {0.08, 1.4, 2, 6, 6, 0.25},
    [SMS_LUNG_VESSEL] = {0.45, 1.9, 4, 6, 6, 0.25},
    [SMS_LIVER] = {0.8, 0.8, 0.35, 16, 22, 0.9},
    [SMS_DEFECT] = {0.8, 1.25, 0.55, 12, 11, 0.7},
    [SMS_BONE] = {0.6, 0.58, 0.06, 14, 20, 1}};

struct sms_phantom {
    sms_phantom_settings settings;
    sms_t1_series series;
    sms_torso torso;
    const sms_coil_array *coils;
    double delay, strength;                 /* of this subject's bolus */
    double breath_seconds, breath_distance; /* and breathing */
    double scale;                           /* makes the mean signal 1 */
    sms_size fine;
    long slice;       /* that the torso has in hand */
    long maps_slice;  /* that `maps` is for */
    cfloat *maps;     /* a plane on the fine grid */
    cfloat *object;   /* [readout][phase] on the fine grid */
    cfloat *weighted; /* their product */
};

sms_status sms_phantom_settle(sms_phantom_settings *settings) {
    const bool maps_t1 = settings->kind == SMS_T1_PHANTOM;
    /* The prepared images of a T1 series have a small part of the signal that this refers to. */
    if (settings->snr == 0)
        settings->snr = maps_t1 ? 400 : 25;
    if (settings->frames == 0)
        settings->frames = maps_t1 ? USUAL_T1_FRAMES : 1;
    if (maps_t1 && (settings->frames < SMS_LEAST_T1_FRAMES || settings->frames > SMS_MAX_T1_FRAMES))
        return SMS_REFUSE("frames", "a T1 phantom has %d to %d frames; leave them out for %d",
                          SMS_LEAST_T1_FRAMES, SMS_MAX_T1_FRAMES, USUAL_T1_FRAMES);
    if (maps_t1 && settings->defect)
        return SMS_REFUSE("defect", "only a perfusion phantom has a defect; remove it");
    return SMS_OK;
}

sms_t1_series sms_phantom_t1_series(const sms_phantom_settings *settings) {
    sms_t1_series series = {SMS_SAPPHIRE, SATURATION_TIME, settings->frames, {INFINITY}};
    for (long frame = 1; frame < series.frames; frame++)
        series.inversion_times[frame] =
            FIRST_INVERSION_TIME +
            (double)((LAST_INVERSION_TIME - FIRST_INVERSION_TIME) * (frame - 1)) /
                (double)(series.frames - 2);
    return series;
}

sms_shape sms_phantom_shape(const sms_phantom_settings *settings) {
    return (sms_shape){settings->slices, settings->frames, settings->coils, settings->matrix};
}

double sms_phantom_bytes(const sms_phantom_settings *settings) {
    return sms_sample_bytes(2.0 * FINENESS * FINENESS *
                            (double)sms_plane_samples(sms_phantom_shape(settings)));
}

/* A gamma variate for the first pass, on a slower rise for the agent that stays. */
static double concentration(const tissue_model *tissue, double seconds) {
    const double age = fmax(seconds - tissue->arrival_seconds, 0) / tissue->rise_seconds;
    const double bolus = pow(age, 3) * exp(3 * (1 - age)), left = 1 - exp(-age * age);
    return tissue->peak_millimolar * ((1 - 0.6 * tissue->residue) * bolus + tissue->residue * left);
}

/* Saturation recovery. */
static double tissue_signal(const sms_phantom *phantom, sms_tissue tissue, double seconds) {
    const double recovery_seconds = 0.1, relaxivity = 4.5; /* per second and millimolar */
    const tissue_model *model = &tissue_models[tissue];
    if (tissue == SMS_AIR)
        return 0;
    const double supply = tissue == SMS_DEFECT ? 1 - phantom->settings.defect_severity : 1;
    const double agent =
        supply * phantom->strength * concentration(model, seconds - phantom->delay);
    return model->density *
           (1 - exp(-recovery_seconds * (1 / model->t1_seconds + relaxivity * agent)));
}

static double sapphire_signal(const sms_phantom *phantom, sms_voxel voxel, long frame) {
    const sms_tissue tissue = voxel.tissue;
    const bool is_wall = tissue == SMS_MYOCARDIUM || tissue == SMS_RIGHT_WALL;
    const bool is_blood =
        tissue == SMS_LEFT_BLOOD || tissue == SMS_RIGHT_BLOOD || tissue == SMS_AORTA;
    double t1 = 1000 * tissue_models[tissue].t1_seconds, terms[2];
    if (tissue == SMS_AIR)
        return 0;
    if (is_wall || is_blood)
        t1 = (is_wall ? MYOCARDIUM_T1 : BLOOD_T1) +
             T1_VARIATION * sms_torso_variation(&phantom->torso, voxel.x, voxel.y);
    sms_t1_terms(&phantom->series, frame, t1, terms);
    return tissue_models[tissue].density * (terms[0] + terms[1]);
}

/* T1 weightings come one heartbeat apart. */
static double frame_seconds(const sms_phantom *phantom, long frame) {
    if (phantom->settings.kind == SMS_T1_PHANTOM)
        return (double)frame;
    return PASS_SECONDS * ((double)frame + 0.5) / (double)phantom->settings.frames;
}

static double breath_at(const sms_phantom *phantom, double seconds) {
    if (!phantom->settings.breathing)
        return 0;
    return phantom->breath_distance * pow(sin(SMS_PI * seconds / phantom->breath_seconds), 4);
}

static sms_voxel voxel_at(const sms_phantom *phantom, sms_size grid, long x, long y,
                          double breath) {
    return sms_torso_at(&phantom->torso, SMS_TORSO_FOV * sms_position(x, grid.readout),
                        SMS_TORSO_FOV * sms_position(y, grid.phase), breath);
}

static void select_slice(sms_phantom *phantom, long slice) {
    if (phantom->slice != slice)
        sms_torso_select_slice(&phantom->torso, slice, phantom->settings.slices);
    phantom->slice = slice;
}

static sms_status slice_maps(sms_arena *arena, sms_phantom *phantom, long slice, sms_size grid,
                             cfloat *maps) {
    select_slice(phantom, slice);
    const double z = SMS_TORSO_LENGTH * (phantom->torso.depth - 0.5);
    return sms_coil_array_maps(arena, phantom->coils, z, grid, maps);
}

static sms_status draw_fine(sms_arena *arena, sms_phantom *phantom, long slice, long frame,
                            double seconds, double breath) {
    const sms_size fine = phantom->fine;
    const long coils = phantom->settings.coils;
    select_slice(phantom, slice);
    if (phantom->maps_slice != slice)
        SMS_TRY(slice_maps(arena, phantom, slice, fine, phantom->maps));
    phantom->maps_slice = slice;
    float signals[SMS_TISSUE_COUNT];
    for (long tissue = 0; tissue < SMS_TISSUE_COUNT; tissue++)
        signals[tissue] = (float)(phantom->scale * (frame == SMS_PROTON_DENSITY_FRAME
                                                        ? tissue_models[tissue].density
                                                        : tissue_signal(phantom, tissue, seconds)));
    sms_vector_zero(phantom->weighted, fine.readout * coils * fine.phase);
    for (long x = 0; x < fine.readout; x++) {
        cfloat *column = phantom->object + x * fine.phase;
        for (long y = 0; y < fine.phase; y++) {
            const sms_voxel voxel = voxel_at(phantom, fine, x, y, breath);
            const float signal =
                phantom->settings.kind == SMS_T1_PHANTOM && frame != SMS_PROTON_DENSITY_FRAME
                    ? (float)(phantom->scale * sapphire_signal(phantom, voxel, frame))
                    : signals[voxel.tissue];
            column[y] = signal * voxel.texture;
        }
        for (long row = x * coils; row < (x + 1) * coils; row++)
            sms_vector_add_product(phantom->weighted + row * fine.phase,
                                   phantom->maps + row * fine.phase, column, fine.phase);
    }
    return SMS_OK;
}

/* The mean root sum of squares over the body, in the middle slice, halfway through the pass or
 * with no preparation. */
static sms_status set_scale(sms_arena *arena, sms_phantom *phantom) {
    const sms_size fine = phantom->fine;
    const long coils = phantom->settings.coils;
    float *norms;
    SMS_NEW(arena, norms, fine.phase);
    phantom->scale = 1;
    SMS_TRY(draw_fine(arena, phantom, phantom->settings.slices / 2, 0, PASS_SECONDS / 2.0, 0));
    double sum = 0, count = 0;
    for (long x = 0; x < fine.readout; x++) {
        sms_vector_normalise_pixels(phantom->weighted + x * coils * fine.phase, norms, coils,
                                    fine.phase);
        for (long y = 0; y < fine.phase; y++) {
            sum += norms[y];
            count += norms[y] > 0;
        }
    }
    phantom->scale = count / sum;
    return SMS_OK;
}

sms_status sms_phantom_create(sms_arena *arena, const sms_phantom_settings *settings,
                              sms_random stream, sms_phantom **phantom) {
    sms_phantom *made;
    SMS_NEW(arena, made, 1);
    made->settings = *settings;
    if (settings->kind == SMS_T1_PHANTOM)
        made->series = sms_phantom_t1_series(settings);
    made->slice = made->maps_slice = -1;
    made->fine = (sms_size){FINENESS * settings->matrix.readout, FINENESS * settings->matrix.phase};
    const long fine_pixels = made->fine.readout * made->fine.phase;
    SMS_NEW(arena, made->maps, fine_pixels * settings->coils);
    SMS_NEW(arena, made->weighted, fine_pixels * settings->coils);
    SMS_NEW(arena, made->object, fine_pixels);
    sms_torso_create(sms_random_branch(stream, "torso", 0), &made->torso);
    SMS_TRY(sms_coil_array_create(arena, sms_random_branch(stream, "coils", 0), &made->torso,
                                  settings->coils, &made->coils));
    made->delay = sms_random_uniform(&stream, -1, 2);
    made->strength = sms_random_uniform(&stream, 0.85, 1.15);
    made->breath_seconds = sms_random_uniform(&stream, 3.5, 5.5);
    made->breath_distance = sms_random_uniform(&stream, 6, 12);
    *phantom = made;
    SMS_TRY(set_scale(arena, made));
    made->torso.has_defect = settings->defect; /* only now, so that it changes nothing else */
    return SMS_OK;
}

sms_status sms_phantom_draw(sms_arena *arena, sms_phantom *phantom, long slice, long frame,
                            cfloat *plane) {
    const sms_shape shape = sms_phantom_shape(&phantom->settings);
    const double seconds = frame == SMS_PROTON_DENSITY_FRAME ? 0 : frame_seconds(phantom, frame);
    SMS_TRY(draw_fine(arena, phantom, slice, frame, seconds, breath_at(phantom, seconds)));
    SMS_TRY(
        sms_fft_centred_2d(arena, SMS_TO_KSPACE, phantom->weighted, phantom->fine, shape.coils));
    sms_block_copy(
        sms_block_centre(sms_block_of(phantom->weighted, phantom->fine, shape.coils), shape.matrix),
        plane);
    sms_vector_scale(plane, 1.0F / FINENESS, sms_plane_samples(shape));
    return sms_fft_centred_2d(arena, SMS_TO_IMAGE, plane, shape.matrix, shape.coils);
}

static bool near_body(const sms_phantom *phantom, long x, long y) {
    const long margin = 2; /* pixels, for the ringing at the skin */
    for (long dx = -margin; dx <= margin; dx += margin)
        for (long dy = -margin; dy <= margin; dy += margin)
            if (voxel_at(phantom, phantom->settings.matrix, x + dx, y + dy, 0).tissue != SMS_AIR)
                return true;
    return false;
}

sms_status sms_phantom_maps(sms_arena *arena, sms_phantom *phantom, long slice, cfloat *plane) {
    const sms_shape shape = sms_phantom_shape(&phantom->settings);
    SMS_TRY(slice_maps(arena, phantom, slice, shape.matrix, plane));
    for (long x = 0; x < shape.matrix.readout; x++)
        for (long y = 0; y < shape.matrix.phase; y++)
            if (!near_body(phantom, x, y))
                for (long coil = 0; coil < shape.coils; coil++)
                    plane[(x * shape.coils + coil) * shape.matrix.phase + y] = 0;
    return SMS_OK;
}

void sms_phantom_labels(sms_phantom *phantom, long slice, long frame, uint8_t *labels) {
    const sms_size matrix = phantom->settings.matrix;
    const double breath = breath_at(phantom, frame_seconds(phantom, frame));
    select_slice(phantom, slice);
    for (long y = 0; y < matrix.phase; y++)
        for (long x = 0; x < matrix.readout; x++)
            *labels++ = (uint8_t)voxel_at(phantom, matrix, x, y, breath).tissue;
}

void sms_phantom_noise(const sms_phantom *phantom, cdouble *covariance) {
    const sms_phantom_settings *settings = &phantom->settings;
    sms_coil_array_noise(phantom->coils, covariance);
    for (long i = 0; i < settings->coils * settings->coils; i++)
        covariance[i] /= settings->snr * settings->snr;
}
