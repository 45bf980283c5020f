#include "daemon/sim/information_rate.h"

#include "common/memory.h"
#include "daemon/receiver/predictor.h"
#include "daemon/receiver/pulse.h"
#include "daemon/score/interval.h"
#include "daemon/sim/transmitter.h"

#include <math.h>

/* Part of what a seed means. */
enum {
    USUAL_SLOTS = 100000,
    BATCHES = 20,
    BATCH_MEMORIES = 4,
    NARROWEST = 16,
    WIDEST = 1024,
    MOST_BRANCHES = 4096,
    STEP_SLOTS = 16,
};

#define SETTLED_SHARE 0.005  /* of the rate, by which a wider pass may still lower it */
#define TOLERATED_SHARE 0.02 /* the same, once no pass is wider */
#define LOSS_ALLOWANCE 3     /* since the predictor counts only the leading term */
#define EARLY_SHARE 0.02     /* of the highest tap; earlier ones are not followed */

/* The same counts are forecast in passes of more and more paths, until that changes nothing. */
struct rate_search {
    struct experiment *experiment;
    struct physics physics; /* of one link */
    unsigned links;         /* kinds in parallel without crosstalk are so many equal ones */
    struct channel_estimate estimate;
    struct word_source *word_source;
    uint64_t chunk_slots, warm_up_chunks, batch_chunks;

    struct transmitter transmitter;
    struct predictor *blind, *told;
    unsigned width;
    uint64_t slot;
    double nats[BATCHES];
    double narrower, narrower_fall; /* of the pass before; NaN until there is one */
    limb messages[RECEIVER_SLOTS + MESSAGE_SLACK], words[RECEIVER_SLOTS];
};

static bool has_separate_links(const struct physics *physics)
{
    return physics->modulation.id == PARALLEL_KINDS && physics->crosstalk == 0;
}

bool rate_suits(const struct physics *physics, struct fault *fault)
{
    if (!medium_kind_of(physics)->counts_molecules)
        return fail(fault, FAULT_INVALID,
                    "a rate cannot be found for a profile, whose noise is alike from slot to slot; "
                    "give the rig's pulse as a response");
    if (medium_kind_of(physics)->varies_in_time)
        return fail(fault, FAULT_INVALID,
                    "a rate cannot be found for a channel that wanders; leave out wander_flow and "
                    "wander_distance");
    return physics->modulation.id != PARALLEL_KINDS || has_separate_links(physics) ||
           physics->modulation.size <= MOST_JOINT_KINDS ||
           fail(fault, FAULT_LIMIT, "with crosstalk, a rate takes up to %d kinds in parallel",
                MOST_JOINT_KINDS);
}

static struct physics one_link(struct physics physics)
{
    if (has_separate_links(&physics))
        physics.modulation = (struct modulation){0};
    return physics;
}

static unsigned widest_pass(const struct physics *link)
{
    unsigned width = WIDEST;
    while (width * slot_choices(link->modulation) > MOST_BRANCHES)
        width /= 4;
    return width;
}

size_t rate_search_bytes(const struct experiment_spec *spec, const struct code *code)
{
    const struct physics physics =
                             physics_normalised(&spec->channel, spec->block.normalisation, code),
                         link = one_link(physics);
    return sizeof(struct rate_search) + medium_bytes(&physics) + transmission_bytes(&physics) +
           2 * channel_estimate_bytes(physics.taps) + word_source_bytes(code) +
           2 * predictor_bytes(&link, widest_pass(&link));
}

static bool describe_link(struct rate_search *search, struct fault *fault)
{
    struct experiment *experiment = search->experiment;
    struct physics *sent = &experiment->setup.physics;
    const double density = density_of_ones(&experiment->code);
    sent->delay = first_tap_reaching_share(sent, EARLY_SHARE);
    sent->delay = smaller(sent->delay, first_informative_tap(sent, density));
    search->physics = one_link(*sent);
    search->links = kinds_of(sent->modulation) / kinds_of(search->physics.modulation);
    return (search->word_source = word_source_create(&experiment->code, fault)) &&
           pulse_from_physics(&search->estimate, &search->physics, fault) &&
           (search->physics.modulation.id == ON_OFF
                ? pulse_add_physical_law(&search->estimate, &search->physics, density, fault)
                : pulse_add_law_of_doses(&search->estimate, &search->physics, density, true,
                                         fault));
}

