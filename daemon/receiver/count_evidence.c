#include "daemon/receiver/count_evidence.h"

#include <math.h>

/* Later taps matter only through their mean. */
enum { DOUBTED_TAPS = 64 };

/* As shares of the window's peak, which is the unit here, so that any scale of counts fits a float.
 */
#define LEAST_DEVIATION 0.02F
#define LARGEST_EXCESS 1e5F

/* Stands for what is not known of the symbols before the first, and of the channel. */
#define LEAST_DOUBT 0.01

struct windowed_pulse {
    const struct channel_estimate *channel;
    struct shortening shortening;
    size_t count_slots;
    float scale;
};

/* Puts the counts into the excess, and their own noise into the variance. */
static void filter_counts(struct count_evidence *own, const struct windowed_pulse *pulse)
{
    const struct channel_estimate *channel = pulse->channel;
    const float floor = (float)channel->floor_variance, slope = (float)channel->variance_slope;
    for (size_t slot = 0; slot < pulse->count_slots; slot++) {
        double excess = 0, variance = 0;
        for (size_t back = 0; back < SHORTENING_TAPS; back++) {
            const double weight = pulse->shortening.filter[back] * pulse->scale,
                         count = back <= slot ? own->counts[slot - back] : NAN;
            excess += weight * (count - channel->background);
            variance += weight * weight * (floor + slope * (count > 0 ? count : 0));
        }
        own->excess[slot] = (float)excess;
        own->variance[slot] = (float)variance;
    }
}

/* The same without a filter. The noise then follows the level that is expected, which is in `sums`.
 */
static void copy_counts(struct count_evidence *own, const struct windowed_pulse *pulse)
{
    const struct channel_estimate *channel = pulse->channel;
    const float scale = pulse->scale, background = (float)channel->background * scale,
                floor = (float)channel->floor_variance * scale * scale,
                slope = (float)channel->variance_slope * scale;
    for (size_t slot = 0; slot < pulse->count_slots; slot++) {
        const float level = background + own->sums[slot];
        own->excess[slot] = own->counts[slot] * scale - background;
        own->variance[slot] = floor + (level > 0 ? slope * level : 0);
    }
}

static void take_off_far_taps(struct count_evidence *own, const struct windowed_pulse *pulse,
                              const struct evidence *evidence)
{
    const size_t slots = pulse->count_slots, window = pulse->shortening.window,
                 taps = smaller(pulse->channel->taps + SHORTENING_TAPS, slots);
    float *signal = own->signal + MOST_EVIDENCE_SLOTS;
    for (size_t tap = 0; tap < taps; tap++)
        own->taps[tap] =
            tap >= window && tap <= window + evidence->memory
                ? 0
                : shortened_tap(pulse->channel, &pulse->shortening, tap) * pulse->scale;
    evidence->kernels->convolve(signal, own->taps, taps, own->sums, slots);
    (pulse->shortening.filters ? filter_counts : copy_counts)(own, pulse);
    for (size_t slot = 0; slot < slots; slot++) {
        own->excess[slot] -= own->sums[slot];
        signal[slot] *= 1 - signal[slot];
    }
    for (size_t tap = 0; tap < smaller(taps, DOUBTED_TAPS); tap++)
        own->taps[tap] *= own->taps[tap];
    evidence->kernels->convolve(signal, own->taps, smaller(taps, DOUBTED_TAPS), own->sums, slots);
    for (size_t slot = 0; slot < slots; slot++) {
        const bool is_seen = fabsf(own->excess[slot]) < LARGEST_EXCESS;
        const float variance =
            own->variance[slot] + own->sums[slot] + LEAST_DEVIATION * LEAST_DEVIATION;
        own->variance[slot] = is_seen && variance < GAP_VARIANCE ? variance : GAP_VARIANCE;
        own->excess[slot] = is_seen ? own->excess[slot] : 0;
    }
}

void weigh_count_evidence(struct count_evidence *counts, const struct channel_estimate *channel,
                          const float *ones, struct evidence *evidence)
{
    const size_t slots = evidence->slots;
    float *signal = counts->signal + MOST_EVIDENCE_SLOTS, density = 0, doubt = 0;
    for (size_t slot = 0; slot < slots; slot++) {
        density += signal[slot] = ones[slot] > 1 ? 1 : ones[slot] > 1e-6F ? ones[slot] : 0;
        doubt += signal[slot] * (1 - signal[slot]);
    }
    memset(signal + slots, 0, LATEST_WINDOW * sizeof *signal);
    struct windowed_pulse pulse = {
        channel, .shortening = shorten(channel, evidence->memory, density / (double)slots,
                                       doubt / (double)slots + LEAST_DOUBT)};
    const size_t window = pulse.shortening.window;
    float near[MOST_MEMORY + 1], peak = 1e-12F;
    for (size_t back = 0; back <= evidence->memory; back++)
        peak = fmaxf(peak,
                     fabsf(near[back] = shortened_tap(channel, &pulse.shortening, window + back)));
    pulse.count_slots = slots + window;
    pulse.scale = 1 / peak;
    evidence->levels[0] = 0;
    for (size_t pattern = 1; pattern < 2U << evidence->memory; pattern++)
        evidence->levels[pattern] =
            evidence->levels[pattern & (pattern - 1)] + near[__builtin_ctzll(pattern)] / peak;
    evidence->variance_slope = pulse.shortening.filters ? 0 : (float)channel->variance_slope / peak;
    take_off_far_taps(counts, &pulse, evidence);
    evidence->excess = counts->excess + window;
    evidence->variance = counts->variance + window;
}
