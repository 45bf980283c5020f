#include "daemon/sim/importance_rules.h"

#include "daemon/request/channel_rules.h"
#include "daemon/request/receiver_rules.h"
#include "daemon/sim/experiment.h"
#include "daemon/sim/tilt.h"

#include <math.h>

enum {
    MOST_TILTED_TAPS = 20000,
    MOST_EXAMINED_TAPS = 2000, /* since this runs on the event loop */
    LATEST_PEAK = 8,           /* slots after the first arrival */
    LATEST_ECHO = 3,           /* slots after the peak */
};

#define NEAR_PEAK 0.9
#define LARGEST_ECHO 0.25

static bool knows_channel(const struct parameters *parameters)
{
    return !any_given(parameters, PARAMETERS(P_ASSUMED_DISTANCE, P_ASSUMED_DIFFUSION)) &&
           !parameters->learn_taps && parameters->beam >= default_parameters.beam;
}

/* The pulse's first taps, as far as a rise can follow. Returns how many. */
static size_t list_taps(const struct physics *physics, double taps[MOST_EXAMINED_TAPS],
                        double *highest)
{
    const double end_s = physics->curve
                             ? curve_end(physics->curve, physics->form) * physics->curve_unit_s
                             : INFINITY;
    size_t count = 0;
    for (*highest = 0; count < smaller(physics->taps, MOST_EXAMINED_TAPS) &&
                       (double)count * physics->interval_s <= end_s;
         count++) {
        *highest = fmax(*highest, taps[count] = tap_chance(physics, count));
        if (!physics->curve && taps[count] < NEAR_PEAK * *highest) /* a formula has one peak */
            break;
    }
    return count;
}

/* Under a late or flat peak, or an echo, one wrong decision causes others long after it. With the
 * approximate metric, a sample is too short to hold such a burst. */
static bool may_err_in_bursts(const struct parameters *parameters)
{
    const struct channel_spec channel = channel_spec_of(parameters);
    const struct physics physics = physics_scaled(
        &channel, (struct scaling){parameters->normalisation, parameters->k, parameters->n}, 1);
    double taps[MOST_EXAMINED_TAPS], highest, lowest = INFINITY;
    if (lacks_its_curve(&channel))
        return false;
    const size_t count = list_taps(&physics, taps, &highest);
    size_t first = 0;
    while (first < count && taps[first] < FIRST_ARRIVAL * highest)
        first++;
    for (size_t tap = first, peaked = 0; tap < count && highest > 0; tap++) {
        const bool is_near_peak = taps[tap] >= NEAR_PEAK * highest;
        peaked += peaked > 0 || is_near_peak;
        lowest = peaked > 0 ? fmin(lowest, taps[tap]) : lowest;
        if ((is_near_peak && tap > first + LATEST_PEAK) ||
            (peaked > LATEST_ECHO + 1 && taps[tap] - lowest > LARGEST_ECHO * highest))
            return true;
    }
    return count == MOST_EXAMINED_TAPS;
}

bool importance_suits(const struct parameters *parameters, struct fault *fault)
{
    const enum scheme_id scheme = parameters->scheme;
    const bool is_approximate = receiver_kind_of(parameters)->rule == DECIDES_BY_SEQUENCE &&
                                parameters->metric == METRIC_APPROXIMATE;
    const char *reason =
        sends_frames(parameters) ? "a frame's loss does not come from one wrong count"
        : receiver_kind_of(parameters)->rule == DECIDES_BY_SEQUENCE && !knows_channel(parameters)
            ? "with the sequence receiver it needs true taps, and a beam of 16 or more"
        : is_approximate && any_given(parameters, PARAMETERS(P_PROFILE, P_CODEBOOK))
            ? "with the approximate metric it takes neither a profile nor a codebook"
        : receiver_kind_of(parameters)->rule != DECIDES_BY_THRESHOLD &&
                receiver_kind_of(parameters)->rule != DECIDES_BY_SEQUENCE
            ? "it needs the threshold receiver or the sequence receiver"
        : parameters->order == 0 && scheme != SCHEME_UNCODED && scheme != SCHEME_CODEBOOK
            ? "it knows the words of rlim, rll, isi-mitigating, uncoded and codebooks only"
        : parameters->wander_flow_um_s > 0 || parameters->wander_distance_um > 0
            ? "it needs a channel that does not vary in time"
        : parameters->n > LONGEST_TILTED_WORD ? "it takes words of up to 512 symbols"
        : experiment_memory(parameters) > MOST_TILTED_TAPS
            ? "it takes a memory of up to 20,000 slots after scaling"
        : is_approximate && may_err_in_bursts(parameters)
            ? "with the approximate metric it needs a pulse that peaks within 8 slots, has no "
              "echo, "
              "and ends within 2,000"
            : NULL;
    return !reason || fail(fault, FAULT_INVALID,
                           "importance sampling cannot serve this point: %s; use counting", reason);
}