static double bits_sent_a_slot(const struct code *code)
{
    return (double)code->k * symbols_a_slot(code->modulation) / code->n;
}

static void choose_length(struct rate_search *search)
{
    const struct experiment *experiment = search->experiment;
    const uint64_t test_bits = experiment->spec.length.test_bits,
                   slots = test_bits > 0
                               ? (uint64_t)((double)test_bits / bits_sent_a_slot(&experiment->code))
                               : USUAL_SLOTS;
    search->chunk_slots = slots_of_blocks(&experiment->code, experiment->chunk_blocks);
    search->warm_up_chunks = divide_up(search->physics.taps, search->chunk_slots);
    search->batch_chunks = divide_up(larger(slots / BATCHES, BATCH_MEMORIES * search->physics.taps),
                                     search->chunk_slots);
}

struct rate_search *rate_search_create(const struct experiment_spec *spec,
                                       const struct count_table *table,
                                       const struct kernels *kernels, struct fault *fault)
{
    struct rate_search *search = allocate(1, sizeof *search, fault);
    if (!search || !(search->experiment = experiment_create(spec, table, kernels, fault)) ||
        !describe_link(search, fault)) {
        rate_search_destroy(search);
        return NULL;
    }
    choose_length(search);
    search->width = NARROWEST;
    search->narrower = search->narrower_fall = NAN;
    return search;
}

static void end_pass(struct rate_search *search)
{
    transmitter_stop(&search->transmitter);
    free(search->blind);
    free(search->told);
    search->blind = search->told = NULL;
}

void rate_search_destroy(struct rate_search *search)
{
    if (!search)
        return;
    end_pass(search);
    free(search->word_source);
    channel_estimate_release(&search->estimate);
    experiment_destroy(search->experiment);
    free(search);
}

static bool start_pass(struct rate_search *search, struct fault *fault)
{
    const struct predicted_link link = {&search->physics, &search->estimate, search->word_source};
    search->slot = 0;
    memset(search->nats, 0, sizeof search->nats);
    return transmitter_start(&search->transmitter, search->experiment, 0, 0, fault) &&
           (search->told = predictor_create(link, 1, fault)) &&
           (search->blind = predictor_create(link, search->width, fault));
}

static uint64_t pass_slots(const struct rate_search *search)
{
    return (search->warm_up_chunks + BATCHES * search->batch_chunks) * search->chunk_slots;
}

/* A slot's information is the surprise that knowing the symbols takes away. */
static void score_slot(struct rate_search *search)
{
    const struct experiment *experiment = search->experiment;
    const struct modulation modulation = experiment->code.modulation;
    const uint64_t chunk = search->slot / search->chunk_slots,
                   slot = search->slot++ % search->chunk_slots;
    if (slot == 0)
        transmit(&search->transmitter, experiment->chunk_blocks, search->messages, search->words);
    const double *counts = search->transmitter.counts + slot * kinds_of(modulation);
    const unsigned sent = run_field(search->transmitter.run, slot * slot_bits(modulation),
                                    slot_bits(search->physics.modulation));
    const double nats = predictor_surprise(search->blind, counts) -
                        predictor_surprise_given(search->told, counts, sent);
    if (chunk >= search->warm_up_chunks)
        search->nats[(chunk - search->warm_up_chunks) / search->batch_chunks] += nats;
}

/* The forecast takes counts as independent once the symbols are known, and skips the earliest
 * taps. What that leaves unused can only add to the rate. */
static bool leaves_information_unused(const struct physics *physics)
{
    double early = 0;
    for (uint64_t tap = 0; tap < physics->delay; tap++)
        early += (double)physics->molecules * tap_chance(physics, tap);
    return physics->model != MODEL_POISSON || early > 1e-3;
}

