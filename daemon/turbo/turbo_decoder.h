/* Lets the words' detector and the outer code tell each other what they know, round by round. */
#pragma once

#include "daemon/receiver/evidence.h"
#include "daemon/turbo/turbo_code.h"

/* What the rounds so far make of the bits. */
struct turbo_guess {
    uint8_t bits[MOST_TURBO_BITS / 8];       /* packed */
    uint8_t first_bits[MOST_TURBO_BITS / 8]; /* before the outer code had a say */
    float odds[MOST_TURBO_BITS];             /* on a one */
    float expected_errors;
};

size_t turbo_decoder_bytes(void);
/* Release it with free(). */
struct turbo_decoder *turbo_decoder_create(struct fault *fault);

/* The body starts at `first_slot` of the evidence, after these symbols. */
void turbo_decoder_start(struct turbo_decoder *decoder, const struct turbo_shape *shape,
                         size_t first_slot, uint32_t symbols_before);

/* `ones` gets the chance of a one in each slot of the body. The guess stays the decoder's. It is
 * NULL after the first round with each memory, which only prepares the next. */
const struct turbo_guess *turbo_decoder_round(struct turbo_decoder *decoder,
                                              const struct evidence *evidence, float *ones);
