#include "daemon/importance/burst_sampling.h"

#include "common/memory.h"
#include "daemon/importance/burst.h"
#include "daemon/importance/context_tilt.h"
#include "daemon/importance/count_tilts.h"

#include <math.h>
#include <stdlib.h>

enum { LEARNING_ROUNDS = 4, CONTEXTS_A_ROUND = 160, MOST_CONTEXTS_A_SAMPLE = 6 };

#define LEAST_SHARE 0.1 /* for misses, and for false ones */
/* Squares of smaller weights would underflow. */
#define LEAST_LOG_WEIGHT (-300)
/* Test segments count from 0, so they never meet this one. */
#define LEARNING_SEGMENT UINT64_MAX

/* Symbols that were drawn, and the ways in which they can be mistaken. */
struct drawn_context {
    limb *sent;
    struct rival_tilt rivals[MOST_RIVALS];
    size_t rival_count;
    double log_weight;
    double risk; /* that weight times the sum of the rivals' bounds */
};

/* Sums over one round's contexts with one symbol at the error, each weighted by its risk. */
struct risk_sums {
    double risk, slopes[RIVAL_SLOTS], variances[RIVAL_SLOTS];
};

struct burst_plan {
    struct block_window window;
    const struct medium *medium;
    struct rounded_noise noise;
    struct rival_finder finder;
    struct context_tilt contexts;
    unsigned contexts_a_sample;
    double mean_risk;

    /* While it is being prepared. */
    struct tilted_words words;
    struct drawn_context context;
    struct draws draws;
    int rounds, drawn;
    struct risk_sums sums_by_symbol[2];
    double risk_squares;
};

static double bound_of(const struct drawn_context *context, const struct rival_tilt *rival)
{
    return exp(fmax(context->log_weight + fmin(rival->log_bound, 0), LEAST_LOG_WEIGHT));
}

static void draw_context(const struct burst_plan *plan, struct first_error error,
                         const struct tilted_words *words, struct draws *draws,
                         struct drawn_context *drawn)
{
    drawn->log_weight = context_tilt_draw(&plan->contexts, error, words, draws, drawn->sent);
    const struct context context =
        context_of(&plan->finder, &plan->window, drawn->sent, error.slot);
    struct rivals rivals;
    rivals_find(&plan->finder, &context, &rivals);
    drawn->rival_count = rivals.count;
    drawn->risk = 0;
    for (size_t at = 0; at < rivals.count; at++) {
        rival_tilt_solve(&plan->window.tuning.estimate, &plan->noise, &context, &rivals.items[at],
                         &drawn->rivals[at]);
        drawn->risk += bound_of(drawn, &drawn->rivals[at]);
    }
}

struct burst_plan *burst_plan_create(const struct receiver_setup *setup,
                                     const struct medium *medium, uint64_t seed,
                                     struct fault *fault)
{
    struct burst_plan *plan = allocate(1, sizeof *plan, fault);
    if (!plan || !block_window_init(&plan->window, setup, fault) ||
        !context_tilt_init(&plan->contexts, &plan->window, fault) ||
        !tilted_words_init(&plan->words, &plan->window, fault) ||
        !(plan->context.sent = allocate(sent_limbs(&plan->window), sizeof(limb), fault))) {
        burst_plan_destroy(plan);
        return NULL;
    }
    plan->medium = medium;
    plan->noise = rounded_noise_of(setup->physics.noise_variance);
    rival_finder_init(&plan->finder, &plan->window);
    plan->draws =
        draws_for(setup->kernels, (struct stream_key){seed, 0, LEARNING_SEGMENT}, STREAM_MESSAGES);
    return plan;
}

void burst_plan_destroy(struct burst_plan *plan)
{
    if (!plan)
        return;
    free(plan->context.sent);
    tilted_words_release(&plan->words);
    context_tilt_release(&plan->contexts);
    block_window_release(&plan->window);
    free(plan);
}

static void learn_from_a_context(struct burst_plan *plan)
{
    const struct first_error error =
        context_tilt_choose(&plan->contexts, &plan->words, &plan->draws);
    const struct drawn_context *context = &plan->context;
    struct risk_sums *sums = &plan->sums_by_symbol[error.sent];
    draw_context(plan, error, &plan->words, &plan->draws, &plan->context);
    sums->risk += context->risk;
    plan->risk_squares += context->risk * context->risk;
    for (size_t at = 0; at < context->rival_count; at++) {
        const struct rival_tilt *rival = &context->rivals[at];
        const double risk = bound_of(context, rival);
        /* A slope goes as 1 / variance, so their product has the steadier mean. */
        for (unsigned depth = 0; depth < RIVAL_SLOTS; depth++) {
            const bool is_tilted = depth < rival->width;
            const double variance = rival->variances[is_tilted ? depth : rival->width - 1];
            sums->slopes[depth] += is_tilted ? risk * rival->level_slopes[depth] * variance : 0;
            sums->variances[depth] += risk * variance;
        }
    }
}

