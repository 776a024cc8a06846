#include "pipeline/prepared_group.h"

#include "acquire/scan_levels.h"
#include "core/log.h"
#include "numeric/vector.h"

sms_status sms_groups_prepare(sms_arena *arena, const sms_subject *subject,
                              const sms_protocol *protocol, const sms_recipe *recipe, long first,
                              sms_sharing sharing, sms_prepared_groups *groups) {
    sms_reconstructor *reconstructors;
    *groups = (sms_prepared_groups){.count = sms_recipe_groups(recipe, protocol)};
    SMS_NEW(arena, groups->list, groups->count);
    SMS_NEW(arena, reconstructors, groups->count);
    for (long place = 0; place < groups->count; place++) {
        sms_prepared_group *group = &groups->list[place];
        sms_calibration *calibration = &group->calibration;
        *group = (sms_prepared_group){.place = place, &reconstructors[place]};
        SMS_TRY(sms_scanner_create(arena, subject, protocol, first + place, &group->scanner));
        SMS_TRY(sms_scanner_calibrate(arena, &group->scanner, recipe->needs.given_maps, sharing,
                                      calibration));
        const double start = sms_clock();
        if (sms_recipe_awaits_scan(recipe))
            SMS_TRY(sms_scan_measure(arena, &group->scanner, calibration));
        SMS_TRY(
            sms_reconstructor_create(arena, recipe, protocol, calibration, &reconstructors[place]));
        groups->seconds += sms_clock() - start;
        group->maps = reconstructors[place].maps;
        calibration->sharing.team = NULL;
    }
    return SMS_OK;
}

sms_status sms_groups_acquire(sms_arena *arena, const sms_prepared_groups *groups, sms_share frames,
                              long flow_encoding, cfloat *images, sms_batch *batch) {
    const sms_protocol *protocol = groups->list->scanner.protocol;
    const long items = groups->count * frames.count;
    sms_noise_query *query = groups->list->query;
    long *numbers;
    cfloat *acquired;
    SMS_NEW(arena, numbers, items);
    SMS_NEW(arena, acquired, items * sms_grid_samples(protocol));
    *batch = (sms_batch){items, numbers, acquired, images};
    SMS_NEW(arena, batch->convergence, items);
    if (query && flow_encoding == 0 && sms_share_has(frames, query->frame))
        batch->query = query;
    for (long item = 0; item < items; item++) {
        const sms_scanner scanner =
            sms_scanner_for_flow(&groups->list[item / frames.count].scanner, flow_encoding);
        numbers[item] = frames.first + item % frames.count;
        SMS_TRY(sms_scanner_acquire(arena, &scanner, numbers[item], images,
                                    acquired + item * sms_grid_samples(protocol)));
    }
    /* The scanner borrowed the first of them for its reference. */
    sms_vector_zero(images, items > 0 ? sms_group_samples(protocol) : 0);
    return SMS_OK;
}
