/* All who watch a signal as it comes in: the recording, the live page, and the status line. */
#pragma once

#include "client/cli/bench/recording.h"
#include "client/cli/bench/sensor_watch.h"
#include "client/cli/bench/view.h"

enum { ACTIVITY_BYTES = 160 };

/* Starts zeroed. */
struct observer {
    /* The command keeps these three up to date. */
    char activity[ACTIVITY_BYTES]; /* such as "waiting for a frame" */
    double done;                   /* the share of that activity, or NaN */
    bool holds_terminal;           /* its output has an open line there, so no status is shown */

    struct invocation *invocation;
    struct recording recording;
    struct sensor_watch sensor;
    struct view view;
    bool is_live, has_times, shows_status;
    unsigned told_troubles; /* a bit for each */
    uint64_t doubts;        /* a bit for each of the latest symbols */
    double symbol_s, shown_s;
    json_t *times, *values; /* that wait to be sent */
};

/* `slot_s` is 0 if there is none. With `records`, --record names a file. Close it in any case. */
bool observer_open(struct observer *observer, struct invocation *invocation, double slot_s,
                   bool records);

void observer_set_slot(struct observer *observer, double slot_s);

void observer_samples(struct observer *observer, struct value_batch batch);

/* From a reply's "detected", "starts" and "margins". */
void observer_symbols(struct observer *observer, const rlim_reply *reply);

/* Takes over the event, which the page lists. */
void observer_log(struct observer *observer, json_t *event);

void observer_tick(struct observer *observer);

/* A file's page stays until Ctrl-C. Returns `succeeded`, unless the recording is incomplete. */
bool observer_close(struct observer *observer, bool succeeded);
