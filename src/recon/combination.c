#include "recon/combination.h"

#include "numeric/vector.h"

void sms_maps_expand(const sms_protocol *protocol, const cfloat *maps, long sets,
                     const cfloat *combined, cfloat *images) {
    const long height = protocol->shape.matrix.phase, column = protocol->shape.coils * height;
    const long samples = sms_group_samples(protocol);
    for (long set = 0; set < sets; set++, maps += samples)
        for (long start = 0; start < samples; start += column, combined += height)
            for (long at = start; at < start + column; at += height)
                (set ? sms_vector_add_product : sms_vector_product)(images + at, maps + at,
                                                                    combined, height);
}

void sms_maps_combine(const sms_protocol *protocol, const cfloat *maps, const cfloat *images,
                      cfloat *combined) {
    const long height = protocol->shape.matrix.phase, column = protocol->shape.coils * height;
    for (long start = 0; start < sms_group_samples(protocol); start += column, combined += height) {
        sms_vector_zero(combined, height);
        sms_vector_add_conj_products(combined, (sms_rows){maps + start, height},
                                     (sms_rows){images + start, height}, protocol->shape.coils,
                                     height);
    }
}
