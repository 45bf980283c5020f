/* Importance sampling for the sequence receiver with the exact metric.
 *
 * The BER is the sum, over a block's slots, of the mean wrong bits in a burst that starts there.
 * A sample draws the symbols first (context_tilt.h), finds their rivals (rivals.h), tilts the
 * counts towards one of those (count_tilts.h), and follows what the receiver makes of it (burst.h).
 */
#pragma once

#include "common/step.h"
#include "daemon/channel/medium.h"
#include "daemon/receiver/receiver.h"
#include "daemon/score/tally.h"

struct burst_plan;

/* The setup and the medium must outlive it. Prepare it until that is done; it then no longer
 * changes. Its tuning can be used before. */
struct burst_plan *burst_plan_create(const struct receiver_setup *setup,
                                     const struct medium *medium, uint64_t seed,
                                     struct fault *fault);
enum step_result burst_plan_prepare(struct burst_plan *plan);
void burst_plan_destroy(struct burst_plan *plan);
const struct tuning *burst_plan_tuning(const struct burst_plan *plan);

/* Roughly the log of the chance that a burst starts in a given slot. */
double burst_plan_log_rate(const struct burst_plan *plan);

struct burst_sampler;

struct burst_sampler *burst_sampler_create(const struct burst_plan *plan, struct stream_key key,
                                           struct fault *fault);
void burst_sampler_destroy(struct burst_sampler *sampler);

/* Adds one sample to `tally`. */
void burst_sampler_step(struct burst_sampler *sampler, struct tally *tally);
