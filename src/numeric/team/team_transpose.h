/* Moves a series between the members of a team, through FFTW-MPI: from a share of its frames each,
 * [own frame][readout][column], to a share of its readout, [frame][own readout][column], and back.
 */
#ifndef SMS_NUMERIC_TEAM_TEAM_TRANSPOSE_H
#define SMS_NUMERIC_TEAM_TEAM_TRANSPOSE_H

#include "numeric/team/team.h"

typedef struct sms_series_size {
    long frames, readout, column;
} sms_series_size;

/* The samples that both buffers must have room for. */
long sms_team_series_capacity(const sms_team *team, sms_series_size size);

/* Collective. Overwrites `in`. */
sms_status sms_team_transpose(sms_team *team, sms_series_size size, bool to_columns, cfloat *in,
                              cfloat *out);

#endif
