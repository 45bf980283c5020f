/* Sequence detection where a step has more choices than a one and a zero: with levels, pulse
 * positions, shift keying, and kinds in parallel that have crosstalk. Like sequence.h, it is a beam
 * search in which each survivor expects the interference that its own past implies. */
#pragma once

#include "daemon/receiver/receiver.h"

struct receiver *dose_sequence_create(const struct receiver_setup *setup,
                                      const struct tuning *tuning, struct fault *fault);

/* Each slot before a pulse is half up multiplies the guesses by the choices of a slot. From this
 * tap on, the beam can hold them. */
uint64_t dose_sequence_least_delay(const struct receiver_setup *setup);

/* A generous estimate. */
size_t dose_sequence_bytes(const struct physics *physics);
