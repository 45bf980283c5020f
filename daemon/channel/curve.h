/* A measured response to one release. Which form it has is a parameter, so it is kept in each. */
#pragma once

#include "common/choices.h"
#include "common/fault.h"
#include "common/numbers.h"
#include "daemon/channel/baseline.h"
#include "reader/options.h"

enum { MOST_CURVE_DOUBTS = 3, RESPONSE_FORMS = 3 };

struct curve {
    size_t count, left_out; /* the latter are gaps, and values whose time is repeated */
    bool has_times;         /* otherwise `times` count the values, from 0 */
    double *times, *values;
    double *rising; /* the values, made never to fall */
    double *summed; /* the same of their running sum */
    double *level;  /* the values without baseline and noise, with the pulse upwards */
    struct baseline baseline;
    double peak, peak_time, largest_fall;
    bool peaks_in_a_spike;
    double second_pulse_times[RESPONSE_FORMS];           /* by form; 0 if there is only one pulse */
    char doubts[MOST_CURVE_DOUBTS][FAULT_MESSAGE_BYTES]; /* the reader's warnings */
    /* Only of a rig's profile, whose values are means over equal cells, in units of its pulse. */
    double rig_slot_s;
    double *noise_covariances; /* by cells apart; `count` of them */
};

/* With room for `count` times and values. One allocation, to be released with free(). */
struct curve *curve_create(size_t count, bool with_covariances, struct fault *fault);

/* Once the times, which must rise, and the values are in. */
bool curve_finish(struct curve *curve, struct fault *fault);

struct curve *curve_read(const char *name, struct input_options options, const void *bytes,
                         size_t size, struct fault *fault);

/* In the file's own units of time and value. Past its end nothing more arrives, and a level is 0.
 */
double curve_at(const struct curve *curve, enum response_form form, double time);
double curve_end(const struct curve *curve, enum response_form form);

/* The total that arrives, or the highest level. */
double curve_height(const struct curve *curve, enum response_form form);
