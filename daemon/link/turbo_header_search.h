/* Looks for a turbo frame's header behind a sync match, with each of the finder's attempts. */
#pragma once

#include "daemon/link/finder.h"
#include "daemon/turbo/header.h"

struct header_guess {
    struct header_match match;
    int attempt;
    double start_s;
};

/* Starts zeroed. */
struct header_search {
    int attempt;
    int count; /* of the guesses that are worth decoding, the likeliest first */
    struct header_guess guesses[MOST_HEADER_MATCHES];
};

/* Done or exhausted alike once there is no more to try. */
enum finder_result header_search_step(struct header_search *search, struct frame_finder *finder,
                                      struct fault *fault);

/* Whether it is a turbo frame beyond doubt, even if it cannot be read. */
bool header_is_credible(const struct header_search *search);
