#include "recon/regularizers/regularizer.h"

const sms_regularizer *const sms_regularizers[] = {&sms_llr, &sms_swt, &sms_lost, NULL};

const char *const *sms_regularizer_names(void) {
    static const char *names[SMS_COUNT(sms_regularizers)];
    for (long i = 0; sms_regularizers[i]; i++)
        names[i] = sms_regularizers[i]->name;
    return names;
}
