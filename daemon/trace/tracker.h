/* A Kalman filter that follows timing, gain and baseline along one guess at the symbols, and
 * says how unlikely the signal is under that guess. */
#pragma once

#include "daemon/trace/acquisition.h"

enum { STATE_POSITION, STATE_PERIOD, STATE_GAIN, STATE_BASELINE, STATE_DRIFT, STATES };

/* Pulses vary, so a cell's noise depends on whether its slot and the one before hold a one. */
enum { NOISE_CLASSES = 4 };

struct trace_channel {
    struct model model;
    double strength; /* model_strength(), cached */
    double variances[NOISE_CLASSES];
    double trusted_gain; /* as of the latest pulses that were beyond doubt */
    double one_cost;     /* log of the prior odds against a one */
};

struct tracker {
    double state[STATES]; /* the position is that of the next slot */
    double covariance[STATES][STATES];
    struct past past;
    int stale; /* cells until the past is measured again after a gap */
    int wild;  /* cells in a row that were far from any prediction */
};

/* What the tracker made of one slot. */
struct slot_record {
    double position;
    double period;
    double gain;
    double squared_error; /* mean over the cells, each capped; NaN without any */
};

static inline int noise_class(uint32_t bits)
{
    return (int)(bits & (NOISE_CLASSES - 1));
}

void tracker_init(struct tracker *tracker, const struct acquisition *training,
                  const struct grid *grid, const struct pilot_window *pilot);

void tracker_read_slot(const struct tracker *tracker, const struct model *model,
                       const struct grid *grid, double cells[MAX_PHASES]);

/* Moves over one slot. Returns the negative log-likelihood of its cells. */
double tracker_step(struct tracker *tracker, const struct trace_channel *channel,
                    const double cells[MAX_PHASES], uint32_t bits, struct slot_record *record);
