#include "common/parameters.h"

#include <float.h>
#include <string.h>

static const char *const schemes[] = {"rlim",     "rll",          "uncoded", "hamming",
                                      "isi-free", "reed-solomon", "mec",     "isi-mitigating",
                                      "codebook", "ppm",          NULL};
static const char *const keyings[] = {"parallel", "shift", NULL};
static const char *const models[] = {"multinomial", "binomial", "poisson", NULL};
static const char *const geometries[] = {"sphere", "line", "passive", NULL};
static const char *const forms[] = {"cumulative", "arrivals", "level", NULL};
static const char *const normalisations[] = {"paper", "equal-pulses", "none", NULL};
static const char *const methods[] = {"counting", "importance", NULL};
static const char *const metrics[] = {"exact", "approximate", NULL};
static const char *const fecs[] = {"rs", "turbo", NULL};
static const char *const strengths[] = {"frugal", "balanced", "quick", "sturdy", NULL};
static const char *const receivers[] = {"threshold", "adaptive", "estimate", "sequence", NULL};
/* The clients must know these too, to tell a gap from a bad line. */
static const char *const receivers_that_read_gaps[] = {"sequence", NULL};

#define AT(field) offsetof(struct parameters, field)
#define MOST_BITS 1e15

/* clang-format off */
const struct parameter parameter_table[PARAMETER_COUNT] = {
    [P_SCHEME] = {"scheme", GROUP_CODE, KIND_CHOICE, AT(scheme), 0, 0, "NAME",
        "the code", .choices = schemes},
    [P_ORDER] = {"order", GROUP_CODE, KIND_WHOLE, AT(order), 0, MAX_ORDER, "I",
        "least number of zeros between two ones", .choices = NULL},
    [P_K] = {"k", GROUP_CODE, KIND_WHOLE, AT(k), 1, MAX_MESSAGE_BITS, "K",
        "message bits in a block", .choices = NULL},
    [P_N] = {"n", GROUP_CODE, KIND_WHOLE, AT(n), 1, MAX_WORD_BITS, "N",
        "symbols in a block (default: the fewest that hold k bits)", .choices = NULL},
    [P_NON_ENHANCED] = {"non_enhanced", GROUP_CODE, KIND_FLAG, AT(non_enhanced), 0, 1, NULL,
        "leave out the all-zero word", .choices = NULL},
    [P_MESSAGE_BYTES] = {"message_bytes", GROUP_CODE, KIND_WHOLE, AT(message_bytes), 1, 128, "B",
        "message bytes in a reed-solomon block", .choices = NULL},
    [P_CODEBOOK] = {"codebook", GROUP_CODE, KIND_FILE, AT(codebook), 0, 0, "FILE",
        "your own code: one 0/1 word a line, for message 0, 1, ...", .choices = NULL},
    [P_LEVELS] = {"levels", GROUP_CODE, KIND_WHOLE, AT(levels), 2, MAX_LEVELS, "L",
        "doses that a slot can have: 2, 4, 8 or 16", .choices = NULL},
    [P_KINDS] = {"kinds", GROUP_CODE, KIND_WHOLE, AT(kinds), 1, MAX_KINDS, "K",
        "kinds of molecule", .choices = NULL},
    [P_KEYING] = {"keying", GROUP_CODE, KIND_CHOICE, AT(keying), 0, 0, "HOW",
        "each kind carries its own stream, or the kind carries the bits", .choices = keyings},

    [P_MOLECULES] = {"molecules", GROUP_CHANNEL, KIND_WHOLE, AT(molecules), 1, MAX_MOLECULES, "M",
        "molecules released for a one", .choices = NULL},
    [P_INTERVAL] = {"interval", GROUP_CHANNEL, KIND_REAL, AT(interval_s), 1e-12, 1e12, "S",
        "length of a slot in seconds", NULL, OF_TIME},
    [P_DISTANCE] = {"distance", GROUP_CHANNEL, KIND_REAL, AT(distance_um), 1e-12, 1e12, "R0",
        "transmitter to the receiver's centre in micrometres", NULL, OF_LENGTH},
    [P_RADIUS] = {"radius", GROUP_CHANNEL, KIND_REAL, AT(radius_um), 1e-12, 1e12, "RR",
        "the receiver's radius in micrometres", NULL, OF_LENGTH},
    [P_DIFFUSION] = {"diffusion", GROUP_CHANNEL, KIND_REAL, AT(diffusion_um2_s), 1e-12, 1e12, "D",
        "diffusion coefficient in square micrometres a second", NULL, OF_DIFFUSIVITY},
    [P_NOISE_VARIANCE] = {"noise_variance", GROUP_CHANNEL, KIND_REAL, AT(noise_variance), 0, 1e8,
        "V", "variance of the counting noise", .choices = NULL},
    [P_MEMORY] = {"memory", GROUP_CHANNEL, KIND_WHOLE, AT(memory_slots), 1, MAX_TAPS, "I",
        "slots during which a release keeps arriving", .choices = NULL},
    [P_SEED] = {"seed", GROUP_CHANNEL, KIND_WHOLE, AT(seed), 0, 0x1p63, "S",
        "fixes every random draw", .choices = NULL},
    [P_CHANNEL_MODEL] = {"channel_model", GROUP_CHANNEL, KIND_CHOICE, AT(channel_model), 0, 0,
        "NAME", "how arrivals are drawn", .choices = models},
    [P_GEOMETRY] = {"geometry", GROUP_CHANNEL, KIND_CHOICE, AT(geometry), 0, 0, "NAME",
        "the receiver's kind", .choices = geometries},
    [P_DEGRADATION] = {"degradation", GROUP_CHANNEL, KIND_REAL, AT(degradation_per_s), 0, 1e12, "K",
        "rate at which molecules break down, per second", NULL, OF_RATE},
    [P_REACTION_RATE] = {"reaction_rate", GROUP_CHANNEL, KIND_REAL, AT(reaction_rate_um_s), 1e-12,
        1e12, "W", "of a sphere that absorbs only some, in micrometres a second", NULL, OF_SPEED},
    [P_FLOW] = {"flow", GROUP_CHANNEL, KIND_REAL, AT(flow_um_s), -1e12, 1e12, "V",
        "towards the receiver, in micrometres a second", NULL, OF_SPEED},
    [P_SAMPLE_TIME] = {"sample_time", GROUP_CHANNEL, KIND_REAL, AT(sample_time_s), 1e-12, 1e12, "S",
        "when in its slot a level is read (default: at the peak, or the slot's end if earlier)",
        NULL, OF_TIME},
    [P_WANDER_FLOW] = {"wander_flow", GROUP_CHANNEL, KIND_REAL, AT(wander_flow_um_s), 0, 1e12, "V",
        "the flow wanders up to this far either way", NULL, OF_SPEED},
    [P_WANDER_DISTANCE] = {"wander_distance", GROUP_CHANNEL, KIND_REAL, AT(wander_distance_um), 0,
        1e12, "R", "the distance wanders up to this far either way", NULL, OF_LENGTH},
    [P_WANDER_TIME] = {"wander_time", GROUP_CHANNEL, KIND_REAL, AT(wander_time_s), 1e-12, 1e12, "S",
        "seconds in which it typically wanders that far", NULL, OF_TIME},
    [P_RESPONSE] = {"response", GROUP_CHANNEL, KIND_FILE, AT(response), 0, 0, "FILE",
        "a measured response to one release, in place of a geometry", .choices = NULL},
    [P_RESPONSE_FORM] = {"response_form", GROUP_CHANNEL, KIND_CHOICE, AT(response_form), 0, 0,
        "FORM", "what that file holds", .choices = forms},
    [P_RELEASED] = {"released", GROUP_CHANNEL, KIND_REAL, AT(released), 1e-300, 1e300, "N",
        "molecules released for that measurement, in the file's units", .choices = NULL},
    [P_RESPONSE_STEP] = {"response_step", GROUP_CHANNEL, KIND_REAL, AT(response_step_s), 1e-12,
        1e12, "S", "seconds between its values, if it has no times", NULL, OF_TIME},
    [P_PROFILE] = {"profile", GROUP_CHANNEL, KIND_FILE, AT(profile), 0, 0, "FILE",
        "what rlim trace --save-profile learned of a rig", .choices = NULL},
    [P_BACKGROUND] = {"background", GROUP_CHANNEL, KIND_REAL, AT(background), 0, 1e7, "B",
        "mean count of other molecules in a slot", .choices = NULL},
    [P_OFFSET] = {"offset", GROUP_CHANNEL, KIND_REAL, AT(offset_s), -1e12, 1e12, "S",
        "seconds by which the receiver's slots start after the sender's", NULL, OF_TIME},
    [P_CROSSTALK] = {"crosstalk", GROUP_CHANNEL, KIND_REAL, AT(crosstalk), 0, 1, "C",
        "chance that a molecule is counted as each other kind", .choices = NULL},

    [P_RECEIVER] = {"receiver", GROUP_RECEIVER, KIND_CHOICE, AT(receiver), 0, 0, "R",
        "how counts become symbols", .choices = receivers},
    [P_THRESHOLD] = {"threshold", GROUP_RECEIVER, KIND_REAL, AT(threshold), -DBL_MAX, DBL_MAX, "T",
        "a count of T or more is a one (default: trained)", .choices = NULL},
    [P_ADAPTIVE_WEIGHT] = {"adaptive_weight", GROUP_RECEIVER, KIND_REAL, AT(adaptive_weight), 0, 1,
        "A", "weight of a block's smallest count (default: trained)", .choices = NULL},
    [P_BEAM] = {"beam", GROUP_RECEIVER, KIND_WHOLE, AT(beam), 1, MAX_BEAM, "B",
        "most survivors in sequence detection", .choices = NULL},
    [P_METRIC] = {"metric", GROUP_RECEIVER, KIND_CHOICE, AT(metric), 0, 0, "NAME",
        "the likelihood in sequence detection", .choices = metrics},
    [P_LEARN_TAPS] = {"learn_taps", GROUP_RECEIVER, KIND_FLAG, AT(learn_taps), 0, 1, NULL,
        "sequence detection learns the channel from the pilot", .choices = NULL},
    [P_ASSUMED_DISTANCE] = {"assumed_distance", GROUP_RECEIVER, KIND_REAL, AT(assumed_distance_um),
        1e-12, 1e12, "R0", "the distance that the receiver believes (default: the true one)", NULL,
        OF_LENGTH},
    [P_ASSUMED_DIFFUSION] = {"assumed_diffusion", GROUP_RECEIVER, KIND_REAL,
        AT(assumed_diffusion_um2_s), 1e-12, 1e12, "D",
        "the diffusion that the receiver believes (default: the true one)", NULL, OF_DIFFUSIVITY},
    [P_DELAY] = {"delay", GROUP_RECEIVER, KIND_WHOLE, AT(delay_slots), 0, MAX_TAPS, "SLOTS",
        "from a symbol to its count (default: as the channel suggests)", .choices = NULL},
    [P_ALLOW_GAPS] = {"allow_gaps", GROUP_RECEIVER, KIND_FLAG, AT(allow_gaps), 0, 1, NULL,
        "decode blocks with missing counts, and report them", .choices = NULL},
    [P_SOFT] = {"soft", GROUP_RECEIVER, KIND_FLAG, AT(soft), 0, 1, NULL,
        "give each bit's log-likelihood ratio, positive for a one", .choices = NULL},

    [P_TRAIN_BITS] = {"train_bits", GROUP_EXPERIMENT, KIND_WHOLE, AT(train_bits), 0, MOST_BITS, "N",
        "training bits in a repetition", .choices = NULL},
    [P_TEST_BITS] = {"test_bits", GROUP_EXPERIMENT, KIND_WHOLE, AT(test_bits), 1, MOST_BITS, "N",
        "test bits in a repetition", .choices = NULL},
    [P_REPETITIONS] = {"repetitions", GROUP_EXPERIMENT, KIND_WHOLE, AT(repetitions), 1,
        MAX_REPETITIONS, "N", "independent trainings and tests", .choices = NULL},
    [P_STOP_BLOCK_ERRORS] = {"stop_block_errors", GROUP_EXPERIMENT, KIND_WHOLE,
        AT(stop_block_errors), 1, MOST_BITS, "N", "go on in rounds until N blocks were wrong",
        .choices = NULL},
    [P_STOP_PRECISION] = {"stop_precision", GROUP_EXPERIMENT, KIND_REAL, AT(stop_precision), 1e-6,
        10, "P", "go on until half the 95% interval is at most P times the BER", .choices = NULL},
    [P_MAX_BITS] = {"max_bits", GROUP_EXPERIMENT, KIND_WHOLE, AT(max_bits), 1, MOST_BITS, "N",
        "go on in rounds, but for N test bits at most", .choices = NULL},
    [P_NORMALISATION] = {"normalisation", GROUP_EXPERIMENT, KIND_CHOICE, AT(normalisation), 0, 0,
        "NAME", "what is kept equal between codes", .choices = normalisations},
    [P_METHOD] = {"method", GROUP_EXPERIMENT, KIND_CHOICE, AT(method), 0, 0, "NAME",
        "importance sampling reaches rates too low to count", .choices = methods},

    [P_SLOT] = {"slot", GROUP_TIMING, KIND_REAL, AT(slot_s), 1e-9, 1e9, "SECONDS",
        "length of a slot", NULL, OF_TIME},
    [P_SYMBOLS] = {"symbols", GROUP_TIMING, KIND_WHOLE, AT(symbols), 1, MOST_BITS, "N",
        "symbols sent, pilot included (default: until the samples end)", .choices = NULL},
    [P_SAMPLE_RATE] = {"sample_rate", GROUP_TIMING, KIND_REAL, AT(sample_rate_hz), 1e-9, 1e12, "HZ",
        "rate of samples that carry no time", .choices = NULL},

    [P_PARITY] = {"parity", GROUP_FRAME, KIND_WHOLE, AT(parity), 0, 128, "BYTES",
        "parity bytes in a frame; two of them mend one wrong byte", .choices = NULL},
    [P_PAYLOAD_BYTES] = {"payload_bytes", GROUP_FRAME, KIND_WHOLE, AT(payload_bytes), 1, 250, "N",
        "simulate frames that each carry a message of N bytes", .choices = NULL},
    [P_FRAME_BYTES] = {"frame_bytes", GROUP_FRAME, KIND_WHOLE, AT(frame_bytes), 1, 250, "N",
        "put at most N bytes of the message into a frame", .choices = NULL},
    [P_FEC] = {"fec", GROUP_FRAME, KIND_CHOICE, AT(fec), 0, 0, "NAME",
        "how a frame is protected: Reed-Solomon parity, or a turbo code", .choices = fecs},
    [P_STRENGTH] = {"strength", GROUP_FRAME, KIND_CHOICE, AT(strength), 0, 0, "NAME",
        "of a turbo frame: frugal takes the fewest molecules, and quick the fewest slots", .choices = strengths},
};
/* clang-format on */

const struct parameters default_parameters = {
    .order = 3,
    .k = 16,
    .message_bytes = 2,
    .levels = 2,
    .kinds = 1,
    .molecules = DEFAULT_MOLECULES,
    .interval_s = 0.2,
    .distance_um = 10,
    .radius_um = 5,
    .diffusion_um2_s = 79.4,
    .noise_variance = 5,
    .memory_slots = 100,
    .seed = 1,
    .wander_time_s = 60,
    .beam = DEFAULT_BEAM,
    .train_bits = 110880,
    .test_bits = 2217600,
    .repetitions = 5,
    .max_bits = 1000000000,
    .parity = 12,
    .payload_bytes = 200,
    .frame_bytes = 250,
};

const char *const group_names[GROUP_COUNT] = {"code",       "channel", "receiver",
                                              "experiment", "timing",  "frame"};

bool takes_gaps(const struct parameters *parameters)
{
    for (const char *const *name = receivers_that_read_gaps; *name; name++)
        if (strcmp(*name, receivers[parameters->receiver]) == 0)
            return true;
    return parameters->allow_gaps || parameters->soft;
}
