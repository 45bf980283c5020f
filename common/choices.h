/* The ceilings of the scientific parameters, and the values of those that are a choice. */
#pragma once

enum {
    MAX_ORDER = 32,
    MAX_MESSAGE_BITS = 1024,
    MAX_WORD_BITS = 4096,
    MAX_ARRIVALS = 10000000, /* of one release, on average */
    MAX_TAPS = 100000,
    MAX_REPETITIONS = 10000,
    MAX_BEAM = 64,
    MAX_LEVELS = 16,
    MAX_KINDS = 8,
    MAX_PPM_BITS = 10,
};

#define MAX_MOLECULES 1000000000000000

/* The defaults on which the science relies. */
enum { DEFAULT_MOLECULES = 500, DEFAULT_BEAM = 16 };

enum scheme_id {
    SCHEME_RLIM,
    SCHEME_RLL,
    SCHEME_UNCODED,
    SCHEME_HAMMING,
    SCHEME_ISI_FREE,
    SCHEME_REED_SOLOMON,
    SCHEME_MEC,
    SCHEME_ISI_MITIGATING,
    SCHEME_CODEBOOK,
    SCHEME_PPM,
    SCHEME_COUNT
};

enum keying { KEYING_PARALLEL, KEYING_SHIFT };
enum channel_model { MODEL_MULTINOMIAL, MODEL_BINOMIAL, MODEL_POISSON };
enum geometry { GEOMETRY_SPHERE, GEOMETRY_LINE, GEOMETRY_PASSIVE };
enum response_form { FORM_CUMULATIVE, FORM_ARRIVALS, FORM_LEVEL };
enum normalisation { NORMALISE_PAPER, NORMALISE_EQUAL_PULSES, NORMALISE_NONE };
enum method { METHOD_COUNTING, METHOD_IMPORTANCE };
enum metric_id { METRIC_EXACT, METRIC_APPROXIMATE };
enum fec { FEC_REED_SOLOMON, FEC_TURBO };
/* In the order of their numbers in a turbo frame's header. */
enum strength_id {
    STRENGTH_FRUGAL,
    STRENGTH_BALANCED,
    STRENGTH_QUICK,
    STRENGTH_STURDY,
    STRENGTH_COUNT
};
