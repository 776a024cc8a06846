/* What any shrinkage step must do, over odd sizes and scales. */
#include "support.h"

#include "numeric/vector.h"
#include "recon/regularizers/regularizer.h"

typedef struct trial {
    sms_regularizer_settings settings;
    sms_shape stack;
    long count;
    float scale;
    cfloat *images;
    void *state;
} trial;

static void draw_trial(const sms_regularizer *kind, trial *self) {
    const long block = draw(2, 5), frames = kind->scope == SMS_SERIES ? draw(2, 12) : 1;
    double bytes;
    self->settings = (sms_regularizer_settings){kind,
                                                .block = block,
                                                .grids = draw(1, block),
                                                .levels = draw(0, 5),
                                                .group = draw(2, 4),
                                                .search = draw(1, 20),
                                                .temporal_weight = (double)draw(0, 3)};
    self->stack = (sms_shape){draw(1, 3), frames, 1, {block + draw(1, 14), block + draw(1, 19)}};
    self->count = frames * self->stack.slices * sms_pixels(self->stack);
    self->scale = (float)pow(10, draw_real(-9, 9));
    self->images = noise(self->count);
    sms_vector_scale(self->images, self->scale, self->count);
    OK(kind->plan(&self->settings, self->stack, &bytes));
    OK(kind->prepare(arena, &self->settings, self->stack, self->images, &self->state));
}

static const cfloat *shrunk(const trial *self, float threshold, const cfloat *images) {
    const float scaled = threshold * self->scale, thresholds[] = {scaled, scaled, scaled};
    cfloat *out = zeros(self->count, sizeof *out);
    OK(self->settings.kind->shrink(&(sms_shrinking){self->state, thresholds, images, out}));
    return out;
}

TEST(no_threshold_changes_nothing) {
    for (long i = 0; i < 60; i++) {
        trial self;
        draw_trial(sms_regularizers[i % 3], &self);
        assert_true(
            sms_vector_squared_distance(shrunk(&self, 0, self.images), self.images, self.count) <
            1e-9 * sms_vector_dot(self.images, self.images, self.count));
    }
}

/* Every proximal step is firmly non-expansive. LOST's is so only with its pixels weighted. */
TEST(llr_and_swt_are_firmly_non_expansive) {
    for (long i = 0; i < 60; i++) {
        trial self;
        draw_trial(i % 2 ? &sms_llr : &sms_swt, &self);
        const float threshold = (float)draw_real(0.1, 3);
        cfloat *apart = noise(self.count), *other = zeros(self.count, sizeof *other);
        cfloat *moved = zeros(self.count, sizeof *moved);
        sms_vector_scale(apart, self.scale, self.count);
        sms_vector_copy(other, self.images, self.count);
        sms_vector_blend(other, 1, 1, apart, self.count);
        sms_vector_copy(moved, shrunk(&self, threshold, other), self.count);
        sms_vector_blend(moved, 1, -1, shrunk(&self, threshold, self.images), self.count);
        assert_true(sms_vector_dot(moved, moved, self.count) <=
                    1.0001 * sms_vector_dot(moved, apart, self.count));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {CASE(no_threshold_changes_nothing),
                                       CASE(llr_and_swt_are_firmly_non_expansive)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
