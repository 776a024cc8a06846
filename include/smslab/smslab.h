/* smslab: simulation studies of simultaneous multi-slice MRI.
 * SPDX-License-Identifier: GPL-3.0-or-later
 *
 * Call the library from one thread at a time. It returns errors and never exits. */
#ifndef SMSLAB_SMSLAB_H
#define SMSLAB_SMSLAB_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum sms_status {
    SMS_OK = 0,
    SMS_BAD_INPUT = 1,     /* a mistake in a study, a data file or an argument */
    SMS_NO_MEMORY = 2,     /* an allocation failed */
    SMS_IO_ERROR = 3,      /* the system refused a read or a write */
    SMS_NUMERIC_ERROR = 4, /* a singular system, or a result that is not finite */
    SMS_TASKS_FAILED = 5,  /* results were written, and list some tasks as failed */
    SMS_STOPPED = 6        /* partial results were written, and the same call goes on from them */
} sms_status;

/* The release, as "major.minor.patch". */
const char *sms_version(void);

/* What the calling thread's last failed call had to say. */
const char *sms_error_message(void);

/* A checked study and its plan of tasks. */
typedef struct sms_study sms_study;

/* Reads and checks a study file. Each override has the form "key.path=value". */
sms_status sms_study_open(const char *path, const char *const *overrides, long override_count,
                          sms_study **study);
const char *sms_study_name(const sms_study *study);
long sms_study_task_count(const sms_study *study);

/* Runs every task that the directory's journal lacks, and writes results.h5 there. If the caller
 * has initialised MPI, every rank of MPI_COMM_WORLD must make this call, and they share the work.
 */
sms_status sms_study_run(const sms_study *study, const char *directory);

/* Makes the run in progress, or else the next one, end soon with SMS_STOPPED. Any thread or signal
 * handler may call it, and should on every rank. */
void sms_request_stop(void);

/* Accepts NULL. */
void sms_study_close(sms_study *study);

/* The kernel-size theorem of Zhao et al. Sizes are {readout, phase}. `support` is the extent, in
 * k-space samples, of `coils` linearly independent, band-limited coil maps; on a FOV n times as
 * long, its phase entry is n times as large.
 *
 * Returns 1 if a kernel of this size has more weights than its product with the maps has samples,
 * so that one must exist which annihilates any image seen through them; and otherwise 0. */
int sms_kernel_annihilates(const long kernel[2], const long support[2], long coils);

/* The size with the least area at which that holds, as real numbers. Needs two coils or more. */
sms_status sms_kernel_smallest(const long support[2], long coils, double kernel[2]);

#ifdef __cplusplus
}
#endif
#endif
