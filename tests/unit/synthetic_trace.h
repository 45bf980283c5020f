/* Seeded recordings of an imaginary testbed, with the faults that real ones have. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum pattern {
    PATTERN_DENSE,
    PATTERN_SPARSE, /* ones at least SPARSE_MIN_ZEROS apart, now and then over 40 */
    PATTERN_ALTERNATING,
    PATTERN_SILENT,
    PATTERN_LATE,     /* ten zeros, then dense */
    PATTERN_RUNS,     /* of 16 or 32 equal symbols */
    PATTERN_BALANCED, /* 01 and 10, so that the signal hardly moves */
};

enum { SPARSE_MIN_ZEROS = 3 };

/* Times are in slots and levels in pulse heights. Zero means the default, or no such fault. */
struct testbed {
    const char *name;
    size_t pilot_symbols; /* 40 */
    size_t symbols;       /* 300 */
    enum pattern pilot, data;
    double samples_per_slot; /* 10 */
    double unevenness;       /* of the sample times, as a share of their spacing */
    double lead_in;
    double rise, decay; /* time constants of the pulse: 0.2 and 0.5 */
    double clock_error;
    double jitter;
    double noise;
    double drift;  /* per slot */
    double wander; /* height of a slow wave in the baseline */
    double step;   /* in the baseline, halfway through */
    double growth; /* of the pulses from the first to the last: 1 is twofold */
    double saturation;
    double spikes_per_slot;
    double noise_memory; /* the time over which the noise is correlated */
    double delay;        /* from the valve to the sensor */
    double crosstalk;    /* a short spike when the valve opens, which no delay holds up */
    double sluggishness; /* extra delay of the pulses of a run that follows a long pause */
    /* These three begin halfway through. */
    double time_jump;
    double second_sender; /* the height of its pulses */
    int levels;           /* 2; a one is then sent as any but the lowest */
    bool inverted;
};

struct recording {
    struct testbed testbed; /* with the defaults filled in */
    uint8_t *bits;          /* packed */
    size_t samples;
    double *times; /* the first symbol is sent at 0 */
    double *values;
};

struct recording record_testbed(struct testbed testbed, uint64_t seed);
void recording_release(struct recording *recording);
