/* A matrix that is dealt out over a team in square blocks, and ScaLAPACK's work on it. Everything
 * here but the filling is collective. */
#ifndef SMS_NUMERIC_TEAM_TEAM_MATRIX_H
#define SMS_NUMERIC_TEAM_TEAM_MATRIX_H

#include "numeric/team/team.h"

/* Hermitian, of which the lower triangle counts. */
typedef struct sms_team_matrix sms_team_matrix;

sms_status sms_team_matrix_create(sms_arena *arena, sms_team *team, long order, bool in_double,
                                  sms_team_matrix **matrix);

/* Keeps this member's entries of some columns, from their `first` row on, times `scale`. */
void sms_team_matrix_set_columns(const sms_team_matrix *matrix, long first, long count,
                                 const cdouble *columns, long stride, double scale);

/* Factors a double matrix plus `ridge` times the identity, and solves in place for right-hand
 * sides that all members have. `least_pivot` is 0 if it is not positive definite. */
sms_status sms_team_matrix_solve(sms_arena *arena, const sms_team_matrix *matrix, double ridge,
                                 cdouble *sides, long count, double *least_pivot);

sms_status sms_team_matrix_trace(const sms_team_matrix *matrix, double *trace);

/* Replaces a float matrix by its eigenvectors, and gives all members the values, largest first. */
sms_status sms_team_matrix_eigen(sms_arena *arena, const sms_team_matrix *matrix, float *values);

/* Gives all members the first of those vectors. */
sms_status sms_team_matrix_gather(const sms_team_matrix *matrix, long count, cfloat *vectors);

#endif
