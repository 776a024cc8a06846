/* A matrix that is dealt out over a team in square blocks, and ScaLAPACK's work on it. Everything
 * here but the filling is collective. */
#ifndef SMS_NUMERIC_TEAM_TEAM_MATRIX_H
#define SMS_NUMERIC_TEAM_TEAM_MATRIX_H

#include "numeric/team/team.h"

/* Hermitian, of which the lower triangle counts. */
typedef struct sms_team_matrix sms_team_matrix;

/* What a matrix is for, which decides how it is held. */
typedef enum sms_matrix_use {
    SMS_FOR_EIGEN,   /* in floats */
    SMS_FOR_SOLVING, /* in double */
    SMS_FOR_REFINING /* its triangle in double, which leaves room for a factor in floats */
} sms_matrix_use;

sms_status sms_team_matrix_create(sms_arena *arena, sms_team *team, long order, sms_matrix_use use,
                                  sms_team_matrix **matrix);

/* Keeps this member's entries of some columns, from their `first` row on, times `scale`. */
void sms_team_matrix_set_columns(const sms_team_matrix *matrix, long first, long count,
                                 const cdouble *columns, long stride, double scale);

/* Factors the matrix plus `ridge` times the identity, and solves in place for right-hand
 * sides that all members have. `least_pivot` is 0 if it is not positive definite. */
sms_status sms_team_matrix_solve(sms_arena *arena, const sms_team_matrix *matrix, double ridge,
                                 cdouble *sides, long count, double *least_pivot);

/* The same as sms_solve_by_refinement does it. `size` is that of a typical diagonal entry. */
sms_status sms_team_matrix_refine(sms_arena *arena, const sms_team_matrix *matrix, double ridge,
                                  double size, cdouble *sides, long count, bool *is_solved);

sms_status sms_team_matrix_trace(const sms_team_matrix *matrix, double *trace);

/* Replaces the matrix by its eigenvectors, and gives all members the values, largest first. */
sms_status sms_team_matrix_eigen(sms_arena *arena, const sms_team_matrix *matrix, float *values);

/* Gives all members the first of those vectors. */
sms_status sms_team_matrix_gather(const sms_team_matrix *matrix, long count, cfloat *vectors);

#endif
