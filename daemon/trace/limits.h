#pragma once

enum {
    TRACE_MIN_PILOT_SYMBOLS = 8,
    TRACE_MAX_PILOT_SYMBOLS = 4096,
    TRACE_MAX_JUMP_SLOTS = 10000, /* between two samples; bounds the work of one push */
    TRACE_MAX_MARGIN = 100,
};

#define MAX_CLOCK_ERROR 0.03