static void end_round(struct burst_plan *plan)
{
    const double risk = plan->sums_by_symbol[0].risk + plan->sums_by_symbol[1].risk;
    const double scatter = risk > 0 ? CONTEXTS_A_ROUND * plan->risk_squares / risk / risk - 1 : 0;
    plan->mean_risk = risk / CONTEXTS_A_ROUND;
    plan->contexts_a_sample = (unsigned)fmin(1 + scatter / 2, MOST_CONTEXTS_A_SAMPLE);
    for (int sent = 0; sent < 2; sent++) {
        struct risk_sums *sums = &plan->sums_by_symbol[sent];
        for (unsigned depth = 0; depth < RIVAL_SLOTS; depth++)
            sums->slopes[depth] =
                sums->variances[depth] > 0 ? sums->slopes[depth] / sums->variances[depth] : 0;
        context_tilt_aim(&plan->contexts, sent,
                         risk > 0 ? LEAST_SHARE + (1 - 2 * LEAST_SHARE) * sums->risk / risk : 0.5,
                         sums->slopes);
        *sums = (struct risk_sums){0};
    }
    plan->risk_squares = 0;
    plan->drawn = 0;
    plan->rounds++;
}

/* Each round draws contexts under the favours so far, and learns better ones from their risks. */
enum step_result burst_plan_prepare(struct burst_plan *plan)
{
    if (context_tilt_weigh_some(&plan->contexts, &plan->words))
        return STEP_MORE;
    if (plan->rounds == LEARNING_ROUNDS)
        return STEP_DONE;
    learn_from_a_context(plan);
    if (++plan->drawn == CONTEXTS_A_ROUND)
        end_round(plan);
    return STEP_MORE;
}

const struct tuning *burst_plan_tuning(const struct burst_plan *plan)
{
    return &plan->window.tuning;
}

double burst_plan_log_rate(const struct burst_plan *plan)
{
    const double usual_looseness = 10; /* of Chernoff's bound */
    return fmax(log(plan->mean_risk / plan->window.graph.n / usual_looseness), LEAST_LOG_WEIGHT);
}

struct burst_sampler {
    const struct burst_plan *plan;
    struct draws draws;
    struct tilted_words words;
    struct drawn_context contexts[2];
    struct count_tilts tilts;
    struct tilted_block block;
    struct burst_reader *reader;
};

struct burst_sampler *burst_sampler_create(const struct burst_plan *plan, struct stream_key key,
                                           struct fault *fault)
{
    const struct block_window *window = &plan->window;
    struct burst_sampler *sampler = allocate(1, sizeof *sampler, fault);
    if (!sampler || !tilted_words_init(&sampler->words, window, fault) ||
        !(sampler->contexts[0].sent = allocate(sent_limbs(window), sizeof(limb), fault)) ||
        !(sampler->contexts[1].sent = allocate(sent_limbs(window), sizeof(limb), fault)) ||
        !(sampler->reader = burst_reader_create(window, plan->medium, key, fault))) {
        burst_sampler_destroy(sampler);
        return NULL;
    }
    sampler->plan = plan;
    sampler->draws = draws_for(window->setup->kernels, key, STREAM_MESSAGES);
    return sampler;
}

void burst_sampler_destroy(struct burst_sampler *sampler)
{
    if (!sampler)
        return;
    burst_reader_destroy(sampler->reader);
    free(sampler->contexts[0].sent);
    free(sampler->contexts[1].sent);
    tilted_words_release(&sampler->words);
    free(sampler);
}

/* Keeps one of several in proportion to its risk, and corrects its weight for that. NULL if none
 * has a rival. */
static struct drawn_context *choose_context(struct burst_sampler *sampler, struct first_error error)
{
    const struct burst_plan *plan = sampler->plan;
    struct drawn_context *kept = NULL;
    double risk = 0;
    for (unsigned drawn = 0; drawn < plan->contexts_a_sample; drawn++) {
        struct drawn_context *fresh = &sampler->contexts[kept == sampler->contexts];
        draw_context(plan, error, &sampler->words, &sampler->draws, fresh);
        risk += fresh->risk;
        if (draw_uniform(&sampler->draws) * risk < fresh->risk)
            kept = fresh;
    }
    if (kept)
        kept->log_weight += log(risk / plan->contexts_a_sample / kept->risk);
    return kept;
}

void burst_sampler_step(struct burst_sampler *sampler, struct tally *tally)
{
    const struct burst_plan *plan = sampler->plan;
    const struct first_error error =
        context_tilt_choose(&plan->contexts, &sampler->words, &sampler->draws);
    const struct drawn_context *context = choose_context(sampler, error);
    tally->blocks++;
    tally->batches++;
    if (!context)
        return;
    count_tilts_make(&sampler->tilts, &plan->window, &plan->noise, context->sent, error.slot,
                     context->rivals, context->rival_count);
    const double log_bound = context->log_weight + sampler->tilts.log_bound;
    tally->largest_weights += exp(fmax(log_bound, LEAST_LOG_WEIGHT));
    if (log_bound < LEAST_LOG_WEIGHT)
        return;
    const struct tilt tilt = count_tilts_choose(&sampler->tilts, &sampler->draws);
    sampler->block.sent = context->sent;
    tilted_block_receive(&plan->window, &tilt, &plan->noise, &sampler->draws, &sampler->block);
    const struct burst burst =
        burst_read(sampler->reader, &sampler->block, error.slot, &sampler->draws);
    const double log_weight =
        context->log_weight + count_tilts_log_weight(&sampler->tilts, &sampler->block);
    if (burst.bit_errors == 0 || log_weight < LEAST_LOG_WEIGHT)
        return;
    const double weight = exp(log_weight), errors = weight * (double)burst.bit_errors;
    tally_add(tally, &(struct tally){
                         .bit_errors = smaller(burst.bit_errors, plan->window.graph.k),
                         .block_errors = 1,
                         .weighted_errors = errors,
                         .weighted_squares = errors * errors,
                         .weighted_blocks = weight * (double)burst.block_errors,
                         .unended_errors = burst.is_unended ? errors : 0,
                     });
}
