/* From evidence and priors to the odds of a symbol, where symbols are independent: the BCJR
 * algorithm. A state is the last USUAL_MEMORY symbols, the newest in the lowest bit. */
#pragma once

#include "daemon/receiver/evidence.h"

enum { USUAL_STATES = USUAL_PATTERNS / 2 };

/* They add up to 1, but for a start. */
struct state_weights {
    float of[USUAL_STATES];
};

struct state_weights even_weights(void);

/* From the weights after a slot whose symbol is a one with this chance, to those before it. Returns
 * the factor that was taken out of them. */
float step_backwards(struct state_weights *weights, const struct slot_costs *costs, float chance);

/* Moves the weights from before the slot to after it. Returns the log of the odds on a one there
 * that the evidence adds to its chance, given the backward weights after it. */
float step_forwards(struct state_weights *weights, const struct slot_costs *costs, float chance,
                    const struct state_weights *backward);
