/* One readout column of SENSE, kept up to date as lines are swapped.
 *
 * With U the encoding of the two lines, a swap adds U S U^H to the normal matrix, where S is 1 for
 * the coils of the new line and -1 for those of the old. So by Woodbury's identity both its inverse
 * M and the image's covariance V change by a matrix of rank 2 coils, or twice that:
 *
 *     Z = M U (S + U^H M U)^-1
 *     M' = M - Z (M U)^H
 *     V' = V - Z (V U)^H - (V U) Z^H + Z (U^H V U + S C) Z^H,  C the coils' covariance */
#ifndef SMS_SEARCH_SWAP_MODEL_H
#define SMS_SEARCH_SWAP_MODEL_H

#include "analyses/noise/gfactor.h"
#include "search/design.h"

enum {
    SMS_MOST_OFFERS = 4
};

/* Lines that one acquired line might be swapped for. */
typedef struct sms_offer {
    long count;
    long lines[1 + SMS_MOST_OFFERS]; /* the acquired one, and then the others */
} sms_offer;

typedef struct sms_swap_model sms_swap_model;

double sms_swap_model_bytes(const sms_protocol *protocol);

/* For the mask of the protocol's first frame. */
sms_status sms_swap_model_create(sms_arena *arena, const sms_protocol *protocol,
                                 const sms_geometry *geometry, double tikhonov, long x,
                                 sms_swap_model **model);

/* Adds this column's fitness: as it is to `fitness[0]`, and after each swap to the others. */
void sms_swap_model_try(sms_swap_model *self, const sms_offer *offer, sms_fitness *fitness);

/* Makes one of the swaps last tried, counted from 1. */
void sms_swap_model_accept(sms_swap_model *self, long which);

#endif
