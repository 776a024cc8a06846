#include "formats/ismrmrd/mrd_head.h"

#include "core/shape.h"

#include <string.h>

double sms_mrd_depth(const sms_mrd_head *head, const sms_mrd_head *other) {
    double depth = 0, alignment = 0;
    for (long axis = 0; axis < 3; axis++) {
        depth += (double)head->position[axis] * other->slice_dir[axis];
        alignment += (double)head->slice_dir[axis] * other->slice_dir[axis];
    }
    return fabs(alignment) > 0.999 ? depth : NAN;
}

bool sms_mrd_order_by_depth(const sms_mrd_head *const *slices, long count, long *order) {
    long sorted[SMS_MAX_SLICES];
    for (long slice = 0; slice < count; slice++) {
        const double depth = sms_mrd_depth(slices[slice], slices[0]);
        long place = 0;
        for (long other = 0; other < count; other++) {
            const double gap = depth - sms_mrd_depth(slices[other], slices[0]);
            if (other != slice && !(fabs(gap) > 0.01))
                return false;
            place += gap > 0;
        }
        sorted[place] = slice;
    }
    memcpy(order, sorted, (size_t)count * sizeof *order);
    return true;
}
