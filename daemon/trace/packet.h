/* Finds a known word again and again in an endless signal, and reads the symbols after each.
 * This, trace.h, profile.h and rig_curve.h are all that other folders use of this one.
 *
 * It asks for input only when it cannot go on without, so what it does depends on the input alone
 * and never on how that was cut up. */
#pragma once

#include "daemon/receiver/evidence.h"
#include "daemon/trace/packet_symbol.h"
#include "daemon/trace/profile.h"

struct packet_spec {
    double slot_s;
    const uint8_t *word; /* packed; copied */
    size_t word_symbols;
    size_t guard_symbols;              /* zeros that end every packet */
    size_t most_symbols;               /* of a whole packet */
    unsigned min_zeros;                /* between the ones after the word */
    const struct rig_profile *profile; /* or NULL; copied */
};

enum packet_result {
    PACKET_DONE,
    PACKET_WORKING,     /* call again */
    PACKET_NEEDS_INPUT, /* call again after packet_put() or packet_end() */
    PACKET_EXHAUSTED,   /* no further sync match, or no such attempt */
};

/* The caller provides the arrays, and keeps all of it until the reading is done. */
struct packet_reading {
    uint8_t *symbols;     /* packed; those after the word */
    float *error_chances; /* the chance that each is wrong */
    /* If not NULL, this gets the evidence from the word on, and ones may come at any distance. */
    struct slot_costs *costs;
    const float *ones; /* or NULL: the chance of a one in each slot from the word on */
    size_t count;
    double start_s;
    int word_errors;
};

size_t packet_reader_bytes(size_t most_symbols);
struct packet_reader *packet_reader_create(const struct packet_spec *spec, struct fault *fault);
void packet_reader_destroy(struct packet_reader *reader);

/* A value of NaN is a gap. */
bool packet_put(struct packet_reader *reader, double time_s, double value, struct fault *fault);
void packet_end(struct packet_reader *reader);

/* Looks for the next place that could be the word. */
enum packet_result packet_find_sync(struct packet_reader *reader);

/* Looks for a plain word that starts inside the latest sync match's first `slots`. If there is one,
 * it becomes the latest sync match, until going back. */
enum packet_result packet_find_inner_sync(struct packet_reader *reader, size_t slots);
void packet_go_back(struct packet_reader *reader);

/* Reads `symbols` after the latest sync match. Each attempt, from 0 on, assumes something else.
 * One below 0 lets ones come at any distance. */
enum packet_result packet_read(struct packet_reader *reader, size_t symbols, int attempt,
                               struct packet_reading *reading);

/* The next sync match is to start at least this many slots after the latest. */
void packet_skip(struct packet_reader *reader, size_t slots);

/* When the latest sync match starts, if it is too plain to be chance; otherwise NaN. */
double packet_plain_sync_s(const struct packet_reader *reader);

/* What the latest reading has learned of the rig. */
struct rig_profile packet_profile(const struct packet_reader *reader);

/* After a reading: goes along so many symbols from the word on once more, as the input allows. */
void packet_preview(struct packet_reader *reader, size_t symbols);
bool packet_next_previewed(struct packet_reader *reader, struct packet_symbol *symbol);
