#include "daemon/sim/mixture.h"

#include "daemon/receiver/slicer.h"

#include <math.h>

double threshold_boundary(double threshold)
{
    return ceil(fmin(fmax(threshold, -1e12), 1e12)) - 0.5;
}

double mixture_bound(const struct mixture *mixture, bool of_misses)
{
    double sum = 0;
    for (const struct tilt *tilt = mixture->tilts; tilt < mixture->tilts + mixture->count; tilt++)
        sum += tilt->is_miss == of_misses ? exp(tilt->log_bound) : 0;
    return sum;
}

void mixture_sampler_start(struct mixture_sampler *sampler, const struct mixture *mixture,
                           struct stream_key key, size_t samples)
{
    sampler->mixture = mixture;
    sampler->draws = draws_for(sampler->around->setup->kernels, key, STREAM_MOLECULES);
    sampler->bound = mixture_bound(mixture, true) + mixture_bound(mixture, false);
    sampler->samples_a_bound = (double)samples / sampler->bound;
    sampler->due = draw_uniform(&sampler->draws);
    sampler->next_tilt = 0;
}

void mixture_draw(struct mixture_sampler *sampler)
{
    const struct mixture *mixture = sampler->mixture;
    if (sampler->due < 1 && sampler->next_tilt < mixture->count) {
        while (sampler->due < 1 && sampler->next_tilt < mixture->count)
            sampler->due +=
                sampler->samples_a_bound * exp(mixture->tilts[sampler->next_tilt++].log_bound);
        tilt_weigh(sampler->around, &mixture->tilts[sampler->next_tilt - 1], &sampler->words);
    }
    sampler->due--;
    tilted_block_draw(sampler->around, &mixture->tilts[sampler->next_tilt - 1], &sampler->words,
                      &sampler->draws, &sampler->block);
}

/* A tilt's share is Z e^(-theta boundary) / bound, and its density e^(theta y) / Z, so Z cancels.
 */
double sample_weight(const struct mixture_sampler *sampler)
{
    const struct mixture *mixture = sampler->mixture;
    const double boundary = threshold_boundary(mixture->threshold);
    double sum = 0;
    for (const struct tilt *tilt = mixture->tilts; tilt < mixture->tilts + mixture->count; tilt++)
        if (tilt_applies(tilt, sampler->around->setup->code, sampler->block.word))
            sum += exp(tilt->theta * (sampler->block.unrounded[tilt->slot] - boundary));
    return sampler->bound / sum;
}

unsigned sample_errors(const struct mixture_sampler *sampler, double threshold)
{
    const struct receiver_setup *setup = sampler->around->setup;
    const struct code *code = setup->code;
    limb words[2 * LONGEST_TILTED_WORD / LIMB_BITS], messages[2 * LONGEST_TILTED_WORD / LIMB_BITS];
    setup->kernels->slice(sampler->block.counts, code->n, threshold, words);
    if (code->non_enhanced)
        ensure_a_one(code, sampler->block.counts, words);
    mpn_copyi(words + code->word_limbs, sampler->block.word, code->word_limbs);
    code_decode(code, words, 2, messages, NULL);
    return count_differences(messages, messages + code->message_limbs, code->message_limbs);
}
