/* The 16 segments of the left ventricle (Cerqueira et al. 2002). */
#ifndef SMS_ANALYSES_SEGMENTS_H
#define SMS_ANALYSES_SEGMENTS_H

#include "subject/subject.h"

enum {
    SMS_SEGMENTS = 16,
    SMS_LEVEL_SEGMENTS = 6, /* the most in one slice */
    SMS_UNDIVIDED = 255     /* myocardium that has no insertion point */
};

/* Numbers the pixels of one frame of a slice, [phase][readout], from 1; and 0 outside the
 * myocardium. A phantom's leaves out its borders and papillary muscles. A file has its drawn one,
 * or none. Returns the wall's centre of mass, as sms_segments_place would give it. */
cdouble sms_segments_divide(const sms_subject *subject, long slice, long frame, uint8_t *segments);

/* Where a pixel lies, in pixels of readout, with readout to the right and phase downwards. */
cdouble sms_segments_place(const sms_subject *subject, long pixel);

/* Warns of a wall that is too thin for its segments, and says whether it did. */
bool sms_warn_of_thin_wall(long slice, long pixels);

#endif
