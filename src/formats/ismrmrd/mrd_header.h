/* The XML header of ISMRMRD and fastMRI files. Only numbers and fixed words that describe the
 * encoding are read, so nothing about a patient can reach a result or a message. */
#ifndef SMS_FORMATS_ISMRMRD_MRD_HEADER_H
#define SMS_FORMATS_ISMRMRD_MRD_HEADER_H

#include "core/arena.h"

enum {
    SMS_MRD_SPACES = 8
};

/* One <encoding>. What the header leaves out is 0. */
typedef struct sms_mrd_space {
    long matrix[3];
    double fov[3], recon_fov[3]; /* in mm */
    long centre_line;
    const char *trajectory;
    bool has_separate_calibration;
} sms_mrd_space;

typedef struct sms_mrd_header {
    long space_count;
    sms_mrd_space spaces[SMS_MRD_SPACES];
    double noise_bandwidth; /* of the receiver, over the rate of sampling */
    bool has_pilot_tone;
} sms_mrd_header;

sms_status sms_mrd_header_parse(sms_arena *arena, const char *xml, sms_mrd_header *header);

/* Refuses, by name, a space that is not Cartesian and 2D. */
sms_status sms_mrd_space_check(const sms_mrd_space *space);

/* The encoded FOV over the reconstructed one along an axis, or 1 if it is no larger. */
double sms_mrd_oversampling(const sms_mrd_space *space, long axis);

#endif
