#include "daemon/importance/self_check.h"

#include "daemon/sim/block_experiment.h"
#include "daemon/sim/plan.h"

#include <math.h>

enum {
    FEWEST_COUNTED_SLOTS = 1 << 16,
    MOST_COUNTED_SLOTS_A_CHECK = 1 << 18,
    SLOTS_A_SAMPLE = 128, /* that are counted for each sample that was asked for */
    FEWEST_SAMPLES = 200,
    MOST_SAMPLES = 1000,
    ENOUGH_BURSTS = 16,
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

static struct experiment *subject_of(struct self_check_run *run, struct experiment *experiment)
{
    return run->weaker ? run->weaker : experiment;
}

static struct checked_plan *plan_of(const struct experiment *experiment)
{
    return experiment->plan;
}

static uint64_t planned_samples(const struct experiment *experiment)
{
    return planned_bits(&experiment->spec) / experiment->code.k;
}

/* Bursts of unequal size tell only as much as fewer equal ones would. */
static double effective_bursts(const struct tally *tally)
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
    const double share = fmin(effective_bursts(tally) / (double)larger(tally->batches, 1), 0.999);
    return -log1p(-share) / (double)(subject->warm_up_blocks * subject->code.n);
}

static bool start_count(struct self_check_run *run, const struct experiment *subject,
                        struct fault *fault)
{
    const uint64_t slots =
        smaller(larger(SLOTS_A_SAMPLE * smaller(planned_samples(subject), UINT32_MAX),
                       FEWEST_COUNTED_SLOTS),
                MOST_COUNTED_SLOTS_A_CHECK);
    const struct segment_place place = {CHECK_REPETITION - run->tries, 0,
                                        divide_up(slots, subject->code.n)};
    run->counted = run->sampled = (struct tally){0};
    run->stage = COUNTING;
    return (run->count = block_segment_create(subject, burst_plan_tuning(plan_of(subject)->bursts),
                                              place, fault));
}

static enum step_result conclude(struct experiment *experiment, enum self_check check)
{
    experiment->check = check;
    return STEP_DONE;
}

/* The log of the rate is roughly in proportion to the molecules. */
static enum step_result try_weaker(struct self_check_run *run, struct experiment *experiment,
                                   double log_rate, struct fault *fault)
{
    const uint64_t tried = subject_of(run, experiment)->setup.physics.molecules;
    *(log_rate < log(WANTED_RATE) ? &run->too_many : &run->too_few) = tried;
    const uint64_t low = run->too_few, high = run->too_many;
    if (high - low < 2 || run->tries++ == MOST_TRIES)
        return conclude(experiment, CHECK_SKIPPED);
    double molecules = round((double)tried * pow(log(WANTED_RATE) / fmin(log_rate, -1), 0.8));
    if (molecules <= (double)low || molecules >= (double)high)
        molecules = low > 0 ? sqrt((double)low * (double)high) : 0.9 * (double)high;
    self_check_release(run);
    run->stage = BUILDING;
    run->weaker = experiment_with_molecules(
        experiment, smaller(larger((uint64_t)molecules, low + 1), high - 1), fault);
    return run->weaker ? STEP_MORE : STEP_FAILED;
}

static enum step_result end_count(struct self_check_run *run, struct experiment *experiment,
                                  struct fault *fault)
{
    const struct tally *counted = &run->counted;
    const double bursts = effective_bursts(counted),
                 rate = burst_rate(subject_of(run, experiment), counted);
    const bool is_conclusive =
        bursts >= ENOUGH_BURSTS || (bursts > 1.5 && 2 * bursts > (double)counted->batches);
    if (!run->weaker && is_conclusive) {
        /* About one sample in ten then has a burst. */
        plan_of(experiment)->blocks_a_sample =
            larger(1, (uint64_t)fmin(0.1 / rate, LONGEST_UNTILTED_SAMPLE) / experiment->code.n);
        return conclude(experiment, CHECK_UNTILTED);
    }
    if (run->weaker && is_conclusive && rate > HIGHEST_RATE)
        return try_weaker(run, experiment, log(rate), fault);
    run->stage = PLANNING;
    return STEP_MORE;
}

