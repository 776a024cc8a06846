/* Makes a prospective scan into fully sampled data, by the reconstruction that its dataset names.
 */
#ifndef SMS_RUN_REFERENCE_H
#define SMS_RUN_REFERENCE_H

#include "data/subject.h"
#include "study/study.h"

/* Fills the subject's images. */
sms_status sms_reference_reconstruct(sms_arena *arena, const sms_planned_subject *planned,
                                     const sms_subject *subject);

#endif
