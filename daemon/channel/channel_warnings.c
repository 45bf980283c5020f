#include "daemon/channel/channel_warnings.h"

#include "daemon/channel/physics.h"

#include <math.h>

#define LEAST_PEAK_OVER_NOISE 5
#define NARROW_PULSE_SHARE 0.9 /* of all arrivals, which one slot could hold */
#define SPLIT_PULSE_SHARE 0.85 /* of those */

/* What a tail that falls like diffusion's, as t^(-3/2), would add within the memory. */
static double missing_tail(const struct physics *physics, double end_s)
{
    const double memory_s = memory_end_s(physics), at_end = response_at(physics, end_s);
    return reads_level(physics)
               ? (response_at(physics, 0.98 * end_s) + at_end) / 2 * (memory_s > end_s)
               : 8 * (at_end - response_at(physics, 0.8 * end_s)) * (1 - sqrt(end_s / memory_s));
}

static void warn_about_level(const struct channel_spec *channel, struct warnings *warnings)
{
    const struct physics *physics = &channel->physics;
    const char *label = channel->response_label;
    const struct curve *curve = physics->curve;
    if (curve->peak < LEAST_PEAK_OVER_NOISE * curve->baseline.noise)
        warnings_add(warnings, "the pulse in %s hardly stands out of its noise; average several",
                     label);
    else if (curve->peaks_in_a_spike)
        warnings_add(warnings, "the peak of %s is a single value; if that is a glitch, remove it",
                     label);
    if (curve->baseline.ends_disagree)
        warnings_add(
            warnings,
            "%s starts at %.4g and ends at %.4g, so its baseline is unsure; %.4g is taken. "
            "Record from the release until the sensor is at rest, or subtract the baseline",
            label, curve->baseline.start_level, curve->baseline.end_level, curve->baseline.level);
    if (channel->has_released)
        return;
    if (physics->released != 1)
        warnings_add(warnings,
                     "%s is in a sensor's units; without released, its peak is taken as %g of the "
                     "molecules",
                     label, curve->peak / physics->released);
    else
        warnings_add(warnings,
                     "%s is taken as chances, so its peak is %.3g of the molecules; give released, "
                     "which is 1 if that is right",
                     label, curve->peak);
}

static void warn_about_file(const struct channel_spec *channel, double slot_s,
                            struct warnings *warnings)
{
    const struct physics *physics = &channel->physics;
    const char *label = channel->response_label;
    const struct curve *curve = physics->curve;
    const double end = curve_end(curve, physics->form), height = curve_height(curve, physics->form);
    for (size_t at = 0; at < MOST_CURVE_DOUBTS && *curve->doubts[at]; at++)
        warnings_add(warnings, "%s", curve->doubts[at]);
    if (end * physics->curve_unit_s < slot_s)
        warnings_add(
            warnings,
            "all of %s lies within one slot: it ends at %.4g s. If its times are not seconds, "
            "give %s; rlim read shows them",
            label, end * physics->curve_unit_s,
            curve->has_times ? "--time-unit, such as min or days" : "another response_step");
    if (curve->second_pulse_times[physics->form] > 0)
        warnings_add(warnings,
                     "%s rises again at about %.3g s, so it may hold several releases; a response "
                     "must be that of one",
                     label, curve->second_pulse_times[physics->form] * physics->curve_unit_s);
    if (missing_tail(physics, end * physics->curve_unit_s) > 0.02 * height / physics->released)
        warnings_add(warnings,
                     "%s ends at %.4g s, before the response has died away; it is taken as over "
                     "there, which understates the interference. Measure for longer",
                     label, end * physics->curve_unit_s);
    if (physics->form == FORM_ARRIVALS && curve->left_out > 0)
        warnings_add(warnings,
                     "%s has gaps or repeated times (%zu in all), whose arrivals are left out",
                     label, curve->left_out);
    if (physics->form == FORM_CUMULATIVE && curve->has_times && curve->times[0] == 0 &&
        curve->values[0] > 0.02 * height)
        warnings_add(
            warnings,
            "%s is already %g at time 0; that is taken as the first step's arrivals, and not "
            "as an offset",
            label, curve->values[0]);
    if (physics->form == FORM_LEVEL)
        warn_about_level(channel, warnings);
    if (curve->times[0] > end / 2)
        warnings_add(warnings, "the times of %s start only at %g; they must count from the release",
                     label, curve->times[0]);
}

/* A level that peaks after its slot is read at the ends of slots, and a short pulse can pass
 * between two of them. */
static void warn_about_sample_time(const struct channel_spec *channel, double slot_s,
                                   struct warnings *warnings)
{
    const struct physics *physics = &channel->physics;
    const double peak_s = level_peak_s(physics), before_s = floor(peak_s / slot_s) * slot_s;
    const double share =
        fmax(response_at(physics, before_s), response_at(physics, before_s + slot_s)) /
        response_at(physics, peak_s);
    if (channel->has_sample_time && physics->sample_time_s > slot_s)
        warnings_add(warnings,
                     "sample_time lies beyond the slot of %.4g s; a simulation reads at the slot's "
                     "end instead",
                     slot_s);
    else if (!channel->has_sample_time && peak_s > slot_s && share < 0.5)
        warnings_add(warnings,
                     "the level is read at the end of each slot, which catches only %.2g%% of its "
                     "peak; a sample_time of %.3g would catch it all",
                     100 * share, peak_s - before_s);
}

/* A pulse that would fit into one slot may be split between two. The BER then jumps with the
 * slot's length, which differs from code to code. */
static void warn_about_slot_edge(const struct physics *physics, double slot_s,
                                 struct warnings *warnings)
{
    double early_s = 0, median_s = memory_end_s(physics);
    const double total = response_at(physics, median_s);
    for (int halving = 0; halving < 30; halving++) {
        const double middle_s = (early_s + median_s) / 2;
        *(response_at(physics, middle_s) < total / 2 ? &early_s : &median_s) = middle_s;
    }
    const double edge_s = median_s - remainder(median_s - physics->offset_s, slot_s),
                 at_edge = response_at(physics, edge_s),
                 caught = fmax(at_edge - response_at(physics, edge_s - slot_s),
                               response_at(physics, edge_s + slot_s) - at_edge),
                 centred = response_at(physics, median_s + slot_s / 2) -
                           response_at(physics, median_s - slot_s / 2);
    if (centred > NARROW_PULSE_SHARE * total && caught < SPLIT_PULSE_SHARE * centred)
        warnings_add(warnings,
                     "the pulse lands on the edge between two slots of %.4g s, and neither gets "
                     "more than %.0f%% of it. A slightly different slot may do far better, which "
                     "is no gain of a code; an offset of %.3g s centres the pulse",
                     slot_s, 100 * caught / total, remainder(median_s - slot_s / 2, slot_s));
}

void warn_about_channel(const struct channel_spec *channel, double slot_s,
                        struct warnings *warnings)
{
    const struct physics *physics = &channel->physics;
    const double memory_s = (double)memory_slots(physics) * physics->interval_s;
    if (lacks_its_curve(channel))
        return;
    if (reads_level(physics) ? level_peak_s(physics) > memory_s / 2
                             : share_beyond_memory(physics) > 0.5)
        warnings_add(
            warnings,
            "much of the response comes after the memory of %.4g s, and is left out; raise memory",
            memory_s);
    if (channel->source == SOURCE_RESPONSE)
        warn_about_file(channel, slot_s, warnings);
    if (reads_level(physics))
        warn_about_sample_time(channel, slot_s, warnings);
    else if (!is_rig(physics))
        warn_about_slot_edge(physics, slot_s, warnings);
}
