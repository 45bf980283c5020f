/* Fits the model to a matched pilot, and with it the exact start and clock. */
#pragma once

#include "daemon/trace/match.h"
#include "daemon/trace/regression.h"

struct acquisition {
    struct model model;
    struct moments moments;
    struct regression_fit fit;
    double position; /* where the model's slot starts for the pilot's first one */
    double period;
    bool shared_clock; /* the samples seem to be taken in step with the symbols */
    double rest;       /* the level of a cell when nothing is sent */
    double baseline;   /* the prediction's constant term at that position */
};

void train(struct acquisition *training, const struct grid *grid, const struct pilot_window *pilot,
           const struct match *match);
