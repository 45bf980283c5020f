/* From a receiver's parameters to the kind of receiver that they name. */
#pragma once

#include "daemon/receiver/receiver.h"

/* The parameters of the receiver group that a receiver lets one choose. */
parameter_list receiver_choices(enum receiver_id receiver);
bool receiver_suits(enum receiver_id receiver, enum scheme_id scheme);

/* Checks the receiver's parameters against a resolved code, and marks those in effect as given. */
bool receiver_resolve(struct parameters *parameters, struct fault *fault);

bool receiver_needs_training(const struct parameters *parameters);
bool receiver_needs_physics(const struct parameters *parameters);

/* The slots from a symbol to the count that the receiver takes for it. */
uint64_t receiver_delay(const struct parameters *parameters, const struct physics *physics);

/* Given physics with that delay, the tap at which the receiver really starts to read a pulse. The
 * delay is what users are told, and how long they go on counting after the last symbol. */
uint64_t receiver_first_tap(const struct parameters *parameters, const struct physics *physics);

/* The tuning of a receiver that needs no training. To be released whether this succeeds or not. */
bool tuning_from_setup(struct tuning *tuning, const struct receiver_setup *setup,
                       struct fault *fault);
void tuning_release(struct tuning *tuning);

/* One allocation, released with free(). */
struct receiver *receiver_create(const struct receiver_setup *setup, const struct tuning *tuning,
                                 struct fault *fault);
