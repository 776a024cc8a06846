/* One group of slices, made ready to be acquired and reconstructed. A recipe that takes several
 * groups together has a list of stations. */
#ifndef SMS_PIPELINE_PREPARED_GROUP_H
#define SMS_PIPELINE_PREPARED_GROUP_H

#include "acquire/scanner.h"
#include "analyses/noise/gfactor.h"
#include "study/study.h"

typedef struct sms_station {
    const sms_task *task; /* NULL while it makes a dataset's reference */
    long group;
    const sms_protocol *protocol;
    sms_scanner scanner;
    const sms_calibration *calibration;
    long place;                             /* among the stations */
    const sms_reconstructor *reconstructor; /* in a list of theirs */
    const cfloat *maps;    /* the method's, or those that combine coils for its noise or its
                              regulariser; or NULL */
    sms_geometry geometry; /* if the task measures noise */
    double prepare_seconds;
} sms_station;

/* Calibrates a station that has its group and protocol, and prepares the recipe in `reconstructor`.
 * `frames` are this rank's, and `memo` may be NULL. */
sms_status sms_station_prepare(sms_arena *arena, sms_station *self, const sms_subject *subject,
                               const sms_recipe *recipe, sms_share frames, sms_memo *memo,
                               sms_reconstructor *reconstructor);

/* Makes a batch of these frames, as [station][frame]. `images` is zeroed room for its result. */
sms_status sms_stations_acquire(sms_arena *arena, const sms_station *stations, long count,
                                sms_share frames, long flow_encoding, cfloat *images,
                                sms_batch *batch);

#endif
