/* Between the coil images of a group's slices and images combined through coil maps. */
#ifndef SMS_RECON_COMBINATION_H
#define SMS_RECON_COMBINATION_H

#include "acquire/protocol.h"

/* `maps` has a plane, and `combined` a [readout][phase] image, for each set and slice. */
void sms_maps_expand(const sms_protocol *protocol, const cfloat *maps, long sets,
                     const cfloat *combined, cfloat *images);

/* Through one set. */
void sms_maps_combine(const sms_protocol *protocol, const cfloat *maps, const cfloat *images,
                      cfloat *combined);

#endif
