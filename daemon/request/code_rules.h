/* Which of a code's parameters go together, and what follows from them. */
#pragma once

#include "common/parameters.h"
#include "common/science_limits.h"
#include "daemon/codec/families.h"
#include "daemon/request/modulation_rules.h"

/* Remembers shortest lengths, which take up to 50 microseconds to find. Starts zeroed. */
struct length_memo {
    uint16_t lengths[MAX_ORDER + 1][MAX_MESSAGE_BITS + 1][2];
};

/* A codebook that is given needs no scheme to be named, and levels and shift keying are uncoded. */
void code_choose_scheme(struct parameters *parameters);

/* Checks the code's parameters and replaces them by the effective ones, all marked as given.
 * `memo` may be NULL. */
bool code_resolve(struct parameters *parameters, struct length_memo *memo, struct fault *fault);

static inline bool code_resolve_afresh(struct parameters *parameters, struct fault *fault)
{
    return code_resolve(parameters, NULL, fault);
}

/* These take resolved parameters. */
bool code_within_limits(const struct parameters *parameters, const struct science_limits *limits,
                        struct fault *fault);
struct code_spec code_spec_of(const struct parameters *resolved);
