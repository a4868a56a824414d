/* A second thread that takes one half of a step, for halves as short as a microsecond. */
#ifndef HADAL_STEPPER_PARTNER_H
#define HADAL_STEPPER_PARTNER_H

#include <stdint.h>

struct partner;

typedef void partner_work(void *context, uint32_t half);

/* NULL if no thread can be had, which the other functions take as "work alone". */
struct partner *partner_new(void);
void partner_free(struct partner *partner);

/* Calls work(context, 0) and work(context, 1), side by side while there is a core to spare. */
void partner_share(struct partner *partner, partner_work *work, void *context);

#endif
