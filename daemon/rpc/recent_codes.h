/* The codes of the latest encodes and decodes, by which handlers/fast_path.c knows a repeat. */
#pragma once

#include "daemon/codec/code.h"

enum { RECENT_CODES = 8, PACKED_CODE_BYTES = 64 };

/* Starts zeroed. */
struct recent_codes {
    size_t count, next;
    struct known_code {
        size_t asked_size, echo_size;
        uint8_t asked[PACKED_CODE_BYTES], echo[PACKED_CODE_BYTES]; /* as packed */
        struct code code; /* its table is looked up afresh each time */
    } codes[RECENT_CODES];
};
