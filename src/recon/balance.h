#ifndef SMS_RECON_BALANCE_H
#define SMS_RECON_BALANCE_H
#include "acquire/calibration.h"
static inline double sms_balance_fit(const sms_scan_levels *levels, double gain) {
    return gain * levels->noise_ratio;
}
static inline double sms_balance_image(const sms_scan_levels *levels, double gain, double floor) {
    return gain * levels->noise_ratio / 3 + floor;
}
#endif
