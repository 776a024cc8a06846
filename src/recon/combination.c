#include "recon/combination.h"

#include "core/threads.h"
#include "numeric/vector.h"

typedef struct combination {
    const sms_protocol *protocol;
    const cfloat *maps;
    long sets;
    cfloat *combined, *images;
} combination;

static void expand_column(const void *context, long index) {
    const combination *self = context;
    const long height = self->protocol->shape.matrix.phase,
               column = self->protocol->shape.coils * height;
    const long samples = sms_group_samples(self->protocol);
    for (long set = 0; set < self->sets; set++)
        for (long at = index * column; at < (index + 1) * column; at += height)
            (set ? sms_vector_add_product : sms_vector_product)(
                self->images + at, self->maps + set * samples + at,
                self->combined + (set * samples / column + index) * height, height);
}

static void combine_column(const void *context, long index) {
    const combination *self = context;
    const long height = self->protocol->shape.matrix.phase, coils = self->protocol->shape.coils;
    const long start = index * coils * height;
    sms_vector_zero(self->combined + index * height, height);
    sms_vector_add_conj_products(self->combined + index * height,
                                 (sms_rows){self->maps + start, height},
                                 (sms_rows){self->images + start, height}, coils, height);
}

static void take_columns(sms_loop_step *take, combination all) {
    sms_loop_each(all.protocol->encoding.multiband * all.protocol->shape.matrix.readout,
                  sms_group_samples(all.protocol) / 8, take, &all);
}

void sms_maps_expand(const sms_protocol *protocol, const cfloat *maps, long sets,
                     const cfloat *combined, cfloat *images) {
    take_columns(expand_column, (combination){protocol, maps, sets, (cfloat *)combined, images});
}

void sms_maps_combine(const sms_protocol *protocol, const cfloat *maps, const cfloat *images,
                      cfloat *combined) {
    take_columns(combine_column, (combination){protocol, maps, 1, combined, (cfloat *)images});
}
