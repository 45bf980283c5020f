/* The bit error rate, Eq. (50), and its 95% interval; docs/model.md explains the method. */
#pragma once

#include "daemon/score/tally.h"

struct error_rate {
    double ber, low, high;
};

/* The outcome must hold at least one block. `unseen` is the size of a typical burst of errors. */
struct error_rate error_rate_of(const struct repetition *repetitions, size_t count, uint64_t k,
                                double unseen);

/* The same for importance sampling, whose samples are independent. */
struct error_rate weighted_error_rate(struct tally total, uint64_t k);

/* The factor of a 95% interval whose deviation has so many degrees of freedom. */
double student_975(double freedom);

/* The x below which a gamma distribution of unit scale has the given share of its mass. */
double gamma_quantile(double shape, double share);
