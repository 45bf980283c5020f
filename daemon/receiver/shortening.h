/* Channel shortening. A detector that follows only a *window* of a pulse's taps suffers the others
 * as noise, as far as their symbols are in doubt. A short filter on the counts can cancel most of a
 * smooth tail, at the price of more counting noise. */
#pragma once

#include "daemon/receiver/receiver.h"

enum { SHORTENING_TAPS = 4, LATEST_WINDOW = 32 };

struct shortening {
    size_t window; /* its first tap */
    bool filters;
    double filter[SHORTENING_TAPS]; /* for the newest count first, which has 1 */
};

/* Without a filter: the first of the `memory` + 1 taps that tell most. No filter needs a later one.
 */
size_t plain_window(const struct channel_estimate *channel, size_t memory);

/* `density` is the mean chance of a one, and `doubt` a symbol's mean variance. */
struct shortening shorten(const struct channel_estimate *channel, size_t memory, double density,
                          double doubt);

float shortened_tap(const struct channel_estimate *channel, const struct shortening *shortening,
                    size_t tap);
