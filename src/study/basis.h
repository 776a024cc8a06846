/* What a score covers, and what it is measured against. Scores compare only if both are the same.
 */
#ifndef SMS_STUDY_BASIS_H
#define SMS_STUDY_BASIS_H

#include "study/study.h"

/* The basis of a score that no key has changed. */
#define SMS_WHOLE_FOV "whole FOV"
#define SMS_OWN_DATA "the data"

typedef enum sms_score_kind {
    SMS_NO_SCORES,
    SMS_IMAGE_SCORES,
    SMS_LEAKAGE_SCORES,
    SMS_NOISE_SCORES,
    SMS_T1_SCORES,
    SMS_CURVE_SCORES,
    SMS_VELOCITY_SCORES,
    SMS_SCORE_KINDS
} sms_score_kind;

typedef struct sms_basis {
    sms_phrase region, against;
} sms_basis;

sms_basis sms_basis_of(const sms_task *task, sms_score_kind kind, sms_cover cover);
bool sms_same_basis(const sms_basis *a, const sms_basis *b);

/* For a row with all kinds of score: that of the images that are compared, and what sets apart the
 * other kinds in a study whose points differ in them. */
sms_basis sms_joint_basis(const sms_study *study, const sms_task *task);

/* All of it that is not the usual, as in "region heart; a noise-free reference". */
sms_phrase sms_basis_in_words(const sms_basis *basis);

/* Whether two points would have one basis for their images, on any data. */
bool sms_points_score_alike(const sms_point *a, const sms_point *b);
bool sms_points_share_reference(const sms_point *a, const sms_point *b);

#endif
