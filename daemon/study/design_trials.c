#include "daemon/study/design_trials.h"

#include "daemon/importance/importance_rules.h"
#include "daemon/request/receiver_rules.h"
#include "daemon/sim/experiment.h"
#include "daemon/sim/outcome_warnings.h"

#include <math.h>
#include <stdlib.h>

/* Above this, counting is the quicker. */
#define RARE_BER 3e-4

enum { MOST_REPEATS = 2, SAMPLES_GROWTH_BITS = 2 };

static const struct budget {
    uint64_t block_errors, most_bits; /* for counting */
    uint64_t samples;                 /* for importance sampling */
} BUDGETS[] = {
    [SHORT_COUNT] = {60, 300000, 0},      [SHORT_SAMPLING] = {0, 0, 256},
    [CLOSER_LOOK] = {120, 1000000, 1024}, [LONG_LOOK] = {300, 5000000, 2048},
    [FINAL_LOOK] = {400, 10000000, 4096},
};

static struct parameters point_of(const struct design *design, const struct candidate *candidate)
{
    struct parameters point = design->channel;
    parameters_copy(&point, &candidate->code, PARAMETERS(ALL_OF(GROUP_CODE)));
    return point;
}

bool design_can_tilt(const struct design *design, const struct candidate *candidate,
                     struct fault *why)
{
    const struct parameters point = point_of(design, candidate);
    const struct experiment_spec spec = experiment_outline(&point);
    struct fault ignored;
    why = why ? why : &ignored;
    if (spec.receiver.kind->rule == DECIDES_BY_SEQUENCE &&
        spec.receiver.metric == METRIC_APPROXIMATE)
        return fail(why, FAULT_INVALID,
                    "importance sampling is doubtful with the approximate metric");
    if (design->counts_only || candidate->must_be_counted)
        return fail(why, FAULT_INVALID, "importance sampling doubted its own estimate");
    return importance_suits(&spec, why);
}

bool design_has_rare_errors(const struct design *design, const struct candidate *candidate)
{
    return candidate->rate.ber < RARE_BER && design_can_tilt(design, candidate, NULL);
}

static void leave_out(struct design *design, struct candidate *candidate, const struct fault *why)
{
    design->obstacle = *why;
    *candidate = (struct candidate){candidate->code, candidate->table_bytes, FINAL_LOOK,
                                    .rate = {INFINITY, INFINITY, INFINITY}, .has_neighbours = true};
}

static void set(struct parameters *point, enum parameter_id id, double value)
{
    parameter_set_whole(point, id, (uint64_t)fmin(fmax(value, 1), parameter_table[id].most),
                        &(struct fault){0});
}

static bool spend(const struct design *design, const struct trial *trial, struct parameters *point,
                  struct fault *fault)
{
    const struct budget *budget = &BUDGETS[trial->effort];
    const struct candidate *candidate = trial->candidate;
    const bool is_near_target = design->goal.target_ber > 0 && design->stage >= REACHING_TARGET;
    /* Only importance sampling finds the best threshold, so the finalists take it at any rate. */
    const bool wants_threshold =
        trial->effort >= LONG_LOOK && receiver_kind_of(point)->rule == DECIDES_BY_THRESHOLD;
    if (trial->effort > SHORT_COUNT && design_can_tilt(design, candidate, NULL) &&
        (wants_threshold || is_near_target || design_has_rare_errors(design, candidate))) {
        point->method = METHOD_IMPORTANCE;
        set(point, P_REPETITIONS, 1);
        set(point, P_TEST_BITS,
            (double)((budget->samples << SAMPLES_GROWTH_BITS * trial->repeats) * point->k));
        return true;
    }
    if (is_near_target && design->goal.target_ber < LOWEST_COUNTED_TARGET &&
        !design_can_tilt(design, candidate, fault))
        return false;
    /* A short sampling has no count of its own. */
    budget = trial->effort == SHORT_SAMPLING ? &BUDGETS[CLOSER_LOOK] : budget;
    const double target_bits = is_near_target ? 40 * (double)point->k / design->goal.target_ber : 0;
    set(point, P_REPETITIONS, trial->effort == FINAL_LOOK ? 4 : 1);
    set(point, P_TEST_BITS,
        fmax((double)budget->most_bits, target_bits) / (trial->effort == SHORT_COUNT ? 5 : 120));
    set(point, P_STOP_BLOCK_ERRORS, (double)budget->block_errors);
    set(point, P_MAX_BITS, fmax((double)budget->most_bits, target_bits));
    return true;
}

