/* Choosing and checking kernel sizes against the data that they are fitted on. */
#ifndef SMS_RECON_KERNEL_SIZE_H
#define SMS_RECON_KERNEL_SIZE_H

#include "recon/method.h"

enum {
    SMS_MAX_KERNEL = 512
};

typedef struct sms_kernel_request {
    const char *key;  /* of the parameter */
    sms_size usual;   /* the default, which shrinks to fit */
    sms_size region;  /* of the data */
    long step;        /* between the lines that the kernel touches */
    long least_lines; /* that it must touch */
    long coils;
    const char *cure; /* how to get a larger region; NULL if it is calibration data */
} sms_kernel_request;

/* Sets a kernel that is still zero, and refuses one that does not fit. Raises the needs to the size
 * of its Gram matrix, and notes there if it lacks calibration lines. */
sms_status sms_kernel_settle(sms_kernel_request request, sms_size *kernel, sms_needs *needs);

/* Warns if the kernel, or the calibration data that it `is_fitted` on, are too short to hold the
 * coil maps of an extended FOV. */
void sms_kernel_check_extent(const sms_protocol *protocol, const char *method,
                             sms_kernel_request request, sms_size kernel, bool is_fitted);

/* A kernel length for one slice's FOV, scaled to a FOV `factor` times as long. */
static inline long sms_kernel_extend(long length, double factor) {
    return lround((double)length * factor);
}

#endif
