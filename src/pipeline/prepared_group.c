#include "pipeline/prepared_group.h"

#include "acquire/scan_levels.h"
#include "core/log.h"
#include "numeric/vector.h"

sms_status sms_station_prepare(sms_arena *arena, sms_station *self, const sms_subject *subject,
                               const sms_recipe *recipe, sms_share frames, sms_memo *memo,
                               sms_reconstructor *reconstructor) {
    sms_calibration *calibration;
    SMS_NEW(arena, calibration, 1);
    SMS_TRY(sms_scanner_create(arena, subject, self->protocol, self->group, &self->scanner));
    self->scanner.frames = frames;
    SMS_TRY(
        sms_scanner_calibrate(arena, &self->scanner, recipe->needs.given_maps, memo, calibration));
    const double start = sms_clock();
    if (sms_recipe_awaits_scan(recipe))
        SMS_TRY(sms_scan_measure(arena, &self->scanner, calibration));
    SMS_TRY(sms_reconstructor_create(arena, recipe, self->protocol, calibration, reconstructor));
    self->prepare_seconds = sms_clock() - start;
    self->reconstructor = reconstructor;
    self->calibration = calibration;
    self->maps = reconstructor->maps;
    return SMS_OK;
}

sms_status sms_stations_acquire(sms_arena *arena, const sms_station *stations, long count,
                                sms_share frames, long flow_encoding, cfloat *images,
                                sms_batch *batch) {
    const sms_protocol *protocol = stations->protocol;
    const long items = count * frames.count;
    long *numbers;
    cfloat *acquired;
    SMS_NEW(arena, numbers, items);
    SMS_NEW(arena, acquired, items * sms_grid_samples(protocol));
    *batch = (sms_batch){items, numbers, acquired, images};
    SMS_NEW(arena, batch->convergence, items);
    for (long item = 0; item < items; item++) {
        const sms_scanner scanner =
            sms_scanner_for_flow(&stations[item / frames.count].scanner, flow_encoding);
        numbers[item] = frames.first + item % frames.count;
        SMS_TRY(sms_scanner_acquire(arena, &scanner, numbers[item], images,
                                    acquired + item * sms_grid_samples(protocol)));
    }
    /* The scanner borrowed the first of them for its reference. */
    sms_vector_zero(images, items > 0 ? sms_group_samples(protocol) : 0);
    return SMS_OK;
}
