#include "recon/grappa/inplane.h"

sms_status sms_inplane_fit(sms_arena *arena, const sms_protocol *protocol, sms_block calibration,
                           sms_size kernel, double tikhonov, sms_sharing sharing,
                           sms_lattice_filter *filter) {
    const long step = protocol->lattice_step;
    sms_lattice_target *targets;
    SMS_NEW(arena, targets, step - 1);
    for (long offset = 1; offset < step; offset++)
        targets[offset - 1] = (sms_lattice_target){&calibration, &calibration, 1, offset};
    const sms_lattice_fit fit = {kernel, step, tikhonov, (kernel.phase - 1) / 2, sharing};
    return sms_lattice_filter_fit(arena, fit, &calibration, 1, targets, step - 1,
                                  sms_grid_size(protocol), filter);
}

typedef struct masks {
    const sms_mask *acquired, *known;
} masks;

static void fill_column(const void *context, const sms_lattice_filter *filter, long frame,
                        const cfloat *in, cfloat *column) {
    const masks *both = context;
    const uint8_t *known = sms_mask_row(both->known, frame);
    const long start = sms_mask_lattice_start(both->acquired, frame, filter->step);
    const long coils = filter->taps.coupling.inputs, length = filter->length;
    sms_lattice_filter_run(filter, in, start);
    for (long line = 0; line < filter->lines; line++) {
        if (known[line])
            continue;
        const long offset = sms_wrap(line - start, filter->step);
        const long below = sms_wrap((line - start - offset) / filter->step, length);
        for (long coil = 0; coil < coils; coil++)
            column[coil * filter->lines + line] =
                filter->output[((offset - 1) * coils + coil) * length + below];
    }
}

sms_status sms_inplane_complete(sms_arena *arena, const sms_protocol *protocol,
                                const sms_lattice_filter *filter, const sms_mask *known,
                                const sms_batch *batch, long stride, cfloat *kspace) {
    const sms_mark mark = sms_arena_mark(arena);
    cfloat *padded;
    SMS_TRY(sms_lattice_filter_pad(arena, filter, kspace, batch->count, stride, &padded));
    SMS_TRY(sms_lattice_filter_visit((sms_lattice_pass){
        filter, batch, padded, padded, 1, fill_column, &(masks){&protocol->mask, known}}));
    SMS_TRY(sms_lattice_filter_crop(filter, padded, batch->count, stride, kspace));
    sms_arena_release(arena, mark);
    return SMS_OK;
}
