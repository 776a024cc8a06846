#include "core/random.h"

#include <Random123/philox.h>
#include <string.h>
#include <xxhash.h>

static philox4x32_ctr_t next_block(sms_random *stream) {
    const philox4x32_key_t key = {{(uint32_t)stream->key, (uint32_t)(stream->key >> 32)}};
    const philox4x32_ctr_t counter = {
        {(uint32_t)stream->counter, (uint32_t)(stream->counter >> 32), 0, 0}};
    stream->counter++;
    return philox4x32(counter, key);
}

sms_random sms_random_seeded(uint64_t seed) {
    return (sms_random){.key = seed};
}

sms_random sms_random_branch(sms_random parent, const char *name, long index) {
    unsigned char bytes[8]; /* little-endian on every machine */
    for (int i = 0; i < 8; i++)
        bytes[i] = (unsigned char)((uint64_t)index >> (8 * i));
    return (sms_random){.key = XXH64(bytes, sizeof bytes, XXH64(name, strlen(name), parent.key))};
}

double sms_random_uniform(sms_random *stream, double low, double high) {
    const philox4x32_ctr_t block = next_block(stream);
    const uint64_t bits = ((uint64_t)block.v[0] << 32 | block.v[1]) >> 11;
    return low + (high - low) * ((double)bits * 0x1p-53);
}

long sms_random_index(sms_random *stream, long count) {
    return sms_min((long)sms_random_uniform(stream, 0, (double)count), count - 1);
}

static cfloat box_muller(uint32_t radius_bits, uint32_t angle_bits) {
    const float radius = sqrtf(-logf(((float)radius_bits + 0.5F) * 0x1p-32F));
    const float angle = (float)angle_bits * (float)(2 * SMS_PI * 0x1p-32);
    return radius * (cosf(angle) + sinf(angle) * I);
}

void sms_random_gaussians(sms_random *stream, cfloat *samples, long count) {
    for (long i = 0; i < count; i += 2) {
        const philox4x32_ctr_t block = next_block(stream);
        samples[i] = box_muller(block.v[0], block.v[1]);
        if (i + 1 < count)
            samples[i + 1] = box_muller(block.v[2], block.v[3]);
    }
}
