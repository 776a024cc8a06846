/* Finds groups of blocks whose magnitudes are alike, in a stack of one frame. */
#ifndef SMS_RECON_REGULARIZERS_BLOCK_MATCHING_H
#define SMS_RECON_REGULARIZERS_BLOCK_MATCHING_H

#include "recon/regularizers/regularizer.h"

enum {
    SMS_MAX_BLOCK_GROUP = 64,
    SMS_MAX_BLOCK_SEARCH = 32
};

/* Groups start from blocks that overlap by one pixel and cover each slice. */
long sms_block_group_count(const sms_regularizer_settings *settings, sms_shape stack);

/* The blocks that a group in a corner can choose from. */
long sms_block_fewest_candidates(const sms_regularizer_settings *settings, sms_shape stack);

/* Gives where each group's blocks start in the stack, [group][member]: the block that it starts
 * from, and then the others, nearest first. */
sms_status sms_blocks_match(sms_arena *arena, const sms_regularizer_settings *settings,
                            sms_shape stack, const cfloat *images, long *members);

#endif
