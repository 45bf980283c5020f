/* From a code's parameters to the scheme that implements it. */
#pragma once

#include "daemon/codec/code.h"

/* Remembers shortest lengths, which take up to 50 microseconds to find. Starts zeroed. */
struct length_memo {
    uint16_t lengths[MAX_ORDER + 1][MAX_MESSAGE_BITS + 1][2];
};

/* A codebook that is given needs no scheme to be named. */
void code_choose_scheme(struct parameters *parameters);

/* Checks the code's parameters and replaces them by the effective ones, all marked as given.
 * `memo` may be NULL. */
bool code_resolve(struct parameters *parameters, struct length_memo *memo, struct fault *fault);

static inline bool code_resolve_afresh(struct parameters *parameters, struct fault *fault)
{
    return code_resolve(parameters, NULL, fault);
}

/* The parameters of the code group that a scheme lets one choose. */
parameter_list scheme_choices(enum scheme_id scheme);

/* From resolved parameters and, if their order is not 0, the table for (order, n). */
struct code code_make(const struct parameters *parameters, const struct count_table *table);
