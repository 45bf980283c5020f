#include "daemon/importance/importance_rules.h"

#include "daemon/channel/medium.h"
#include "daemon/importance/tilt.h"

#include <math.h>

enum {
    MOST_TILTED_TAPS = 20000,
    MOST_EXAMINED_TAPS = 2000, /* since this runs on the event loop */
    LATEST_PEAK = 8,           /* slots after the first arrival */
    LATEST_ECHO = 3,           /* slots after the peak */
};

#define NEAR_PEAK 0.9
#define LARGEST_ECHO 0.25

static bool knows_channel(const struct experiment_spec *spec)
{
    const struct receiver_spec *receiver = &spec->receiver;
    return receiver->assumed_distance_um == 0 && receiver->assumed_diffusion_um2_s == 0 &&
           !receiver->learns_taps && receiver->beam >= DEFAULT_BEAM;
}

/* The pulse's first taps, as far as a rise can follow. Returns how many. */
static size_t list_taps(const struct physics *physics, double taps[MOST_EXAMINED_TAPS],
                        double *highest)
{
    const double end_s = physics->curve
                             ? curve_end(physics->curve, physics->form) * physics->curve_unit_s
                             : INFINITY;
    size_t count = 0;
    for (*highest = 0;
         count < smaller(physics->taps, MOST_EXAMINED_TAPS) && tap_start_s(physics, count) <= end_s;
         count++) {
        *highest = fmax(*highest, taps[count] = tap_chance(physics, count));
        if (!physics->curve && taps[count] < NEAR_PEAK * *highest) /* a formula has one peak */
            break;
    }
    return count;
}

/* Under a late or flat peak, or an echo, one wrong decision causes others long after it. With the
 * approximate metric, a sample is too short to hold such a burst. */
static bool may_err_in_bursts(const struct experiment_spec *spec)
{

    const struct physics physics = physics_scaled(&spec->channel, spec->block, 1);
    double taps[MOST_EXAMINED_TAPS], highest, lowest = INFINITY;
    if (lacks_its_curve(&spec->channel))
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

bool importance_suits(const struct experiment_spec *spec, struct fault *fault)
{
    const enum scheme_id scheme = spec->code.scheme;
    const enum decision_rule rule = spec->receiver.kind->rule;
    const bool is_approximate =
        rule == DECIDES_BY_SEQUENCE && spec->receiver.metric == METRIC_APPROXIMATE;
    const char *reason =
        spec->receiver.reads_frames          ? "a frame's loss does not come from one wrong count"
        : spec->code.modulation.id == LEVELS ? "it does not know several levels"
        : spec->code.modulation.id != ON_OFF ? "it does not know several kinds"
        : scheme == SCHEME_PPM               ? "it does not know ppm"
        : rule == DECIDES_BY_SEQUENCE && !knows_channel(spec)
            ? "with the sequence receiver it needs true taps, and a beam of 16 or more"
        : is_approximate && (spec->channel.source == SOURCE_PROFILE || scheme == SCHEME_CODEBOOK)
            ? "with the approximate metric it takes neither a profile nor a codebook"
        : rule == DECIDES_OTHERWISE ? "it needs the threshold receiver or the sequence receiver"
        : spec->code.order == 0 && scheme != SCHEME_UNCODED && scheme != SCHEME_CODEBOOK
            ? "it knows the words of rlim, rll, isi-mitigating, uncoded and codebooks only"
        : medium_kind_of(&spec->channel.physics)->varies_in_time
            ? "it needs a channel that does not vary in time"
        : spec->code.n > LONGEST_TILTED_WORD ? "it takes words of up to 512 symbols"
        : experiment_memory(spec) > MOST_TILTED_TAPS
            ? "it takes a memory of up to 20,000 slots after scaling"
        : is_approximate && may_err_in_bursts(spec)
            ? "with the approximate metric it needs a pulse that peaks within 8 slots, has no "
              "echo, and ends within 2,000"
            : NULL;
    return !reason || fail(fault, FAULT_INVALID,
                           "importance sampling cannot serve this point: %s; use counting", reason);
}
