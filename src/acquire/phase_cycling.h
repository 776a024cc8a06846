/* RF phases that advance from frame to frame: slice s of frame t gets exp(-2 pi i s t / MB), on top
 * of its shift. A line that is seen with all MB pulses can be decoded into the slices' own lines.
 */
#ifndef SMS_ACQUIRE_PHASE_CYCLING_H
#define SMS_ACQUIRE_PHASE_CYCLING_H

#include "acquire/protocol.h"

/* Frames of one pulse have the same phases. */
static inline long sms_pulse_count(const sms_protocol *protocol) {
    return protocol->cycles_phases ? protocol->encoding.multiband : 1;
}

/* Gives a frame's phases to `length` samples of each of `slices` slices, which take the bands in
 * turn; or takes them away. */
void sms_cycling_apply(const sms_protocol *protocol, long frame, bool undo, cfloat *samples,
                       long slices, long length);

/* Refuses a mask that does not show each of its central `lines` lines with every pulse. */
sms_status sms_cycling_check(const sms_mask *mask, long multiband, long lines);

/* From the mean scan of each pulse to that of each slice, which is still shifted. */
void sms_cycling_decode(const sms_protocol *protocol, const cfloat *scans, cfloat *slices);

#endif
