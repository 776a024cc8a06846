/* The mean SENSE g-factor of a design, over the region of one or more groups of slices. */
#ifndef SMS_SEARCH_FITNESS_H
#define SMS_SEARCH_FITNESS_H

#include "analyses/noise/gfactor.h"
#include "search/design.h"

typedef struct sms_fitness_problem {
    const sms_protocol *protocol; /* as the study states it */
    sms_geometry *geometries;
    long geometry_count;
    double tikhonov;
    long replicas;          /* 0 for the exact g-factor */
    long screening_columns; /* over all geometries */
} sms_fitness_problem;

/* A part is one of these shares of all columns, or the few that screen candidates. */
enum {
    SMS_FITNESS_PARTS = 16,
    SMS_SCREENING = -1
};

/* The protocol that a design comes to on one geometry, for one frame. */
sms_status sms_fitness_protocol(sms_arena *arena, const sms_fitness_problem *problem,
                                const sms_design *design, long geometry,
                                const sms_protocol **protocol);

long sms_screening_columns_each(long screening_columns, long geometry_count);

/* Lists a part's columns of one geometry, and returns their number. All meet the region. */
long sms_fitness_columns(const sms_fitness_problem *problem, long geometry, long part,
                         long columns[SMS_MAX_MATRIX]);

sms_status sms_fitness_measure(sms_arena *arena, const sms_fitness_problem *problem,
                               const sms_design *design, long part, sms_fitness *fitness);

#endif
