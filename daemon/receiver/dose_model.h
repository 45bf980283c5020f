/* What the counts should be under any modulation, step by step, for a search to try.
 *
 * A step is one slot, or one block of pulse positions. Its choice is the slot's bits, or the
 * position. A release adds its response to the counts from its own step on. */
#pragma once

#include "daemon/codec/trellis.h"
#include "daemon/receiver/sequence.h"

enum { PATH_STEPS = 32, MOST_STEP_COUNTS = 1 << MAX_PPM_BITS };

struct dose_path {
    uint16_t choices[PATH_STEPS];           /* the unsettled ones, the latest first */
    struct trellis_state states[MAX_KINDS]; /* of each stream */
    float cost;                             /* nats behind the best */
};

struct dose_model {
    const struct code *code;
    const struct kernels *kernels;
    struct trellis trellis;
    unsigned step_counts;
    unsigned streams; /* whose trellis restricts the choices; 0 if any is allowed */
    unsigned symbol;  /* of the code's word, at which the step starts */

    struct kind_model {
        const struct count_law *law;
        struct metric metric;
        float background;
    } kinds[MAX_KINDS];
    /* By source: a label, or a kind. A strong tap is left out, and gives its count a pattern. */
    float *responses[MAX_LEVELS];
    size_t strong_places[MAX_LEVELS]; /* SIZE_MAX for none */
    uint8_t patterns[MAX_LEVELS];
    size_t reach; /* of a response, in counts */
    uint8_t labels[MAX_LEVELS];
    float levels_a_count; /* in the first tap */

    /* What the settled releases add to the coming counts. */
    float *settled;
    uint8_t *settled_patterns;
    size_t now, span;

    /* Of the current step. */
    float counts[MOST_STEP_COUNTS], least_costs[MOST_STEP_COUNTS];
    const float *rows[MOST_STEP_COUNTS];
};

/* `model` starts zeroed, and is to be released whether this succeeds or not. */
bool dose_model_init(struct dose_model *model, const struct receiver_setup *setup,
                     const struct tuning *tuning, struct fault *fault);
void dose_model_release(struct dose_model *model);
size_t dose_model_bytes(const struct physics *physics);

/* Sets one of the current step's counts. */
void dose_model_take(struct dose_model *model, unsigned place, double count);

/* What a path with so many unsettled steps expects of those counts, before its own choice. */
struct expectation {
    float levels[MOST_STEP_COUNTS];
    uint8_t patterns[MOST_STEP_COUNTS];
};
void dose_model_expect(const struct dose_model *model, const struct dose_path *path,
                       unsigned unsettled, struct expectation *expected);

/* Takes a path through the trellis by one step. False if the code does not allow the choice. */
bool dose_model_follow(const struct dose_model *model, struct trellis_state *states,
                       unsigned choice);

/* Every path now has this choice, so many steps before the current one. */
void dose_model_settle(struct dose_model *model, unsigned choice, unsigned steps_back);

/* Moves on by so many counts. */
void dose_model_advance(struct dose_model *model, unsigned counts);

/* In nats, and up to a term that depends on the count alone. */
static inline float dose_model_cost(const struct dose_model *model, unsigned place,
                                    unsigned pattern, float level)
{
    const struct kind_model *kind = &model->kinds[model->code->modulation.id == ON_OFF ? 0 : place];
    level += kind->background;
    return (kind->law
                ? count_cost(kind->law, model->rows[place], model->counts[place], pattern, level)
                : branch_metric(&kind->metric, model->counts[place], level)) -
           model->least_costs[place];
}
