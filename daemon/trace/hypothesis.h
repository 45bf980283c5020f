/* One guess at a trace's start, clock and model, and what it makes of the trace's opening. */
#pragma once

#include "daemon/trace/follower.h"

enum {
    OPENING_SLOTS = 640, /* the most that acquisition reads, from the pilot's first one */
    START_REACH_SLOTS = 4,
    TRACK_SLOTS = OPENING_SLOTS + OPENING_SLOTS / 16 + MAX_LEAD_SLOTS + 4 * START_REACH_SLOTS,
};

/* The stretch that all hypotheses are scored on, and a follower for them to use. */
struct opening {
    double begin, end;
    struct follower follower;
};

struct hypothesis {
    const struct reading_setup *setup;
    struct slot_clock clock;
    double first_gain;
    double score;              /* in nats over the null model */
    double doubt;              /* the Bhattacharyya bound on its errors */
    double pilot_variance;     /* of its errors when fitted to the pilot alone */
    int pilot_errors, changes; /* the latter from one symbol to the next */
    bool saw_first_one;
    struct learner learner;
    int first_slot, slots; /* of the track */
    struct track_point {
        float shift, gain; /* the shift is from where the clock has the slot */
        bool one;
    } track[TRACK_SLOTS];
};

/* How much of the pilot, from its first one on, the first fit uses. */
static inline int fitted_pilot_slots(const struct pilot_window *pilot)
{
    return (int)fmin(pilot->symbols - pilot->first_one, 2 * MAX_WINDOW_SLOTS);
}

/* Makes the pilot the track, fits a model to it, and scores that. */
void hypothesis_from_pilot(const struct reading_setup *setup, struct hypothesis *hypothesis,
                           struct slot_clock clock);

/* Fits the model to the track alone. Outliers are those of the model as it was. */
void hypothesis_fit(struct hypothesis *hypothesis);

/* The same from nothing, for a track that the model no longer suits. */
void hypothesis_relearn(struct hypothesis *hypothesis);

/* Fits the model, and also the clock and the gain that the next reading starts with. */
void hypothesis_refit(struct hypothesis *hypothesis);

/* Reads the stretch up to `end` with the hypothesis's model, which gives its track and score. */
void hypothesis_read(struct opening *opening, struct hypothesis *hypothesis, double end);

/* Refits, and reads. */
void hypothesis_reread(struct opening *opening, struct hypothesis *hypothesis, double end);

/* Moves the pilot by whole slots, and leaves the rest of the track where it is. */
void hypothesis_shift_pilot(struct hypothesis *hypothesis, const struct pilot_window *pilot,
                            int shift);

/* By how much the period in the track's second half exceeds the clock's. */
double hypothesis_later_drift(const struct hypothesis *hypothesis);

/* Changes the period, and leaves the pilot's middle where it is. The track no longer applies. */
void hypothesis_turn_clock(struct hypothesis *hypothesis, const struct pilot_window *pilot,
                           double change);

/* If the payload keeps to a steady clock, the pilot gets that clock too, in its nearest slots.
 * Returns whether it did. */
bool hypothesis_hold_clock(struct hypothesis *hypothesis, const struct pilot_window *pilot);

/* Whether the track leaves a straight line by a good part of a slot. */
bool hypothesis_strays(const struct hypothesis *hypothesis);

/* A model can take up a shift as a delay, and then gives the same symbols as before. */
bool hypotheses_differ(const struct hypothesis *one, const struct hypothesis *other);

/* Sets a follower to read the trace as that hypothesis would, from `first_slot` on. */
void hypothesis_follow(const struct hypothesis *hypothesis, int64_t first_slot,
                       struct follower *follower);
