/* A channel as everything above sees it: the taps that its response gives each slot. */
#pragma once

#include "daemon/channel/description.h"
#include "daemon/codec/code.h"

/* So many symbols carry so many bits: n and k, or those of a whole frame. */
struct scaling {
    enum normalisation normalisation;
    uint64_t bits, symbols;
};

/* Also sets the lead that the offset then needs. */
void set_slots(struct physics *physics, double interval_s, uint64_t memory);

/* Eq. (43), t_s = t_s0 k / n, and Eq. (45), I = ceil(I_0 n / k). A slot of b symbols is b times as
 * long. */
double scaled_interval(const struct physics *physics, struct scaling scaling);
uint64_t scaled_memory(const struct physics *physics, struct scaling scaling);

/* With t_s and I so scaled. `molecules` is what the paper's normalisation gives a one. */
struct physics physics_scaled(const struct channel_spec *channel, struct scaling scaling,
                              uint64_t molecules);

/* With t_s, M and I scaled so that the code spends the time and molecules of uncoded bits. */
struct physics physics_normalised(const struct channel_spec *channel,
                                  enum normalisation normalisation, const struct code *code);

/* A level is read at its peak, or at the slot's end if that is earlier. */
double usual_sample_time(const struct physics *physics);

/* F(t), the chance that a molecule has been absorbed by then; or P(t), that it is present. */
double response_at(const struct physics *physics, double time_s);

/* When P(t) is highest. */
double level_peak_s(const struct physics *physics);

/* Eq. (2), p_(delay + 1). It is 0 beyond the channel's memory, where Eq. (3) has the rest. */
double tap_chance(const struct physics *physics, uint64_t delay);

uint64_t highest_tap(const struct physics *physics);

/* The first tap with this share of the highest. */
uint64_t first_tap_reaching_share(const struct physics *physics, double share);

/* The same as a receiver's delay. It is the symbol's own slot for the paper's
 * channel, as the paper has it, and never an earlier one. */
#define FIRST_ARRIVAL 0.02
#define HALF_ARRIVED 0.5
uint64_t arrival_delay(const struct physics *physics, double share);

/* The tap at which a threshold best tells a one from a zero, for a code of this order. */
uint64_t widest_eye_delay(const struct physics *physics, unsigned order);

/* About how many molecules of a release are counted: in all, or at the peak of a level. */
double arrivals_of_release(const struct physics *physics);

/* A dose that needs no more memory if a large share of it arrives, as on the paper's channel. */
double dose_for_estimates(const struct physics *physics);

/* The share of the response that comes after the channel's memory. */
double share_beyond_memory(const struct physics *physics);
