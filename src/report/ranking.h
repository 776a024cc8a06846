/* Which entrants win, and which are shown. */
#ifndef SMS_REPORT_RANKING_H
#define SMS_REPORT_RANKING_H

#include "report/findings.h"

/* Fills in the main measure, the contests and the featured entrants. */
sms_status sms_rank_entrants(sms_arena *arena, sms_findings *findings);

/* An oracle, or a scan with nothing left out, would win for no merit of its method; and without a
 * reference, so would the method that does least. */
bool sms_may_win(const sms_entrant *entrant);

#endif
