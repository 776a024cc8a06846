#include "pipeline/pipeline.h"

#include "numeric/vector.h"
#include "pipeline/prepared_group.h"

static sms_status reconstruct(sms_arena *arena, const sms_station *stations, long count,
                              sms_share frames, long flow_encoding) {
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = stations->protocol;
    const long multiband = protocol->encoding.multiband, plane = sms_plane_samples(protocol->shape);
    sms_batch batch;
    cfloat *images;
    SMS_NEW(arena, images, count * frames.count * sms_group_samples(protocol));
    SMS_TRY(sms_stations_acquire(arena, stations, count, frames, flow_encoding, images, &batch));
    SMS_TRY(sms_reconstruct(arena, stations->reconstructor, &batch));
    for (long i = 0; i < batch.count * multiband; i++) {
        const long item = i / multiband;
        const sms_scanner *scanner = &stations[item / frames.count].scanner;
        const sms_plane_id id = {scanner->slices[i % multiband], batch.frames[item], flow_encoding};
        if (batch.convergence[item].singular)
            return SMS_FAIL(SMS_NUMERIC_ERROR, "the system is singular; raise tikhonov");
        sms_vector_copy(scanner->subject->images + sms_plane_index(protocol->shape, id) * plane,
                        images + i * plane, plane);
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_reference_reconstruct(sms_arena *arena, const sms_planned_subject *planned,
                                     const sms_subject *subject) {
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = planned->scan;
    const long length = sms_recipe_frames(planned->reference, protocol);
    const long count = sms_recipe_groups(planned->reference, protocol);
    for (long first = 0; first < protocol->group_count; first += count) {
        sms_station *stations;
        sms_reconstructor *reconstructors;
        SMS_NEW(arena, stations, count);
        SMS_NEW(arena, reconstructors, count);
        for (long i = 0; i < count; i++) {
            stations[i] = (sms_station){.group = first + i, .protocol = protocol, .place = i};
            SMS_TRY(sms_station_prepare(arena, &stations[i], subject, planned->reference,
                                        (sms_share){0, protocol->shape.frames}, NULL,
                                        &reconstructors[i]));
        }
        for (long flow_encoding = 0; flow_encoding < protocol->shape.flow_encodings;
             flow_encoding++)
            for (long frame = 0; frame < protocol->shape.frames; frame += length)
                SMS_TRY(
                    reconstruct(arena, stations, count, (sms_share){frame, length}, flow_encoding));
        sms_arena_release(arena, mark);
    }
    return SMS_OK;
}
