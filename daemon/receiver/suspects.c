#include "daemon/receiver/suspects.h"

#include "common/memory.h"
#include "daemon/channel/medium.h"
#include "daemon/receiver/kinds.h"

#include <math.h>
#include <stdio.h>

#define SMALL_SHARE 0.4    /* of the pulse's peak */
#define LEAST_DEVIATIONS 5 /* by which a one should stand out; fewer spoil long blocks */
enum { FEW_TRAINING_BITS = 2000 };

static uint64_t suspects_in_channel(const struct physics *physics, uint64_t peak)
{
    const double highest = tap_chance(physics, peak), beyond = share_beyond_memory(physics),
                 arrivals = (double)dose_of_level(physics, 1) * highest,
                 noise = rig_noise_of(physics).variances[0] + physics->background;
    const bool peaks_later = reads_level(physics) && level_peak_s(physics) > memory_end_s(physics);
    const double caught =
        reads_level(physics) ? highest / response_at(physics, level_peak_s(physics)) : 1;
    uint64_t suspects = beyond > 0.5 || peaks_later ? SUSPECT_MEMORY : 0;
    if (!peaks_later && caught < SMALL_SHARE)
        suspects |= SUSPECT_SAMPLE_TIME;
    /* A pulse that is missed altogether would look weak at any dose. */
    const bool is_missed = (peaks_later || beyond > 0.99 || caught < 0.01) && noise < 1e3;
    const double variance = noise + medium_kind_of(physics)->counts_molecules * arrivals / 4;
    if (!is_missed && arrivals * arrivals <= LEAST_DEVIATIONS * LEAST_DEVIATIONS * variance)
        suspects |= noise > arrivals / 4 && medium_kind_of(physics)->counts_molecules
                        ? (physics->background > noise / 2 ? SUSPECT_BACKGROUND : SUSPECT_NOISE)
                        : SUSPECT_MOLECULES;
    suspects |= physics->offset_s != 0 ? SUSPECT_OFFSET : 0;
    suspects |= physics->crosstalk > 0 ? SUSPECT_CROSSTALK : 0;
    return suspects | (medium_kind_of(physics)->varies_in_time ? SUSPECT_WANDERING : 0);
}

uint64_t find_suspects(const struct receiver_setup *setup, uint64_t stated_delay,
                       uint64_t train_bits)
{
    const struct receiver_spec *spec = &setup->spec;
    const struct physics *physics = &setup->physics;
    const uint64_t peak = highest_tap(physics);
    uint64_t suspects = suspects_in_channel(physics, peak);
    if (spec->kind->reads_whole_pulse
            ? spec->has_delay && stated_delay != arrival_delay(physics, FIRST_ARRIVAL)
            : tap_chance(physics, stated_delay) < SMALL_SHARE * tap_chance(physics, peak))
        suspects |= SUSPECT_DELAY;
    if (spec->assumed_distance_um > 0 || spec->assumed_diffusion_um2_s > 0)
        suspects |= SUSPECT_BELIEFS;
    if (train_bits > 0 && train_bits < FEW_TRAINING_BITS)
        suspects |= SUSPECT_TRAINING;
    return suspects | (spec->kind->suspects ? spec->kind->suspects(setup) : 0);
}

void name_suspects(uint64_t suspects, const char *symptom, struct warnings *warnings)
{
    /* In the order of their bits. */
    static const char *const reasons[] = {
        "memory ends before most of the pulse has come",
        "the reading at sample_time misses the pulse's peak",
        "the pulse does not come at this delay (see rlim taps)",
        "noise_variance drowns the pulse",
        "too few molecules arrive",
        "this threshold may not suit the counts",
        "the adaptive receiver needs a one and a zero in every block",
        "assumed_distance or assumed_diffusion is off",
        "wander_flow or wander_distance moves the pulse",
        "train_bits is low",
        "beam may be too narrow for this pulse",
        "the metric is approximate",
        "the estimate receiver's threshold may not suit this pulse",
        "background drowns the pulse",
        "offset moves the pulse out of its slot",
        "the search leaves out the pulse's start",
        "crosstalk mixes the kinds",
        "the pulse peaks in another slot than its position; set delay to the highest tap",
    };
    char text[FAULT_MESSAGE_BYTES] = "";
    for (size_t bit = 0, used = 0; bit < COUNT_OF(reasons) && used < sizeof text; bit++)
        if (suspects >> bit & 1)
            used += (size_t)snprintf(text + used, sizeof text - used, "%s%s", used ? ", and " : "",
                                     reasons[bit]);
    warnings_add(warnings, "%s: %s", symptom,
                 *text ? text
                       : "the pulses overlap or vary too much for this code and receiver; raise "
                         "interval or molecules");
}
