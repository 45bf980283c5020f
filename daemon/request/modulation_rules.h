/* Which modulations go with which codes, channels and requests. */
#pragma once

#include "common/modulation.h"
#include "common/parameters.h"

static inline struct modulation modulation_of(const struct parameters *parameters)
{
    return modulation_make(parameters->levels, parameters->kinds, parameters->keying);
}

/* Whether any symbols may share a slot, as levels and shift keying need. */
bool scheme_shares_slots(enum scheme_id scheme);

/* The first once the scheme is chosen, and the second once its sizes are known. */
bool modulation_resolve(struct parameters *parameters, struct fault *fault);
bool modulation_fits_code(const struct parameters *parameters, struct fault *fault);

bool modulation_fits_channel(const struct parameters *parameters, struct fault *fault);

/* Fails for levels and kinds, with a sentence that starts with `what`. */
bool require_on_off(const struct parameters *parameters, const char *what, struct fault *fault);
