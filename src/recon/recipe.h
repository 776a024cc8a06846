/* A whole reconstruction: a method, perhaps a regulariser, and perhaps POCS for partial Fourier. */
#ifndef SMS_RECON_RECIPE_H
#define SMS_RECON_RECIPE_H

#include "recon/maps/espirit.h"

typedef enum sms_partial_fourier {
    SMS_ZERO_FILLING,
    SMS_POCS
} sms_partial_fourier;

typedef enum sms_short_calibration {
    SMS_PAD_IF_AUTOMATIC,
    SMS_PAD,
    SMS_KEEP
} sms_short_calibration;

typedef struct sms_recipe {
    const sms_method *method;
    void *settings; /* the method's */
    sms_regularizer_settings regularizer;
    int partial_fourier, short_calibration;

    /* From planning. */
    sms_needs needs;
    sms_espirit_settings espirit; /* for the regulariser's maps, if the method has none */
} sms_recipe;

/* The keys that any method takes. */
extern const sms_parameter sms_recipe_parameters[];

/* The method alone, with its defaults. */
sms_status sms_recipe_create(sms_arena *arena, const sms_method *method, sms_recipe *recipe);

bool sms_recipe_is_linear(const sms_recipe *recipe);

/* Whether a planned recipe leaves a value to be chosen from the scan. */
bool sms_recipe_awaits_scan(const sms_recipe *recipe);

/* Names it in messages, as in "sense with llr". */
sms_phrase sms_recipe_name(const sms_recipe *recipe);

/* Gives a copy with its automatic settings filled in, or refuses what cannot be done. */
sms_status sms_recipe_plan(sms_arena *arena, const sms_recipe *written,
                           const sms_protocol *protocol, sms_recipe *planned);

/* The groups, and the frames of each, that a planned recipe must reconstruct together. */
long sms_recipe_groups(const sms_recipe *recipe, const sms_protocol *protocol);
long sms_recipe_frames(const sms_recipe *recipe, const sms_protocol *protocol);

/* A recipe made ready for one group of slices. */
typedef struct sms_reconstructor {
    const sms_recipe *recipe;
    const sms_protocol *protocol;
    void *state;                          /* the method's */
    const cfloat *maps;                   /* the method's or the regulariser's; or NULL */
    sms_choice choices[SMS_MOST_CHOICES]; /* unused ones have an empty name */
} sms_reconstructor;

/* The arguments outlive it. */
sms_status sms_reconstructor_create(sms_arena *arena, const sms_recipe *recipe,
                                    const sms_protocol *protocol,
                                    const sms_calibration *calibration, sms_reconstructor *self);

/* Takes any frames of one group; or, if the recipe has a wider scope, all of that, in order. For a
 * heartbeat, `self` starts a list of each group's reconstructor. */
sms_status sms_reconstruct(sms_arena *arena, const sms_reconstructor *self, const sms_batch *batch);

#endif
