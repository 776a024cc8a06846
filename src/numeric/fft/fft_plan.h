/* A plan for contiguous transforms in one direction, neither centred nor scaled. */
#ifndef SMS_NUMERIC_FFT_FFT_PLAN_H
#define SMS_NUMERIC_FFT_FFT_PLAN_H

#include "numeric/fft/fft.h"

typedef struct sms_fft_plan sms_fft_plan;

sms_status sms_fft_plan_lines(sms_arena *arena, sms_direction direction, long length, long count,
                              const sms_fft_plan **plan);
sms_status sms_fft_plan_volume(sms_arena *arena, sms_direction direction, long depth, sms_size size,
                               const sms_fft_plan **plan);

/* As sms_fft_execute. */
void sms_fft_plan_execute(const sms_fft_plan *plan, const cfloat *in, cfloat *out);

#endif
