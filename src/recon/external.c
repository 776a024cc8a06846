#include "recon/external.h"

static const char *const contents[] = {"kspace", "coil-images", "image", NULL};

static const sms_parameter parameters[] = {
    {SMS_PARAMETER(sms_external_settings, holds, SMS_CHOICE), .choices = contents,
     .help = "what the file holds; a combined image has an SER only with 'coil_maps'"},
    {0}};

static sms_status prepare(sms_arena *arena, const void *settings, const sms_protocol *protocol,
                          const sms_calibration *calibration, void **state) {
    (void)arena, (void)settings, (void)protocol, (void)calibration;
    *state = NULL;
    return SMS_OK;
}

const sms_method sms_external = {
    .name = "external",
    .summary = "scores a reconstruction of your own, from its 'file', 'variable' and 'axes'",
    .traits = SMS_ACCEPTS_CAIPI | SMS_ACCEPTS_SMILE,
    .parameters = parameters,
    .settings_size = sizeof(sms_external_settings),
    .prepare = prepare};
