/* What SENSE settles before it sees any data: its sets of maps, its solver, and its memory. */
#ifndef SMS_RECON_SENSE_SENSE_PLAN_H
#define SMS_RECON_SENSE_SENSE_PLAN_H

#include "recon/sense/sense.h"

enum {
    SMS_SENSE_ITERATIONS = 500
};

sms_status sms_sense_plan(void *settings, const sms_protocol *protocol, sms_needs *needs);

/* The protocol in which each set of maps is a slice of its own. */
sms_protocol sms_sense_stack_sets(const sms_protocol *protocol, long sets);

/* Factors are worth keeping for frames that share a mask, unless they would crowd out the data. */
bool sms_sense_keeps_factors(const sms_sense_settings *chosen, const sms_protocol *protocol);

#endif
