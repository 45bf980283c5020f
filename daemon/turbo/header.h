/* A turbo frame's header: its strength and its length, as twelve pulses in four positions each. */
#pragma once

#include "common/choices.h"
#include "daemon/receiver/evidence.h"

enum {
    HEADER_SYMBOLS = 48,
    HEADER_LOOKAHEAD = 5, /* slots after it, in which its last pulse still shows */
    MOST_HEADER_MATCHES = 3,
};

struct turbo_header {
    enum strength_id strength;
    uint8_t length;
};

static inline bool headers_are_equal(struct turbo_header one, struct turbo_header other)
{
    return one.strength == other.strength && one.length == other.length;
}

/* With the last symbol in the lowest bit. */
uint64_t header_symbols(struct turbo_header header);

/* Both are logarithms of the odds against random symbols of the likeliest density. */
struct header_match {
    struct turbo_header header;
    float nats;       /* of the header alone */
    float total_nats; /* with the known symbols before it */
};

/* The likeliest headers of at least this length, the best first. The costs cover the `lead` symbols
 * before the header, of which the last is in the lowest bit, then the header and its lookahead. */
void match_headers(const struct slot_costs *costs, uint64_t lead, unsigned lead_symbols,
                   unsigned least_length, struct header_match best[MOST_HEADER_MATCHES]);
