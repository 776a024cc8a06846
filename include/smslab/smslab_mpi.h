/* smslab within a program that uses MPI itself.
 * SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SMSLAB_MPI_H
#define SMSLAB_MPI_H

#include <mpi.h>

#include "smslab/smslab.h"

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* As sms_study_run, but only the ranks of this communicator make the call and share the work. The
 * communicator stays the caller's, and none of the run's messages travel on it. */
sms_status sms_study_run_on(const sms_study *study, const char *directory, MPI_Comm communicator);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif

#endif
