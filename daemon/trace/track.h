/* A hypothesis is one guess at a trace's start, clock and model. Its track is where it found each
 * slot of the first stretch, and these functions compare that with its clock. */
#pragma once

#include "daemon/trace/follower.h"

enum {
    FIRST_STRETCH_SLOTS = 640, /* the most that acquisition reads, from the pilot's first one */
    START_REACH_SLOTS = 4,
    TRACK_SLOTS =
        FIRST_STRETCH_SLOTS + FIRST_STRETCH_SLOTS / 16 + MAX_LEAD_SLOTS + 4 * START_REACH_SLOTS,
};

struct hypothesis {
    const struct reading_setup *setup;
    struct slot_clock clock;
    double first_gain;
    double score;              /* in nats over the null model */
    double error_bound;        /* the Bhattacharyya bound on its errors */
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

void hypothesis_fit_clock(struct hypothesis *hypothesis);

/* In nats. */
double hypothesis_wander_cost(const struct hypothesis *hypothesis);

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
