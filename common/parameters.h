/* Every scientific parameter, described once for the flags, the sweep files, the help text, the
 * protocol and the job store. */
#pragma once

#include "common/attachment.h"
#include "common/choices.h"
#include "common/fault.h"
#include "common/numbers.h"
#include "common/parameter_ids.h"
#include "common/units.h"

/* Borrowed. */
union file_value {
    const struct attachment *file;
    uint64_t room;
};

/* Every value takes eight bytes, so that the table can reach it: a double for KIND_REAL, a
 * file_value for KIND_FILE, and otherwise a uint64_t. */
struct parameters {
    bool given[PARAMETER_COUNT]; /* the others hold their defaults */
    uint64_t scheme, order, k, n, non_enhanced, message_bytes, levels, kinds, keying;
    uint64_t molecules;
    double interval_s, distance_um, radius_um, diffusion_um2_s, noise_variance;
    uint64_t memory_slots, seed, channel_model;
    uint64_t geometry, response_form;
    double degradation_per_s, reaction_rate_um_s, flow_um_s, sample_time_s;
    double wander_flow_um_s, wander_distance_um, wander_time_s, released, response_step_s;
    double background, offset_s, crosstalk;
    union file_value codebook, response, profile;
    uint64_t receiver, delay_slots, normalisation, method;
    double threshold, adaptive_weight;
    uint64_t beam, metric, learn_taps;
    double assumed_distance_um, assumed_diffusion_um2_s;
    uint64_t allow_gaps, soft;
    uint64_t train_bits, test_bits, repetitions, stop_block_errors;
    double stop_precision;
    uint64_t max_bits;
    double slot_s;
    uint64_t symbols;
    double sample_rate_hz;
    uint64_t parity, payload_bytes, frame_bytes;
    uint64_t fec, strength;

    const struct attachment_list *files; /* where parameter_parse looks for a file; or NULL */
};

enum parameter_kind { KIND_WHOLE, KIND_REAL, KIND_FLAG, KIND_CHOICE, KIND_FILE };

struct parameter {
    const char *name;
    enum parameter_group group;
    enum parameter_kind kind;
    size_t offset;
    double least, most;
    const char *placeholder; /* stands for the value in help texts */
    const char *help;
    const char *const *choices; /* NULL-terminated */
    enum dimension dimension;
};

extern const struct parameter parameter_table[PARAMETER_COUNT];
extern const struct parameters default_parameters;
extern const char *const group_names[GROUP_COUNT];

static inline bool is_given(const struct parameters *parameters, enum parameter_id id)
{
    return parameters->given[id];
}

bool any_given(const struct parameters *parameters, parameter_list list);

/* Marks them as given, with the values that they hold. */
void parameters_settle(struct parameters *parameters, parameter_list list);

/* Whether decoding goes on past a missing count. */
bool takes_gaps(const struct parameters *parameters);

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

/* These copy a value, and whether it was given. */
void parameter_copy(struct parameters *to, const struct parameters *from, enum parameter_id id);
void parameters_copy(struct parameters *to, const struct parameters *from, parameter_list list);

/* These fail with "NAME does not apply to `what`" if a refused parameter was given. */
bool parameter_refuse(const struct parameters *parameters, enum parameter_id id, const char *what,
                      struct fault *fault);
bool parameters_refuse(const struct parameters *parameters, parameter_list refused,
                       const char *what, struct fault *fault);

/* The given parameters as "name=value name=value", and back. Equal parameters give equal text.
 * A file stands as its hash, and is found again among `files`, which may be NULL. */
enum { PARAMETERS_TEXT_BYTES = PARAMETER_COUNT * 2 * NUMBER_TEXT_BYTES };
void parameters_to_text(const struct parameters *parameters, char text[PARAMETERS_TEXT_BYTES]);
bool parameters_from_text(struct parameters *parameters, const char *text,
                          const struct attachment_list *files, struct fault *fault);
