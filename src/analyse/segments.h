/* The 16 segments of the left ventricle (Cerqueira et al. 2002). */
#ifndef SMS_ANALYSE_SEGMENTS_H
#define SMS_ANALYSE_SEGMENTS_H

#include "data/subject.h"

enum {
    SMS_SEGMENTS = 16,
    SMS_UNDIVIDED = 255 /* myocardium that has no insertion point */
};

/* Numbers the pixels of a slice, [phase][readout], from 1; and 0 outside the myocardium. A
 * phantom's is that of its first frame, less its borders and papillary muscles. A file has its
 * drawn one, or none. */
void sms_segments_divide(const sms_subject *subject, long slice, uint8_t *segments);

#endif
