/* Importance sampling with a fixed list of error events, for the threshold receiver and for the
 * approximate metric: its plan, made once in short steps, and its segments. */
#pragma once

#include "common/step.h"
#include "daemon/sim/outcome.h"
#include "daemon/sim/spec.h"

/* Part of what a seed means. */
enum { SEGMENT_SAMPLES = 1024 };

struct importance;

/* The setup must outlive it. Prepare it until that is done; it then no longer changes. */
struct importance *importance_create(const struct receiver_setup *setup, uint64_t seed,
                                     uint64_t planned_samples, struct fault *fault);
enum step_result importance_prepare(struct importance *plan);
void importance_destroy(struct importance *plan);

/* The one that was given, or the best. */
double importance_threshold(const struct importance *plan);

struct importance_segment;

struct importance_segment *importance_segment_create(const struct importance *plan,
                                                     struct stream_key key, uint64_t samples,
                                                     struct fault *fault);
void importance_segment_destroy(struct importance_segment *segment);

/* Adds to `tally`, which starts zeroed. Returns whether there is more to do. */
bool importance_segment_step(struct importance_segment *segment, struct tally *tally);

/* A generous estimate for the plan, or for one segment. */
size_t importance_bytes(const struct experiment_spec *spec, size_t taps);
