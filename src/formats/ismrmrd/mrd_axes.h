/* How the counters of an ISMRMRD scan make its slices, frames and encodings. */
#ifndef SMS_FORMATS_ISMRMRD_MRD_AXES_H
#define SMS_FORMATS_ISMRMRD_MRD_AXES_H

#include "formats/ismrmrd/mrd_layout.h"

typedef struct sms_mrd_axes sms_mrd_axes;

sms_status sms_mrd_axes_create(sms_arena *arena, const sms_mrd_head *heads,
                               sms_frame_counter frames_from, sms_mrd_axes **axes);

/* Numbers the counters' values in the layout's lines, and sets its shape. What follows then holds
 * for those lines. */
sms_status sms_mrd_axes_find(sms_mrd_axes *self, sms_mrd_layout *layout, sms_steps *steps);

/* Whether each of its counters has a value that they have. Only then has it a slice and a plane. */
bool sms_mrd_axes_have(const sms_mrd_axes *self, const sms_mrd_head *head);
long sms_mrd_axes_slice(const sms_mrd_axes *self, const sms_mrd_head *head);
long sms_mrd_axes_plane(const sms_mrd_axes *self, const sms_mrd_layout *layout,
                        const sms_mrd_head *head);

void sms_mrd_axes_describe(const sms_mrd_axes *self, sms_steps *steps);

/* Of two acquisitions of one slice: whether no counter but the average tells them apart. */
bool sms_mrd_same_image(const sms_mrd_head *head, const sms_mrd_head *other);

#endif
