/* Words a task's basis: what its scores cover, and what they are measured against.
 */
#ifndef SMS_STUDY_BASIS_H
#define SMS_STUDY_BASIS_H

#include "study/study.h"

/* What scores are measured against, unless a key changes that. */
#define SMS_OWN_DATA "the data"

/* The task must have the analysis. */
sms_basis sms_basis_of(const sms_task *task, const sms_analysis *analysis, sms_cover cover);

/* For its measures alone: `against` is empty if those need no reference. */
sms_basis sms_measure_basis(const sms_task *task, const sms_analysis *analysis, sms_cover cover);

/* What the analysis's own settings add to `against`. */
sms_phrase sms_reference_change(const sms_request *request);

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
