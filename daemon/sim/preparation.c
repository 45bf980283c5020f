#include "daemon/sim/preparation.h"

#include "daemon/receiver/suspects.h"
#include "daemon/sim/plan.h"

#include <math.h>

enum {
    FEWEST_COUNTED_SLOTS = 1 << 16,
    MOST_COUNTED_SLOTS_A_CHECK = 1 << 18,
    SLOTS_A_SAMPLE = 128, /* that are counted for each sample that was asked for */
    FEWEST_SAMPLES = 200,
    MOST_SAMPLES = 1000,
    TELLING_BURSTS = 16,
    AMPLE_BURSTS = 80,
    LONGEST_UNTILTED_SAMPLE = 1024, /* slots, which take about as long as a tilted sample */
    MOST_TRIES = 6,
};

/* Bursts in a slot. Sampling adds bursts up as if they never met, which holds only below the
 * second. */
#define WANTED_RATE 6e-4
#define HIGHEST_RATE 3e-3
/* Beyond both intervals. An estimate that is too low is the worse, and the likelier. */
#define TOLERATED_SHORTFALL 1.2
#define TOLERATED_EXCESS 1.6
/* Tests have fewer repetitions, so they never meet this one. */
#define CHECK_REPETITION UINT32_MAX

static struct experiment *subject_of(struct preparation *preparation, struct experiment *experiment)
{
    return preparation->weaker ? preparation->weaker : experiment;
}

static uint64_t planned_samples(const struct experiment *experiment)
{
    return planned_bits(&experiment->spec) / experiment->code.k;
}

/* Bursts of unequal size tell only as much as fewer equal ones would. */
static double telling_bursts(const struct tally *tally)
{
    const double errors = (double)tally->bit_errors;
    /* The squares lack a batch that is still open. */
    return errors > 0 ? fmin(errors * errors / tally->batch_squares,
                             (double)smaller(tally->block_errors, tally->batches))
                      : 0;
}

/* A batch may hold several bursts, but then hardly any batch is without. */
static double burst_rate(const struct experiment *subject, const struct tally *tally)
{
    const double share = fmin(telling_bursts(tally) / (double)larger(tally->batches, 1), 0.999);
    return -log1p(-share) / (double)(subject->warm_up_blocks * subject->code.n);
}

static bool start_count(struct preparation *preparation, const struct experiment *subject,
                        struct fault *fault)
{
    const uint64_t slots =
        smaller(larger(SLOTS_A_SAMPLE * smaller(planned_samples(subject), UINT32_MAX),
                       FEWEST_COUNTED_SLOTS),
                MOST_COUNTED_SLOTS_A_CHECK);
    const struct segment_place place = {CHECK_REPETITION - preparation->tries, 0,
                                        divide_up(slots, subject->code.n)};
    preparation->counted = preparation->sampled = (struct tally){0};
    preparation->stage = COUNTING;
    return (preparation->count =
                segment_create(subject, burst_plan_tuning(subject->bursts), place, fault));
}

static enum step_result conclude(struct experiment *experiment, enum self_check check)
{
    experiment->check = check;
    return STEP_DONE;
}

/* The log of the rate is roughly in proportion to the molecules. */
static enum step_result try_weaker(struct preparation *preparation, struct experiment *experiment,
                                   double log_rate, struct fault *fault)
{
    const uint64_t tried = subject_of(preparation, experiment)->setup.physics.molecules;
    *(log_rate < log(WANTED_RATE) ? &preparation->too_many : &preparation->too_few) = tried;
    const uint64_t low = preparation->too_few, high = preparation->too_many;
    if (high - low < 2 || preparation->tries++ == MOST_TRIES)
        return conclude(experiment, CHECK_SKIPPED);
    double molecules = round((double)tried * pow(log(WANTED_RATE) / fmin(log_rate, -1), 0.8));
    if (molecules <= (double)low || molecules >= (double)high)
        molecules = low > 0 ? sqrt((double)low * (double)high) : 0.9 * (double)high;
    preparation_release(preparation);
    preparation->stage = BUILDING;
    preparation->weaker = experiment_with_molecules(
        experiment, smaller(larger((uint64_t)molecules, low + 1), high - 1), fault);
    return preparation->weaker ? STEP_MORE : STEP_FAILED;
}

