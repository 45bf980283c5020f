#include "daemon/importance/mixture.h"

#include "common/memory.h"
#include "daemon/receiver/kinds.h"
#include "daemon/receiver/slicer.h"

#include <math.h>
#include <stdlib.h>

#define LEAST_PLAIN_SHARE 0.05

double mixture_bound(const struct mixture *mixture, const struct error_event *event)
{
    double sum = 0;
    for (const struct tilt *tilt = mixture->tilts; tilt < mixture->tilts + mixture->count; tilt++)
        sum += !event || tilt->event == event ? exp(tilt->log_bound) : 0;
    return sum;
}

/* The commoner errors are, the less a list of events can say of them. */
void mixture_add_plain_share(struct mixture *mixture)
{
    const double bound = fmax(mixture_bound(mixture, NULL), 1e-130),
                 log_bound = log(bound * (LEAST_PLAIN_SHARE + bound));
    struct error_event *anything = &mixture->events[mixture->event_count++];
    *anything = (struct error_event){.boundary = -log_bound};
    mixture->tilts[mixture->count++] = (struct tilt){anything, 0, 1, log_bound};
}

bool mixture_sampler_init(struct mixture_sampler *sampler, const struct block_window *window,
                          struct fault *fault)
{
    sampler->window = window;
    return tilted_words_init(&sampler->words, window, fault) &&
           (sampler->block.sent = allocate(sent_limbs(window), sizeof(limb), fault)) &&
           (!window->tuning.estimate.pulse ||
            (sampler->receiver = receiver_create(window->setup, &window->tuning, fault)));
}

void mixture_sampler_release(struct mixture_sampler *sampler)
{
    tilted_words_release(&sampler->words);
    free(sampler->block.sent);
    receiver_destroy(sampler->receiver);
}

void mixture_sampler_start(struct mixture_sampler *sampler, const struct mixture *mixture,
                           struct stream_key key, size_t samples)
{
    sampler->mixture = mixture;
    sampler->draws = draws_for(sampler->window->setup->kernels, key, STREAM_MOLECULES);
    sampler->bound = mixture_bound(mixture, NULL);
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
        tilt_weigh(sampler->window, &mixture->tilts[sampler->next_tilt - 1], &sampler->words);
    }
    sampler->due--;
    tilted_block_draw(sampler->window, &mixture->tilts[sampler->next_tilt - 1], &sampler->words,
                      &sampler->draws, &sampler->block);
}

/* A tilt's share is Z e^(-theta boundary) / bound and its density e^(theta s) / Z, so Z cancels. */
double sample_weight(const struct mixture_sampler *sampler)
{
    const struct mixture *mixture = sampler->mixture;
    double sum = 0;
    for (const struct tilt *tilt = mixture->tilts; tilt < mixture->tilts + mixture->count; tilt++)
        sum += tilted_odds(sampler->window, tilt, &sampler->block);
    return sampler->bound / sum;
}

/* The symbols before the counted ones are taken as rightly decided. They outlast the memory, so
 * nothing of the sample before is left in the receiver. */
static void detect_sequence(const struct mixture_sampler *sampler, limb *word)
{
    const struct block_window *window = sampler->window;
    const struct code *code = window->setup->code;
    struct receiver *receiver = sampler->receiver;
    limb words[EVENT_SLOTS + 1 + 2 * RECEIVER_DELAY + 2];
    for (size_t symbol = 0; symbol < window->first_counted; symbol++)
        receiver->methods->precede(receiver, was_sent(&sampler->block, symbol), NAN);
    const size_t decided = receiver->methods->push(
        receiver, sampler->block.counts, window->counted_slots, (struct decisions){.words = words});
    receiver->methods->flush(receiver,
                             (struct decisions){.words = words + decided * code->word_limbs});
    mpn_copyi(word,
              words + (window->own_block - window->first_counted / code->n) * code->word_limbs,
              code->word_limbs);
}

unsigned sample_errors(const struct mixture_sampler *sampler, double threshold)
{
    const struct receiver_setup *setup = sampler->window->setup;
    const struct code *code = setup->code;
    limb words[2 * LONGEST_TILTED_WORD / LIMB_BITS], messages[2 * LONGEST_TILTED_WORD / LIMB_BITS];
    if (sampler->receiver) {
        detect_sequence(sampler, words);
    } else {
        setup->kernels->slice(sampler->block.counts, code->n, threshold, words);
        if (code->non_enhanced)
            ensure_a_one(code, sampler->block.counts, words);
    }
    mpn_copyi(words + code->word_limbs, sampler->block.word, code->word_limbs);
    code_decode(code, words, 2, messages, NULL);
    return count_differences(messages, messages + code->message_limbs, code->message_limbs);
}
