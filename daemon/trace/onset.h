/* Finds where a quiet signal first rises by a good part of a known pulse. With a profile, this
 * takes the place of the search for a pilot that is too short to be searched for. */
#pragma once

#include "daemon/trace/grid.h"

struct onset_search {
    double height; /* of the pulse, in the grid's units and with its sign */
    double bubble_limit;
    int64_t next_bin;
    double noise, noise_bins; /* the mean size of the rises that were none, in heights */
};

/* Looks at the bins that are new. True if one is an onset: it then gives that bin's position, and
 * the level at which the signal had rested. */
bool onset_advance(struct onset_search *search, const struct grid *grid, bool ended,
                   double *position, double *rest);
