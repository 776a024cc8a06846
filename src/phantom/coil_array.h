/* Loop coils in rings around a torso: their fields by Biot-Savart, and their noise. */
#ifndef SMS_PHANTOM_COIL_ARRAY_H
#define SMS_PHANTOM_COIL_ARRAY_H

#include "core/arena.h"
#include "phantom/torso.h"

typedef struct sms_coil_array sms_coil_array;

sms_status sms_coil_array_create(sms_arena *arena, sms_random stream, const sms_torso *torso,
                                 long coils, const sms_coil_array **array);

/* The sensitivities as a plane of this size, at `z` millimetres from the middle of the heart. */
sms_status sms_coil_array_maps(const sms_coil_array *array, double z, sms_size matrix,
                               cfloat *maps);

/* A full coils x coils matrix with a mean diagonal of 1. Neighbours are correlated. */
void sms_coil_array_noise(const sms_coil_array *array, cdouble *covariance);

#endif
