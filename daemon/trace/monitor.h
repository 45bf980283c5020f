/* Watches the decisions of a whole trace for signs that they are wrong, and notes where those
 * begin. Each sign is a CUSUM test: a sum of evidence that never falls below zero. */
#pragma once

#include "daemon/trace/follower.h"

enum trouble {
    TROUBLE_NONE,
    TROUBLE_PILOT,
    TROUBLE_START,
    TROUBLE_CODE,
    TROUBLE_TIMING,
    TROUBLE_MISFIT,
    TROUBLE_NOISE,
    TROUBLE_COUNT
};

struct trace_place {
    uint64_t symbol; /* from 0, pilot included */
    double time_s;
};

/* Starts zeroed but for `pilot_variance`. */
struct monitor {
    double pilot_variance;  /* of the model's errors, where the symbols were known */
    double expected_errors; /* after the pilot */
    struct sign {
        double sum, total, trials;
        struct trace_place first, since; /* its first trial, and where the sum last left zero */
        bool shown;
    } signs[TROUBLE_COUNT];
    double recent_correction, usual_correction, habit_slots, last_position, last_period;
};

/* The chance that a decision with this margin is wrong. */
double error_chance(double margin);

void monitor_declare(struct monitor *monitor, enum trouble trouble, struct trace_place place);

/* The pilot shows how restless the clock is. */
void monitor_take_pilot_symbol(struct monitor *monitor, const struct decided_slot *slot, bool gap);

/* Takes in a symbol after the pilot. */
void monitor_take_symbol(struct monitor *monitor, const struct decided_slot *slot, bool gap,
                         struct trace_place place);

/* Takes in a block of the named code, which begins at `place`. */
void monitor_take_block(struct monitor *monitor, bool is_codeword, struct trace_place place);

/* After the last symbol: a short trace can be bad throughout before any sum has grown. */
void monitor_finish(struct monitor *monitor);

/* The likeliest cause, and where the first sign of any began. */
enum trouble monitor_trouble(const struct monitor *monitor, struct trace_place *since);

/* The word for programs, and the sentence for people. */
const char *trouble_name(enum trouble trouble);
const char *trouble_advice(enum trouble trouble);
