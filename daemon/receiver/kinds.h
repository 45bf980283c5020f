/* The kinds of receiver: what each takes and can do, and how it is tuned and made. */
#pragma once

#include "common/parameter_ids.h"
#include "daemon/receiver/receiver.h"

/* Importance sampling knows how the first two rules err, and serves no other. */
enum decision_rule { DECIDES_OTHERWISE, DECIDES_BY_THRESHOLD, DECIDES_BY_SEQUENCE };

struct trainer;

/* Only `name` and `create` are needed. Everything else may be left out. */
struct receiver_kind {
    const char *name;
    parameter_list parameters;     /* beside receiver, delay and allow_gaps */
    parameter_list echoed;         /* those of them that a reply names even at their defaults */
    parameter_list trained;        /* the one that training finds, unless it is given */
    const enum scheme_id *schemes; /* up to SCHEME_COUNT; NULL for all */

    enum decision_rule rule;
    bool is_always_trained;   /* since no parameter can give what it needs */
    bool models_channel;      /* it is told the physics, unless it learns its taps */
    bool counts_molecules;    /* so it cannot read a rig */
    bool reads_whole_pulse;   /* from its first arrival on, and not one count for each symbol */
    bool judges_whole_blocks; /* each against its own counts, so each needs a one */
    bool gives_confidences, gives_ratios;

    struct receiver *(*create)(const struct receiver_setup *setup, const struct tuning *tuning,
                               struct fault *fault);
    /* Works out from the channel, as it believes it to be, what was not given. */
    bool (*tune)(struct tuning *tuning, const struct receiver_setup *setup,
                 const struct physics *believed, struct fault *fault);
    /* See trainer.h. */
    struct trainer *(*create_trainer)(const struct receiver_setup *setup, uint64_t expected_blocks,
                                      struct fault *fault);
    /* Before which it cannot start, if no delay was given. */
    uint64_t (*least_delay)(const struct receiver_setup *setup);
    /* Where it starts to read a pulse, if no delay was given and that is not the usual one. */
    uint64_t (*first_tap)(const struct receiver_setup *setup);
    /* Its own settings that could make a link useless; see suspects.h. */
    uint64_t (*suspects)(const struct receiver_setup *setup);
    /* It decides fewer counts than this within microseconds, and so may on the event loop. */
    size_t (*instant_counts)(const struct receiver_setup *setup);
    /* Generous estimates of a tuning with a receiver that uses it, and of a trainer. */
    size_t (*tuning_bytes)(size_t taps);
    size_t (*trainer_bytes)(double largest_count);
    /* Of each receiver, if that needs more than a few copies of the pulse. */
    size_t (*receiver_bytes)(const struct physics *physics);
};

extern const struct receiver_kind threshold_receiver, adaptive_receiver, estimate_receiver,
    sequence_receiver;

/* What stands for the first and the last of those with other modulations. */
extern const struct receiver_kind level_receiver, largest_receiver, dose_sequence_receiver;

/* What stands for sequence detection if odds are asked for. */
extern const struct receiver_kind soft_receiver;

/* NULL for an unknown name. */
const struct receiver_kind *receiver_kind_named(const char *name);

bool receiver_suits(const struct receiver_kind *kind, enum scheme_id scheme);

/* The slots from a symbol to the count that the receiver takes for it, with the physics' lead. */
uint64_t receiver_delay(const struct receiver_setup *setup);

/* Given physics with that delay, the tap at which the receiver really starts to read a pulse. The
 * delay is what users are told, and how long they go on counting after the last symbol. */
uint64_t receiver_first_tap(const struct receiver_setup *setup);

/* The tuning of a receiver that needs no training. To be released whether this succeeds or not. */
bool tuning_from_setup(struct tuning *tuning, const struct receiver_setup *setup,
                       struct fault *fault);
void tuning_release(struct tuning *tuning);

/* Generous estimates: of a tuning with a receiver, and of what each further receiver adds. */
size_t tuning_bytes(const struct receiver_spec *spec, const struct physics *physics);
size_t receiver_bytes(const struct receiver_spec *spec, const struct physics *physics);

struct receiver *receiver_create(const struct receiver_setup *setup, const struct tuning *tuning,
                                 struct fault *fault);

/* Gives each kind of molecule a receiver of its own. */
struct receiver *by_kind_receiver_create(const struct receiver_setup *setup,
                                         const struct tuning *tuning, struct fault *fault);
