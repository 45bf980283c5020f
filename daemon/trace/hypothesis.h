/* Fits a hypothesis to a trace's first stretch, reads the first stretch with it, and scores it. */
#pragma once

#include "daemon/trace/track.h"

/* The stretch that all hypotheses are scored on, and a follower for them to use. */
struct first_stretch {
    double begin, end;
    struct follower follower;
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
void hypothesis_read(struct first_stretch *first_stretch, struct hypothesis *hypothesis,
                     double end);

/* Refits, and reads. */
void hypothesis_reread(struct first_stretch *first_stretch, struct hypothesis *hypothesis,
                       double end);

/* A model can take up a shift as a delay, and then gives the same symbols as before. */
bool hypotheses_differ(const struct hypothesis *one, const struct hypothesis *other);

/* Sets a follower to read the trace as that hypothesis would, from `first_slot` on. */
void hypothesis_follow(const struct hypothesis *hypothesis, int64_t first_slot,
                       struct follower *follower);
