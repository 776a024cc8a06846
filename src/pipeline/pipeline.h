/* Makes a prospective scan into fully sampled data, by the reconstruction that its dataset names.
 */
#ifndef SMS_PIPELINE_PIPELINE_H
#define SMS_PIPELINE_PIPELINE_H

#include "study/study.h"
#include "subject/subject.h"

/* Fills the subject's images. */
sms_status sms_reference_reconstruct(sms_arena *arena, const sms_planned_subject *planned,
                                     const sms_subject *subject);

#endif
