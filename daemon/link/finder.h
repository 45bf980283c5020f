/* One interface to the two ways of finding and reading frames: in samples, and in counts.
 *
 * A finder asks for input only when it cannot go on without, so what it does depends on the input
 * alone and never on how that was cut up. */
#pragma once

#include "daemon/link/frame.h"
#include "daemon/receiver/evidence.h"

enum finder_result {
    FINDER_FAILED,
    FINDER_DONE,
    FINDER_WORKING,     /* call again */
    FINDER_NEEDS_INPUT, /* call again after put() or end() */
    FINDER_EXHAUSTED,   /* no further sync match, or no such attempt */
};

/* How well the signal at a sync match follows the sync word. A faint one can only be a
 * turbo frame. */
enum sync_fit { SYNC_ABSENT, SYNC_FAINT, SYNC_POSSIBLE, SYNC_LIKELY, SYNC_PLAIN };

/* An attempt that takes any symbols, and so shows what a sender with another code sent. */
enum { ATTEMPT_WITHOUT_CODE = -1 };

/* Asks for the evidence of a turbo frame, from its sync word on. Each number counts from 0. */
struct weighing {
    size_t slots;
    bool is_header;
    int attempt;       /* at the header; each assumes another start or channel */
    int retry;         /* of the body from its beginning, with another assumption */
    int stage;         /* within a retry; each takes more trouble than the one before */
    int round;         /* within a stage */
    const float *ones; /* the chance of a one in each slot, as far as it is known by now */
};

struct frame_finder {
    const struct finder_methods *methods;
    double slot_s; /* in the unit of `start_s` */
    /* Of the latest sync match, as of its latest reading. */
    double start_s;
    enum sync_fit sync_fit;
    struct frame_reading reading;
    struct evidence evidence;
    float fitted_nats; /* by which learning from the sync word flatters it in that evidence */
};

struct finder_methods {
    /* A value of NaN is a gap. Counts come one a slot, whatever their times. */
    bool (*put)(struct frame_finder *finder, double time_s, double value, struct fault *fault);
    void (*end)(struct frame_finder *finder);
    /* Looks for the next place that could be a sync word. */
    enum finder_result (*find_sync)(struct frame_finder *finder);
    /* Looks for a plain sync word that starts inside the latest sync match's first `slots`. If
     * there is one, it becomes the latest sync match, until going back. */
    enum finder_result (*find_inner_sync)(struct frame_finder *finder, size_t slots);
    void (*go_back)(struct frame_finder *finder);
    /* Reads `symbols` after the sync word. Each attempt, from 0 on, assumes something else. */
    enum finder_result (*read)(struct frame_finder *finder, size_t symbols, int attempt,
                               struct fault *fault);
    /* Exhausted if there is no such attempt, retry or stage. */
    enum finder_result (*weigh)(struct frame_finder *finder, const struct weighing *weighing,
                                struct fault *fault);
    /* The next sync match is to start at least this many slots after the latest. */
    void (*skip)(struct frame_finder *finder, size_t slots);
    void (*destroy)(struct frame_finder *finder);
};
