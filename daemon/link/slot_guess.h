/* Looks for the sync word at every slot length, to tell a user whose own finds no frame. */
#pragma once

#include "daemon/link/frame.h"

enum { SLOT_GUESS_POINTS = 8192 };

/* Starts zeroed but for `given_slot_s`. */
struct slot_guess {
    double given_slot_s;
    double slot_s; /* 0 until a sync word is found */

    /* The latest signal as its integral over time, thinned out whenever there is no room. */
    struct guess_point {
        double time_s, area;
    } points[SLOT_GUESS_POINTS];
    size_t count, searched_count;
    double first_value, area, time_s, spacing_s;
    int searches;

    double areas[SLOT_GUESS_POINTS], step_s; /* the same at even steps, during a search */
    double trial_steps;                      /* the slot on trial, or 0 between searches */
    double best_quality, best_slot_s;
};

/* Times do not fall. Each call is followed by slot_guess_step() until that returns false. */
void slot_guess_put(struct slot_guess *guess, double time_s, double value);
void slot_guess_end(struct slot_guess *guess);

/* A millisecond of work. Returns whether it did any. */
bool slot_guess_step(struct slot_guess *guess);
