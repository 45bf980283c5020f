/* Every scientific parameter, described once for the flags, the sweep files, the help text, the
 * protocol and the job store. */
#pragma once

#include "common/attachment.h"
#include "common/fault.h"
#include "common/numbers.h"

enum {
    MAX_ORDER = 32,
    MAX_MESSAGE_BITS = 1024,
    MAX_WORD_BITS = 4096,
    MAX_MOLECULES = 10000000,
    MAX_TAPS = 100000,
    MAX_REPETITIONS = 10000,
    MAX_BEAM = 64,
};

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
};

enum channel_model { MODEL_MULTINOMIAL, MODEL_BINOMIAL, MODEL_POISSON };
enum geometry { GEOMETRY_SPHERE, GEOMETRY_LINE, GEOMETRY_PASSIVE };
enum response_form { FORM_CUMULATIVE, FORM_ARRIVALS, FORM_LEVEL };
enum normalisation { NORMALISE_PAPER, NORMALISE_EQUAL_PULSES, NORMALISE_NONE };
enum method { METHOD_COUNTING, METHOD_IMPORTANCE };
enum metric_id { METRIC_EXACT, METRIC_APPROXIMATE };
enum receiver_id { RECEIVER_THRESHOLD, RECEIVER_ADAPTIVE, RECEIVER_ESTIMATE, RECEIVER_SEQUENCE };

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

enum parameter_id {
    P_SCHEME,
    P_ORDER,
    P_K,
    P_N,
    P_NON_ENHANCED,
    P_MESSAGE_BYTES,
    P_CODEBOOK,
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
    PARAMETER_COUNT
};

typedef uint64_t parameter_set;
#define ONLY(id) ((parameter_set)1 << (id))
#define PARAMETERS_BETWEEN(first, end) (ONLY(end) - ONLY(first))
/* Strictly fewer, since a range that ends with the last parameter names the bit after it. */
_Static_assert(PARAMETER_COUNT < 8 * sizeof(parameter_set), "parameter_set needs more bits");

/* Borrowed. */
union file_value {
    const struct attachment *file;
    uint64_t room;
};

/* Every value takes eight bytes, so that the table can reach it: a double for KIND_REAL, a
 * file_value for KIND_FILE, and otherwise a uint64_t. */
struct parameters {
    parameter_set given; /* the others hold their defaults */
    uint64_t scheme, order, k, n, non_enhanced, message_bytes;
    uint64_t molecules;
    double interval_s, distance_um, radius_um, diffusion_um2_s, noise_variance;
    uint64_t memory_slots, seed, channel_model;
    uint64_t geometry, response_form;
    double degradation_per_s, reaction_rate_um_s, flow_um_s, sample_time_s;
    double wander_flow_um_s, wander_distance_um, wander_time_s, released, response_step_s;
    union file_value codebook, response, profile;
    uint64_t receiver, delay_slots, normalisation, method;
    double threshold, adaptive_weight;
    uint64_t beam, metric, learn_taps;
    double assumed_distance_um, assumed_diffusion_um2_s;
    uint64_t allow_gaps;
    uint64_t train_bits, test_bits, repetitions, stop_block_errors;
    double stop_precision;
    uint64_t max_bits;
    double slot_s;
    uint64_t symbols;
    double sample_rate_hz;
    uint64_t parity, payload_bytes, frame_bytes;
    bool is_sketch; /* a design's first look at a code, which a checked estimate must follow */
    const struct attachment_list *files; /* where parameter_parse looks for a file; or NULL */
};

enum parameter_kind { KIND_WHOLE, KIND_REAL, KIND_FLAG, KIND_CHOICE, KIND_FILE };

struct parameter {
    const char *name;
    enum parameter_kind kind;
    size_t offset;
    double least, most;
    const char *placeholder; /* stands for the value in help texts */
    const char *help;
    const char *const *choices; /* NULL-terminated */
};

extern const struct parameter parameter_table[PARAMETER_COUNT];
extern const struct parameters default_parameters;
extern const char *const group_names[GROUP_COUNT];
extern const enum parameter_id group_starts[GROUP_COUNT + 1];

static inline bool is_given(const struct parameters *parameters, enum parameter_id id)
{
    return parameters->given & ONLY(id);
}

static inline parameter_set group_members(enum parameter_group group)
{
    return PARAMETERS_BETWEEN(group_starts[group], group_starts[group + 1]);
}

/* Whether decoding goes on past a missing count. */
static inline bool takes_gaps(const struct parameters *parameters)
{
    return parameters->allow_gaps || parameters->receiver == RECEIVER_SEQUENCE;
}

/* Whether a simulation sends whole frames, and not bare blocks. */
static inline bool sends_frames(const struct parameters *parameters)
{
    return parameters->given & group_members(GROUP_FRAME);
}

/* The bits that a simulation counts as one block: a frame's payload, or k. */
static inline uint64_t block_bits(const struct parameters *parameters)
{
    return sends_frames(parameters) ? 8 * parameters->payload_bytes : parameters->k;
}

enum parameter_group parameter_group_of(enum parameter_id id);

/* Takes '-' for '_'. Returns PARAMETER_COUNT for an unknown name. */
enum parameter_id parameter_find(const char *name);

uint64_t parameter_whole(const struct parameters *parameters, enum parameter_id id);
const struct attachment *parameter_file(const struct parameters *parameters, enum parameter_id id);
double parameter_real(const struct parameters *parameters, enum parameter_id id);

/* The value as parameter_parse reads it: `text` or a constant. */
const char *parameter_format(const struct parameters *parameters, enum parameter_id id,
                             char text[NUMBER_TEXT_BYTES]);

/* These check the range and mark the parameter as given. */
bool parameter_set_whole(struct parameters *parameters, enum parameter_id id, uint64_t value,
                         struct fault *fault);
bool parameter_set_real(struct parameters *parameters, enum parameter_id id, double value,
                        struct fault *fault);
void parameter_set_file(struct parameters *parameters, const struct attachment *file);
bool parameter_parse(struct parameters *parameters, enum parameter_id id, const char *text,
                     struct fault *fault);

/* Copies the chosen parameters, each with whether it was given. */
void parameters_copy(struct parameters *to, const struct parameters *from, parameter_set chosen);

/* Fails, naming the parameter, if one of `refused` was given: "NAME does not apply to `what`". */
bool parameters_refuse(const struct parameters *parameters, parameter_set refused, const char *what,
                       struct fault *fault);

/* The given parameters as "name=value name=value", and back. Equal parameters give equal text.
 * A file stands as its hash, and is found again among `files`, which may be NULL. */
enum { PARAMETERS_TEXT_BYTES = PARAMETER_COUNT * 2 * NUMBER_TEXT_BYTES };
void parameters_to_text(const struct parameters *parameters, char text[PARAMETERS_TEXT_BYTES]);
bool parameters_from_text(struct parameters *parameters, const char *text,
                          const struct attachment_list *files, struct fault *fault);
