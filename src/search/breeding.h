/* Makes designs: the first from the usual patterns, and later ones from parents. */
#ifndef SMS_SEARCH_BREEDING_H
#define SMS_SEARCH_BREEDING_H

#include "core/random.h"
#include "search/design.h"

/* Every design has the protocol's number of lines, and these central ones among them. */
typedef struct sms_design_space {
    const sms_protocol *protocol;
    long centre_lines;
    bool chooses_shifts;
} sms_design_space;

/* Whether a design may take this line or leave it. */
bool sms_line_is_free(const sms_design_space *space, long line);

/* A free line that the design has, or lacks, within `reach` of a line; -1 if there is none. */
long sms_draw_line(const sms_design_space *space, const sms_design *design, bool acquired,
                   long around, long reach, sms_random *stream);

/* Moves a slice other than the first by a few pixels or by many, each scale as likely as any. */
void sms_design_move_slice(const sms_design_space *space, long band, sms_random *stream,
                           sms_design *design);

/* Fills a zeroed design. The first are the protocol's own mask, a uniform one and CAVA's default;
 * then come CAVA of any density, Poisson and random masks in turn. */
sms_status sms_design_seed(const sms_design_space *space, long index, sms_random *stream,
                           sms_design *design);

void sms_design_breed(const sms_design_space *space, const sms_design *mother,
                      const sms_design *father, sms_random *stream, sms_design *child);

#endif