static bool agree(const struct self_check_run *run, uint64_t k)
{
    const struct error_rate counted =
        error_rate_of(&(struct repetition){.tally = run->counted}, 1, k, fmax(1, (double)k / 2));
    const struct error_rate sampled = weighted_error_rate(run->sampled, k);
    /* A count of too few bursts may lack the long ones, so it cannot show an excess. */
    return counted.low <= TOLERATED_SHORTFALL * sampled.high &&
           (effective_bursts(&run->counted) < ENOUGH_BURSTS ||
            sampled.low <= TOLERATED_EXCESS * counted.high);
}

static enum step_result judge(struct self_check_run *run, struct experiment *experiment,
                              struct fault *fault)
{
    const struct experiment *subject = subject_of(run, experiment);
    const double bursts = effective_bursts(&run->counted);
    if (run->sampled.blocks > 0 && !agree(run, experiment->code.k))
        return conclude(experiment, CHECK_FAILED);
    if (bursts >= ENOUGH_BURSTS)
        return conclude(experiment, CHECK_PASSED);
    if (experiment->spec.checks_only_own_dose)
        return conclude(experiment, CHECK_SKIPPED);
    const double expected = bursts > 2 ? log(burst_rate(subject, &run->counted))
                                       : burst_plan_log_rate(plan_of(subject)->bursts);
    return try_weaker(run, experiment, fmin(expected, log(WANTED_RATE) - 1), fault);
}

static enum step_result build(struct self_check_run *run, struct experiment *experiment,
                              struct fault *fault)
{
    struct experiment *subject = subject_of(run, experiment);
    const enum step_result built = experiment_build_medium(subject, fault);
    if (built != STEP_DONE)
        return built;
    return start_count(run, subject, fault) ? STEP_MORE : STEP_FAILED;
}

static enum step_result plan(struct self_check_run *run, struct experiment *experiment,
                             struct fault *fault)
{
    const struct experiment *subject = subject_of(run, experiment);
    if (burst_plan_prepare(plan_of(subject)->bursts) == STEP_MORE)
        return STEP_MORE;
    /* One burst alone may be luck, at any rate that is not far below it. */
    if (effective_bursts(&run->counted) < 1.5)
        return judge(run, experiment, fault);
    const struct stream_key key = {subject->spec.seed, CHECK_REPETITION - run->tries, 1};
    run->stage = SAMPLING;
    run->sampler = burst_sampler_create(plan_of(subject)->bursts, key, fault);
    return run->sampler ? STEP_MORE : STEP_FAILED;
}

enum step_result self_check_step(struct self_check_run *run, struct experiment *experiment,
                                 struct fault *fault)
{
    switch (run->stage) {
    case BUILDING:
        return build(run, experiment, fault);
    case COUNTING:
        return run->count->step(run->count, &run->counted, fault) == STEP_MORE &&
                       effective_bursts(&run->counted) < AMPLE_BURSTS
                   ? STEP_MORE
                   : end_count(run, experiment, fault);
    case PLANNING:
        return plan(run, experiment, fault);
    default:
        burst_sampler_step(run->sampler, &run->sampled);
        return run->sampled.blocks <
                       smaller(larger(planned_samples(experiment) / 3, FEWEST_SAMPLES),
                               MOST_SAMPLES)
                   ? STEP_MORE
                   : judge(run, experiment, fault);
    }
}

void self_check_release(struct self_check_run *run)
{
    segment_destroy(run->count);
    burst_sampler_destroy(run->sampler);
    experiment_destroy(run->weaker);
    run->count = NULL;
    run->sampler = NULL;
    run->weaker = NULL;
}