static void add_trial(struct design *design, struct candidate *candidate, enum effort effort,
                      unsigned repeats, uint64_t seed)
{
    struct trial *trial = &design->trials[design->trial_count];
    struct parameters own = point_of(design, candidate), *point = &own;
    struct fault fault;
    *trial = (struct trial){.candidate = candidate, .effort = effort, .repeats = repeats};
    point->seed = seed;
    if (design->stage < REACHING_TARGET)
        set(point, P_MOLECULES, round((double)point->molecules * design->ranking_dose_share));
    if (effort == FINAL_LOOK && design->ranking_dose_share == 1 && !isnan(candidate->threshold) &&
        (design->goal.target_ber == 0))
        parameter_set_real(point, P_THRESHOLD, candidate->threshold, &fault);
    if (spend(design, trial, point, &fault) &&
        experiment_resolve(point, &design->limits, NULL, &trial->spec, &fault))
        design->trial_count++;
    else
        leave_out(design, candidate, &fault);
    trial->spec.checks_only_own_dose = effort == SHORT_SAMPLING;
}

void design_try(struct design *design, struct candidate *candidate, enum effort effort)
{
    /* Every trial has samples of its own, so the last are fresh. */
    add_trial(design, candidate, effort, 0,
              (design->channel.seed + 1 + design->trials_run + design->trial_count) % INT64_MAX);
}

static void take_outcome(struct design *design, const struct trial *trial)
{
    struct candidate *candidate = trial->candidate;
    const struct outcome *outcome = &trial->outcome;
    candidate->effort = trial->effort;
    candidate->rate = experiment_error_rate(&trial->spec, outcome);
    candidate->block_errors = outcome_total(outcome).block_errors;
    /* The estimate receiver works its own out, and takes none. */
    candidate->threshold = trial->spec.receiver.kind->rule == DECIDES_BY_THRESHOLD
                               ? outcome->repetitions[outcome->count - 1].threshold
                               : NAN;
    candidate->suspects = outcome->suspects;
    candidate->by_importance = trial->spec.kind->is_weighted;
    /* Nothing then tells where it belongs among codes whose rare errors were estimated. */
    if (candidate->must_be_counted && candidate->block_errors == 0 && !design->counts_only)
        leave_out(design, candidate,
                  &(struct fault){FAULT_INVALID, "importance sampling doubted its own estimate, "
                                                 "and errors were too rare to count"});
}

void design_learn(struct design *design)
{
    const size_t count = design->trial_count;
    design->trial_count = 0;
    for (size_t index = 0; index < count; index++) {
        const struct trial trial = design->trials[index]; /* a new one may take its place */
        const enum estimate_doubt doubt = estimate_doubt_of(&trial.spec, &trial.outcome);
        const bool needs_samples = doubt == DOUBT_FEW_ERRORS && trial.repeats < MOST_REPEATS;
        if (doubt && !needs_samples) {
            trial.candidate->must_be_counted = true;
            design->doubted++;
        }
        design->trials_run += trial.repeats == 0;
        if (doubt)
            add_trial(design, trial.candidate, trial.effort, trial.repeats + 1, trial.spec.seed);
        else
            take_outcome(design, &trial);
        free(trial.outcome.repetitions);
    }
}

void design_drop_trials(struct design *design)
{
    while (design->trial_count > 0)
        free(design->trials[--design->trial_count].outcome.repetitions);
}