/* By how much the estimate may still be too high. Further passes are taken to fall as these did,
 * each by a share of the one before. But a late echo can escape two passes alike, and only the
 * predictor's own account shows that. NaN for the first pass. */
static double excess_of_pass(const struct rate_search *search, double fall)
{
    const double ratio = isnan(search->narrower_fall) ? 0 : fmin(fall / search->narrower_fall, 0.8),
                 lost = LOSS_ALLOWANCE * predictor_lost_nats(search->blind) * search->links /
                        (double)search->slot / M_LN2;
    return isnan(fall) ? NAN : fmax(fall * fmax(1, ratio / (1 - ratio)), lost);
}

/* Returns whether a wider pass should follow. */
static bool sum_up_pass(struct rate_search *search, struct information_rate *rate)
{
    const struct code *code = &search->experiment->code;
    const uint64_t slots = BATCHES * search->batch_chunks * search->chunk_slots;
    const double scale = (double)search->links * BATCHES / (double)slots / M_LN2,
                 sent = bits_sent_a_slot(code);
    double mean = 0, squares = 0;
    for (size_t batch = 0; batch < BATCHES; batch++)
        mean += scale * search->nats[batch] / BATCHES;
    for (size_t batch = 0; batch < BATCHES; batch++)
        squares += pow(scale * search->nats[batch] - mean, 2);
    /* A run without one doubtful block does not show that there is none. */
    const double spread = student_975(BATCHES - 1) * sqrt(squares / (BATCHES - 1) / BATCHES) +
                          3.0 * search->links * larger(code->k, 4) / (double)slots;
    const double fall = fabs(search->narrower - mean), still_to_fall = excess_of_pass(search, fall);
    *rate = (struct information_rate){.estimate = fmin(fmax(mean, 0), sent),
                                      .low = fmax(fmin(mean - still_to_fall, sent) - spread, 0),
                                      .high = fmin(fmax(mean, 0) + spread, sent),
                                      .of_code = sent,
                                      .of_narrower = fmin(fmax(search->narrower, 0), sent),
                                      .paths = search->width,
                                      .slots = slots,
                                      .is_settled = still_to_fall <=
                                                        fmax(TOLERATED_SHARE * mean, spread / 2) &&
                                                    mean - spread <= (1 + TOLERATED_SHARE) * sent,
                                      .is_at_least = leaves_information_unused(&search->physics)};
    search->narrower = mean;
    search->narrower_fall = fall;
    return search->width < widest_pass(&search->physics) &&
           !(rate->is_settled && still_to_fall <= fmax(SETTLED_SHARE * mean, spread / 4));
}

enum step_result rate_search_step(struct rate_search *search, struct information_rate *rate,
                                  struct fault *fault)
{
    if (!search->blind) {
        const enum step_result built = search->width == NARROWEST
                                           ? experiment_build_medium(search->experiment, fault)
                                           : STEP_DONE;
        return built != STEP_DONE ? built : start_pass(search, fault) ? STEP_MORE : STEP_FAILED;
    }
    for (size_t done = 0; done < STEP_SLOTS && search->slot < pass_slots(search); done++)
        score_slot(search);
    if (search->slot < pass_slots(search))
        return STEP_MORE;
    if (!sum_up_pass(search, rate))
        return STEP_DONE;
    end_pass(search);
    search->width *= 4;
    search->slot = 0;
    return STEP_MORE;
}

double rate_search_progress(const struct rate_search *search)
{
    return (1 + 3 * (double)search->slot / (double)pass_slots(search)) * search->width / 4 /
           widest_pass(&search->physics);
}

void warn_about_rate(const struct information_rate *rate, struct warnings *warnings)
{
    if (!rate->is_settled)
        warnings_add(warnings,
                     "the rate has not settled with %u paths, so it is only an upper limit, and "
                     "the interval's lower end is a guess; longer slots or a shorter code help",
                     rate->paths);
}
