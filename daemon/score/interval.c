#include "daemon/score/interval.h"

#include <math.h>

#define NORMAL_975 1.959963984540054

double student_975(double freedom)
{
    static const double exact[] = {12.706, 12.706, 4.303, 3.182, 2.776, 2.571};
    if (freedom < 6)
        return exact[(int)freedom];
    /* Fisher's expansion, within 0.1% from here on. */
    return NORMAL_975 + (2.3723 + (2.8225 + 2.5558 / freedom) / freedom) / freedom;
}

/* The regularised lower incomplete gamma function, by its power series. */
static double gamma_share(double shape, double x)
{
    double term = 1, sum = 1;
    for (int step = 1; term > 1e-16 * sum; step++)
        sum += term *= x / (shape + step);
    int sign;
    return sum * exp(shape * log(x) - x - lgamma_r(shape + 1, &sign));
}

double gamma_quantile(double shape, double share)
{
    bool large = shape > 100;
    double low = large ? -8 : 0, high = large ? 8 : shape + 8 * sqrt(shape) + 20;
    for (int halving = 0; halving < 48; halving++) {
        double middle = (low + high) / 2;
        double below = large ? erfc(-middle / M_SQRT2) / 2 : gamma_share(shape, middle);
        *(below < share ? &low : &high) = middle;
    }
    if (!large)
        return low;
    /* Wilson and Hilferty: the cube root is nearly normal. */
    double root = 1 - 1 / (9 * shape) + low / (3 * sqrt(shape));
    return shape * root * root * root;
}

/* The variance of the error count as the repetitions show it, training included, widened by
 * Student's factor because they are few. */
static double variance_between(const struct repetition *repetitions, size_t count,
                               const struct tally *total)
{
    double per_block = (double)total->bit_errors / (double)total->blocks;
    double deviations = 0, sizes = 0;
    for (size_t index = 0; index < count; index++) {
        const struct tally *own = &repetitions[index].tally;
        double deviation = (double)own->bit_errors - per_block * (double)own->blocks;
        deviations += deviation * deviation;
        sizes += (double)own->blocks * (double)own->blocks;
    }
    /* Repetitions of unequal length count for fewer. */
    const double effective = (double)total->blocks * (double)total->blocks / sizes;
    if (effective < 1.5)
        return 0;
    double widening = student_975(effective - 1 + 1e-6) / NORMAL_975;
    return deviations * effective / (effective - 1) * widening * widening;
}

/* Keeps last-place differences between maths libraries out of the results. */
static double six_digits(double value)
{
    double unit = value > 0 ? pow(10, 5 - floor(log10(value))) : 1;
    return round(value * unit) / unit;
}

/* Fay and Feuer's gamma interval: the upper end allows for one more burst than was seen. */
static struct error_rate gamma_interval(double errors, double variance, double unseen, double bits)
{
    double more = errors + unseen, wider = variance + unseen * unseen;
    double low = errors > 0 && variance > 0
                     ? variance / errors * gamma_quantile(errors * errors / variance, 0.025)
                     : 0;
    double high = wider / more * gamma_quantile(more * more / wider, 0.975);
    double ber = fmin(errors / bits, 1);
    return (struct error_rate){ber, fmin(six_digits(low / bits), ber),
                               fmax(six_digits(fmin(high / bits, 1)), ber)};
}

struct error_rate weighted_error_rate(struct tally total, uint64_t k)
{

    const double samples = (double)total.blocks, errors = total.weighted_errors;
    return gamma_interval(errors, fmax(total.weighted_squares - errors * errors / samples, 0),
                          fmax(fmax(1, (double)k / 2) * total.largest_weights / samples, 1e-150),
                          samples * (double)k);
}

struct error_rate error_rate_of(const struct repetition *repetitions, size_t count, uint64_t k,
                                double unseen)
{
    struct tally total = tally_total(repetitions, count);
    double errors = (double)total.bit_errors, bits = (double)total.blocks * (double)k;
    double within = total.batch_squares - errors * errors / (double)total.batches;
    /* With a handful of batches their spread says little; whole wrong blocks bound it. */
    double burst = errors > 0 ? errors / (double)total.block_errors : 0;
    double least = errors * (total.batches < 30 ? burst : 1) * (1 - errors / bits);
    double variance = fmax(fmax(within, variance_between(repetitions, count, &total)), least);
    struct error_rate rate = gamma_interval(errors, variance, unseen, bits);
    if (errors == bits) /* which has no spread to go by */
        rate.low = six_digits(pow(0.025, 1 / (double)total.blocks));
    return rate;
}
