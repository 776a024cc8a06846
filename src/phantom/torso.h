/* The anatomy of the phantoms: short-axis slices of a torso. Lengths are in millimetres, x runs
 * along readout and y along phase, from the front to the back. */
#ifndef SMS_PHANTOM_TORSO_H
#define SMS_PHANTOM_TORSO_H

#include "core/random.h"

/* These numbers are stored in results, as labels. */
typedef enum sms_tissue {
    SMS_AIR,
    SMS_MYOCARDIUM,
    SMS_LEFT_BLOOD,
    SMS_RIGHT_BLOOD,
    SMS_RIGHT_WALL,
    SMS_AORTA,
    SMS_FAT,
    SMS_MUSCLE,
    SMS_LUNG,
    SMS_LUNG_VESSEL,
    SMS_LIVER,
    SMS_BONE,
    SMS_DEFECT, /* myocardium with less perfusion */
    SMS_TISSUE_COUNT
} sms_tissue;

static inline bool sms_tissue_is_blood(sms_tissue tissue) {
    return tissue == SMS_LEFT_BLOOD || tissue == SMS_RIGHT_BLOOD || tissue == SMS_AORTA;
}

enum {
    SMS_TORSO_FOV = 340,
    SMS_TORSO_LENGTH = 84, /* from the base of the heart to its apex */
    SMS_GRAIN_SIDE = 128
};

typedef struct sms_torso {
    sms_random stream;
    double fov_x, fov_y;
    double half_width, half_depth, fat;
    double heart_x, heart_y, heart_radius, wall, heart_angle;
    double liver_size;
    bool has_defect;
    double phase[6]; /* of a quadratic in x and y */

    /* The slice and moment in hand. */
    double depth;       /* 0 at the base, 1 at the apex */
    double contraction; /* 0 at the end of diastole, 1 at the end of systole */
    float grain[SMS_GRAIN_SIDE][SMS_GRAIN_SIDE];
} sms_torso;

/* Draws one subject's proportions. */
void sms_torso_create(sms_random stream, sms_torso *torso);
void sms_torso_select_slice(sms_torso *torso, long slice, long slices);

/* The left ventricle as it is now, and how far each face of its wall moves in over systole. */
typedef struct sms_ventricle {
    double x, y, inner, outer;
    double inner_travel, outer_travel;
} sms_ventricle;

sms_ventricle sms_torso_ventricle(const sms_torso *torso);

/* A smooth random field in [-1, 1], for a property that varies within a tissue. */
double sms_torso_variation(const sms_torso *torso, double x, double y);

typedef struct sms_voxel {
    sms_tissue tissue;
    cfloat texture; /* multiplies the tissue's signal; it carries the phase too */
    double x, y;    /* where it lies when the breath is out */
} sms_voxel;

/* `breath` is how far breathing has moved the organs. */
sms_voxel sms_torso_at(const sms_torso *torso, double x, double y, double breath);

#endif