static enum step_result end_count(struct preparation *preparation, struct experiment *experiment,
                                  struct fault *fault)
{
    const struct tally *counted = &preparation->counted;
    const double bursts = telling_bursts(counted),
                 rate = burst_rate(subject_of(preparation, experiment), counted);
    const bool is_telling =
        bursts >= TELLING_BURSTS || (bursts > 1.5 && 2 * bursts > (double)counted->batches);
    if (!preparation->weaker && is_telling) {
        /* About one sample in ten then has a burst. */
        experiment->blocks_a_sample =
            larger(1, (uint64_t)fmin(0.1 / rate, LONGEST_UNTILTED_SAMPLE) / experiment->code.n);
        return conclude(experiment, CHECK_UNTILTED);
    }
    if (preparation->weaker && is_telling && rate > HIGHEST_RATE)
        return try_weaker(preparation, experiment, log(rate), fault);
    preparation->stage = PLANNING;
    return STEP_MORE;
}

static bool agree(const struct preparation *preparation, uint64_t k)
{
    struct repetition repetition = {.tally = preparation->counted};
    const struct outcome outcome = {.repetitions = &repetition, .count = 1};
    const struct error_rate counted = error_rate_of(&outcome, k, fmax(1, (double)k / 2));
    repetition.tally = preparation->sampled;
    const struct error_rate sampled = weighted_error_rate(&outcome, k);
    /* A count of too few bursts may lack the long ones, so it cannot show an excess. */
    return counted.low <= TOLERATED_SHORTFALL * sampled.high &&
           (telling_bursts(&preparation->counted) < TELLING_BURSTS ||
            sampled.low <= TOLERATED_EXCESS * counted.high);
}

static enum step_result judge(struct preparation *preparation, struct experiment *experiment,
                              struct fault *fault)
{
    const struct experiment *subject = subject_of(preparation, experiment);
    const double bursts = telling_bursts(&preparation->counted);
    if (preparation->sampled.blocks > 0 && !agree(preparation, experiment->code.k))
        return conclude(experiment, CHECK_FAILED);
    if (bursts >= TELLING_BURSTS)
        return conclude(experiment, CHECK_PASSED);
    if (experiment->spec.checks_only_own_dose)
        return conclude(experiment, CHECK_SKIPPED);
    const double expected = bursts > 2 ? log(burst_rate(subject, &preparation->counted))
                                       : burst_plan_log_rate(subject->bursts);
    return try_weaker(preparation, experiment, fmin(expected, log(WANTED_RATE) - 1), fault);
}

static enum step_result build(struct preparation *preparation, struct experiment *experiment,
                              struct fault *fault)
{
    struct experiment *subject = subject_of(preparation, experiment);
    const enum step_result built = experiment_build(subject, fault);
    if (built != STEP_DONE)
        return built;
    if (subject == experiment)
        experiment->suspects = find_suspects(&experiment->setup, experiment->stated_delay,
                                             experiment->spec.length.train_bits);
    if (!subject->bursts)
        return STEP_DONE;
    return start_count(preparation, subject, fault) ? STEP_MORE : STEP_FAILED;
}

static enum step_result plan(struct preparation *preparation, struct experiment *experiment,
                             struct fault *fault)
{
    const struct experiment *subject = subject_of(preparation, experiment);
    if (burst_plan_prepare(subject->bursts) == STEP_MORE)
        return STEP_MORE;
    /* One burst alone may be luck, at any rate that is not far below it. */
    if (telling_bursts(&preparation->counted) < 1.5)
        return judge(preparation, experiment, fault);
    const struct stream_key key = {subject->spec.seed, CHECK_REPETITION - preparation->tries, 1};
    preparation->stage = SAMPLING;
    preparation->sampler = burst_sampler_create(subject->bursts, key, fault);
    return preparation->sampler ? STEP_MORE : STEP_FAILED;
}

enum step_result preparation_step(struct preparation *preparation, struct experiment *experiment,
                                  struct fault *fault)
{
    switch (preparation->stage) {
    case BUILDING:
        return build(preparation, experiment, fault);
    case COUNTING:
        return segment_step(preparation->count, &preparation->counted) &&
                       telling_bursts(&preparation->counted) < AMPLE_BURSTS
                   ? STEP_MORE
                   : end_count(preparation, experiment, fault);
    case PLANNING:
        return plan(preparation, experiment, fault);
    default:
        burst_sampler_step(preparation->sampler, &preparation->sampled);
        return preparation->sampled.blocks <
                       smaller(larger(planned_samples(experiment) / 3, FEWEST_SAMPLES),
                               MOST_SAMPLES)
                   ? STEP_MORE
                   : judge(preparation, experiment, fault);
    }
}

void preparation_release(struct preparation *preparation)
{
    segment_destroy(preparation->count);
    burst_sampler_destroy(preparation->sampler);
    experiment_destroy(preparation->weaker);
    preparation->count = NULL;
    preparation->sampler = NULL;
    preparation->weaker = NULL;
}
