#include "daemon/turbo/turbo_decoder.h"

#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/turbo/outer_code.h"
#include "daemon/turbo/word_decoder.h"

#include <stdlib.h>
#include <string.h>

/* Neither half may be surer than this, so that the other can still overrule it. */
#define LEAST_CHANCE 1e-4F

struct turbo_decoder {
    struct word_decoder words;
    struct turbo_guess guess;
    bool has_guessed;
    uint16_t places[MOST_CODED_BITS]; /* of the coded bits, by lane_place() */
    float seen[MOST_CODED_BITS], told[MOST_CODED_BITS];
    float scratch[MOST_TURBO_BITS + CLOSING_BITS][OUTER_STATES];
};

size_t turbo_decoder_bytes(void)
{
    return sizeof(struct turbo_decoder);
}

struct turbo_decoder *turbo_decoder_create(struct fault *fault)
{
    /* Not zeroed: most frames touch only a small part of it. */
    struct turbo_decoder *decoder = aligned_alloc(_Alignof(struct turbo_decoder), sizeof *decoder);
    if (!decoder) {
        (void)fail_no_memory(fault);
        return NULL;
    }
    decoder->words.shape = (struct turbo_shape){0};
    return decoder;
}

static float *chance_at(struct lanes *lanes, size_t place)
{
    return &lanes[place / LANES].of[place % LANES];
}

void turbo_decoder_start(struct turbo_decoder *decoder, const struct turbo_shape *shape,
                         size_t first_slot, uint32_t symbols_before)
{
    const size_t places = shape->words * shape->strength->k;
    const bool has_places = decoder->words.shape.strength == shape->strength &&
                            decoder->words.shape.words == shape->words;
    word_decoder_start(&decoder->words, shape, first_slot, symbols_before);
    if (!has_places)
        interleave(shape, decoder->places);
    for (size_t at = 0; !has_places && at < places; at++)
        decoder->places[at] = (uint16_t)lane_place(&decoder->words, decoder->places[at]);
    for (size_t at = shape->coded_bits; at < places; at++)
        *chance_at(decoder->words.priors, decoder->places[at]) = LEAST_CHANCE;
    memset(&decoder->guess, 0, sizeof decoder->guess);
    decoder->has_guessed = false;
}

static float tempered(float chance)
{
    return chance > 1 - LEAST_CHANCE ? 1 - LEAST_CHANCE
           : chance > LEAST_CHANCE   ? chance
                                     : LEAST_CHANCE;
}

static void decide(struct turbo_decoder *decoder)
{
    const struct turbo_shape *shape = &decoder->words.shape;
    struct turbo_guess *guess = &decoder->guess;
    guess->expected_errors = 0;
    for (size_t bit = 0; bit < shape->bits; bit++) {
        const float odds = guess->odds[bit];
        packed_put(guess->bits, bit, odds > 1);
        guess->expected_errors += (odds > 1 ? 1 : odds) / (1 + odds);
        if (!decoder->has_guessed)
            packed_put(guess->first_bits, bit,
                       decoder->seen[bit + bit / shape->strength->parity_period] > 0.5F);
    }
    decoder->has_guessed = true;
}

const struct turbo_guess *turbo_decoder_round(struct turbo_decoder *decoder,
                                              const struct evidence *evidence, float *ones)
{
    struct word_decoder *words = &decoder->words;
    const struct turbo_shape *shape = &words->shape;
    if (!word_decoder_sweep(words, evidence, ones))
        return NULL;
    for (size_t at = 0; at < shape->coded_bits; at++)
        decoder->seen[at] = tempered(*chance_at(words->extrinsic, decoder->places[at]));

    outer_decode(&(struct outer_pass){shape->bits, shape->strength->parity_period, decoder->seen,
                                      decoder->told, decoder->guess.odds, decoder->scratch});
    for (size_t at = 0; at < shape->coded_bits; at++)
        *chance_at(words->priors, decoder->places[at]) = tempered(decoder->told[at]);
    decide(decoder);
    return &decoder->guess;
}
