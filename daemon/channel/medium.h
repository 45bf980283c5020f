/* One interface to every channel: a steady one, one that wanders, and a rig. */
#pragma once

#include "common/step.h"
#include "daemon/channel/channel.h"

/* Immutable once it is built, and shared between threads. */
struct medium;

/* Build it until that is done. Its curve must outlive it. */
struct medium *medium_create(const struct physics *physics, const struct kernels *kernels,
                             struct fault *fault);
enum step_result medium_build(struct medium *medium, struct fault *fault);
void medium_destroy(struct medium *medium);

/* As for a struct channel, the counts do not depend on how the symbols are cut into calls. */
struct transmission;

struct transmission *transmission_create(const struct medium *medium, struct stream_key key,
                                         struct fault *fault);
void transmission_destroy(struct transmission *own);
void transmission_send(struct transmission *own, const limb *symbols, size_t slots, double *counts);

/* Generous estimates. */
size_t medium_bytes(const struct physics *physics);
size_t transmission_bytes(const struct physics *physics);
