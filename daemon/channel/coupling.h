/* Turns independent Poisson taps into an exact multinomial.
 *
 * Given their sum S, Poisson taps are Multinomial(S). A release absorbs A ~ Binomial(M, P)
 * molecules in all, and given A it is Multinomial(A). So it is enough to add A - S molecules one
 * by one, for any way of drawing A >= S that gives A the right distribution. Matching the
 * quantiles of S and A keeps the difference small; it is never negative if the Poisson mean lies a
 * little below M P and the rare draws with a large S are thrown away. */
#pragma once

#include "daemon/channel/alias.h"

struct coupling {
    double poisson_mean;
    int32_t first_sum;
    uint32_t sums;           /* accepted, from first_sum on */
    struct alias *additions; /* the distribution of A - S for each of them; release with free() */
    double mean_addition;
    int32_t largest_addition;
};

/* `redraw_cost` is what a thrown-away draw costs, in molecules placed singly. */
bool coupling_build(struct coupling *coupling, uint64_t molecules, double absorbed_chance,
                    double redraw_cost, struct alias_store *store, struct fault *fault);
