/* The settings that could make a link useless, found before it is run and named if it is. */
#pragma once

#include "common/warnings.h"
#include "daemon/receiver/receiver.h"

#define USELESS_BER 0.35

/* Bits of a set, which is stored. */
enum suspect {
    SUSPECT_MEMORY = 1 << 0,
    SUSPECT_SAMPLE_TIME = 1 << 1,
    SUSPECT_DELAY = 1 << 2,
    SUSPECT_NOISE = 1 << 3,
    SUSPECT_MOLECULES = 1 << 4,
    SUSPECT_THRESHOLD = 1 << 5,
    SUSPECT_ADAPTIVE = 1 << 6,
    SUSPECT_BELIEFS = 1 << 7,
    SUSPECT_WANDERING = 1 << 8,
    SUSPECT_TRAINING = 1 << 9,
    SUSPECT_BEAM = 1 << 10,
    SUSPECT_METRIC = 1 << 11,
    SUSPECT_ESTIMATE = 1 << 12,
    SUSPECT_BACKGROUND = 1 << 13,
    SUSPECT_OFFSET = 1 << 14,
    SUSPECT_LATE_START = 1 << 15, /* named whatever the BER */
    SUSPECT_CROSSTALK = 1 << 16,
    SUSPECT_PEAK = 1 << 17,
};

uint64_t find_suspects(const struct receiver_setup *setup, uint64_t stated_delay,
                       uint64_t train_bits);

/* Adds one warning that starts with `symptom`, and names them. */
void name_suspects(uint64_t suspects, const char *symptom, struct warnings *warnings);
