/* The names by which code refers to parameters, singly and in lists. */
#pragma once

#include <stdbool.h>

/* Each group is one message of rlim.proto, whose fields have its parameters' names. */
enum parameter_group {
    GROUP_CODE,
    GROUP_CHANNEL,
    GROUP_RECEIVER,
    GROUP_EXPERIMENT,
    GROUP_TIMING,
    GROUP_FRAME,
    GROUP_COUNT
};

/* A stored point lists its parameters in this order, and a sweep's id is a hash of that text. So a
 * new one may go anywhere, but these keep their order among themselves. */
enum parameter_id {
    P_SCHEME,
    P_ORDER,
    P_K,
    P_N,
    P_NON_ENHANCED,
    P_MESSAGE_BYTES,
    P_CODEBOOK,
    P_LEVELS,
    P_KINDS,
    P_KEYING,
    P_MOLECULES,
    P_INTERVAL,
    P_DISTANCE,
    P_RADIUS,
    P_DIFFUSION,
    P_NOISE_VARIANCE,
    P_MEMORY,
    P_SEED,
    P_CHANNEL_MODEL,
    P_GEOMETRY,
    P_DEGRADATION,
    P_REACTION_RATE,
    P_FLOW,
    P_SAMPLE_TIME,
    P_WANDER_FLOW,
    P_WANDER_DISTANCE,
    P_WANDER_TIME,
    P_RESPONSE,
    P_RESPONSE_FORM,
    P_RELEASED,
    P_RESPONSE_STEP,
    P_PROFILE,
    P_BACKGROUND,
    P_OFFSET,
    P_CROSSTALK,
    P_RECEIVER,
    P_THRESHOLD,
    P_ADAPTIVE_WEIGHT,
    P_BEAM,
    P_METRIC,
    P_LEARN_TAPS,
    P_ASSUMED_DISTANCE,
    P_ASSUMED_DIFFUSION,
    P_DELAY,
    P_ALLOW_GAPS,
    P_SOFT,
    P_TRAIN_BITS,
    P_TEST_BITS,
    P_REPETITIONS,
    P_STOP_BLOCK_ERRORS,
    P_STOP_PRECISION,
    P_MAX_BITS,
    P_NORMALISATION,
    P_METHOD,
    P_SLOT,
    P_SYMBOLS,
    P_SAMPLE_RATE,
    P_PARITY,
    P_PAYLOAD_BYTES,
    P_FRAME_BYTES,
    P_FEC,
    P_STRENGTH,
    PARAMETER_COUNT
};

/* As in PARAMETERS(ALL_OF(GROUP_CODE), BUT(P_CODEBOOK), P_SLOT), where a later item overrides an
 * earlier one. NULL is the empty list. */
typedef const int *parameter_list;

#define PARAMETERS(...) ((const int[]){__VA_ARGS__, END_OF_PARAMETERS})
#define END_OF_PARAMETERS (-1)
#define BUT(id) (-2 - (id))
#define ALL_OF(group) (PARAMETER_COUNT + (group))
#define EVERY_PARAMETER ALL_OF(GROUP_COUNT)

/* False for PARAMETER_COUNT, which stands for an unknown name. */
bool list_has(parameter_list list, enum parameter_id id);
