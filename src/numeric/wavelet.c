#include "numeric/wavelet.h"

#include "numeric/vector.h"

sms_status sms_wavelet_create(sms_arena *arena, sms_size size, long levels, sms_wavelet *wavelet) {
    *wavelet = (sms_wavelet){size, levels};
    SMS_NEW(arena, wavelet->bands, (2 + 3 * levels) * size.readout * size.phase);
    return SMS_OK;
}

/* Each of `rings` rings of `length` samples is paired with itself, `step` samples on. */
typedef struct pairing {
    long rings, length, step;
} pairing;

SMS_VECTORISED static void split(pairing pairs, const cfloat *restrict in, cfloat *restrict low,
                                 cfloat *restrict high) {
    for (long start = 0; start < pairs.rings * pairs.length; start += pairs.length) {
        const long turn = start + pairs.length - pairs.step;
        for (long i = start; i < turn; i++) {
            low[i] = 0.5F * (in[i] + in[i + pairs.step]);
            high[i] = 0.5F * (in[i] - in[i + pairs.step]);
        }
        for (long i = turn; i < start + pairs.length; i++) {
            low[i] = 0.5F * (in[i] + in[i - turn + start]);
            high[i] = 0.5F * (in[i] - in[i - turn + start]);
        }
    }
}

/* The adjoint of that, and its inverse. */
SMS_VECTORISED static void merge(pairing pairs, const cfloat *restrict low,
                                 const cfloat *restrict high, cfloat *restrict out) {
    for (long start = 0; start < pairs.rings * pairs.length; start += pairs.length) {
        const long around = pairs.length - pairs.step;
        for (long i = start; i < start + pairs.step; i++)
            out[i] = 0.5F * (low[i] + high[i] + low[i + around] - high[i + around]);
        for (long i = start + pairs.step; i < start + pairs.length; i++)
            out[i] = 0.5F * (low[i] + high[i] + low[i - pairs.step] - high[i - pairs.step]);
    }
}

static pairing along_readout(sms_size size, long level) {
    return (pairing){1, size.readout * size.phase, (1L << level) % size.readout * size.phase};
}

static pairing along_phase(sms_size size, long level) {
    return (pairing){size.readout, size.phase, (1L << level) % size.phase};
}

void sms_wavelet_shrink(const sms_wavelet *self, float threshold, float coarse_threshold,
                        cfloat *image) {
    const long pixels = self->size.readout * self->size.phase;
    cfloat *low = self->bands, *high = low + pixels;
    for (long level = 0; level < self->levels; level++) {
        cfloat *details = self->bands + (2 + 3 * level) * pixels;
        split(along_readout(self->size, level), image, low, high);
        split(along_phase(self->size, level), low, image, details);
        split(along_phase(self->size, level), high, details + pixels, details + 2 * pixels);
        /* These bands are means, which the orthonormal transform doubles at each level. */
        sms_vector_shrink(details, ldexpf(threshold, -(int)level - 1), 3 * pixels);
    }
    if (coarse_threshold > 0)
        sms_vector_shrink(image, ldexpf(coarse_threshold, -(int)self->levels), pixels);
    for (long done = 0; done < self->levels; done++) {
        const long level = self->levels - 1 - done;
        const cfloat *details = self->bands + (2 + 3 * level) * pixels;
        merge(along_phase(self->size, level), image, details, low);
        merge(along_phase(self->size, level), details + pixels, details + 2 * pixels, high);
        merge(along_readout(self->size, level), low, high, image);
    }
}
