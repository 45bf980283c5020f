#include "common/memory.h"
#include "daemon/channel/channel.h"
#include "daemon/request/channel_rules.h"
#include "tests/support/fixtures.h"
#include "tests/unit/support.h"

#define TOO_FAR 5.0 /* standard deviations */

static struct physics physics_of(uint64_t molecules, uint64_t taps, enum channel_model model)
{
    struct physics physics = channel_spec_of(&default_parameters).physics;
    physics.molecules = molecules;
    physics.taps = taps;
    physics.model = model;
    physics.noise_variance = 0;
    return physics;
}

static struct sampler *sampler_for(const struct physics *physics)
{
    struct fault fault;
    struct sampler *sampler = NULL;
    while (sampler_build(&sampler, physics, kernels_select("auto", &fault), &fault) == STEP_MORE)
        continue;
    ck_assert_ptr_nonnull(sampler);
    return sampler;
}

static double binomial_chance(double trials, double chance, double count)
{
    return exp(lgamma(trials + 1) - lgamma(count + 1) - lgamma(trials - count + 1) +
               count * log(chance) + (trials - count) * log1p(-chance));
}

/* Pearson's statistic against a binomial, in standard deviations above its mean. */
static double misfit(const double *values, size_t count, double trials, double chance)
{
    enum { MOST_BINS = 40 };
    double spread = 9 * sqrt(trials * chance) + 9, expected[MOST_BINS + 1] = {0},
           seen[MOST_BINS + 1] = {0};
    size_t first = (size_t)fmax(0, trials * chance - spread),
           last = (size_t)fmin(trials, trials * chance + spread);
    uint8_t *bin_of = must_allocate(last - first + 1, 1);
    size_t bin = 0;
    double left = 1;
    for (size_t value = first; value <= last; value++) {
        double mass = binomial_chance(trials, chance, (double)value);
        expected[bin_of[value - first] = bin] += mass;
        left -= mass;
        bin += expected[bin] > 1.0 / MOST_BINS && left * (double)count > 10;
    }
    for (size_t at = 0; at < count; at++)
        seen[bin_of[(size_t)fmin(fmax(values[at], (double)first), (double)last) - first]]++;
    free(bin_of);
    double statistic = 0;
    for (size_t at = 0; at <= bin; at++)
        statistic +=
            pow(seen[at] - expected[at] * (double)count, 2) / (expected[at] * (double)count);
    return bin == 0 ? 0 : (sqrt(2 * statistic) - sqrt(2.0 * (double)bin - 1));
}

struct misfits {
    double worst_tap, total, covariance; /* each in standard deviations */
};

/* Sends lone releases, and judges them as multinomial ones. */
static struct misfits judge(const struct physics *physics)
{
    const size_t releases = 40000, taps = physics->taps;
    struct fault fault;
    struct sampler *sampler = sampler_for(physics);
    struct channel *channel =
        channel_create(sampler, (struct stream_key){.seed = physics->molecules}, &fault);
    double *by_tap = must_allocate((taps + 1) * releases, sizeof(double)),
           *totals = by_tap + taps * releases;
    double counts[256] = {0}, trials = (double)physics->molecules, product = 0, product_squares = 0;
    double first = tap_chance(physics, 0),
           absorbed = response_at(physics, (double)taps * physics->interval_s);
    for (size_t release = 0; release < releases; release++) {
        channel_send(channel, (const limb[4]){1}, taps + 1, counts);
        if (counts[taps] != 0)
            ck_abort_msg("a molecule arrived after the channel's memory");
        for (size_t tap = 0; tap < taps; tap++)
            totals[release] += by_tap[tap * releases + release] = counts[tap];
        double term = (counts[0] - trials * first) *
                      (totals[release] - counts[0] - trials * (absorbed - first));
        product += term / (double)releases;
        product_squares += term * term / (double)releases;
    }
    struct misfits misfits = {
        .total = misfit(totals, releases, trials, absorbed),
        .covariance = fabs(product + trials * first * (absorbed - first)) /
                      sqrt((product_squares - product * product) / (double)releases),
    };
    for (size_t tap = 0; tap < taps; tap++)
        misfits.worst_tap = fmax(misfits.worst_tap, misfit(by_tap + tap * releases, releases,
                                                           trials, tap_chance(physics, tap)));
    free(by_tap);
    channel_destroy(channel);
    sampler_destroy(sampler);
    return misfits;
}

static const uint64_t sizes[][2] = {{1, 5},     {3, 20},     {40, 100},
                                    {795, 232}, {50000, 70}, {10000000, 33}};

START_TEST(releases_are_multinomial)
{
    struct physics physics = physics_of(sizes[_i][0], sizes[_i][1], MODEL_MULTINOMIAL);
    struct misfits misfits = judge(&physics);
    ck_assert_double_lt(misfits.worst_tap, TOO_FAR);
    ck_assert_double_lt(misfits.total, TOO_FAR);
    ck_assert_double_lt(misfits.covariance, TOO_FAR);
}

START_TEST(independent_taps_fail_the_same_tests)
{
    struct physics physics = physics_of(sizes[_i][0], sizes[_i][1], MODEL_BINOMIAL);
    struct misfits binomial = judge(&physics);
    physics.model = MODEL_POISSON;
    struct misfits poisson = judge(&physics);
    ck_assert_double_lt(binomial.worst_tap, TOO_FAR);
    ck_assert_double_gt(binomial.covariance, TOO_FAR);
    ck_assert_double_gt(poisson.covariance, TOO_FAR);
    /* The binomial has no bin for more than one molecule of one. */
    if (physics.molecules > 1) {
        ck_assert_double_gt(binomial.total, TOO_FAR);
        ck_assert_double_gt(poisson.total, TOO_FAR);
        ck_assert_double_gt(poisson.worst_tap, TOO_FAR);
    }
}

/* The exact chance of each outcome, read from the cells. */
static void add_chances(const uint32_t *cells, struct alias table, double weight, double *chances)
{
    for (uint32_t pick = 0; pick <= table.mask; pick++) {
        uint32_t cell = cells[table.offset + pick];
        double kept = (cell & ~table.mask) * 0x1p-32, share = weight / (table.mask + 1.0);
        chances[table.base + pick] += kept * share;
        chances[table.base + (cell & table.mask)] += (1 - kept) * share;
    }
}

START_TEST(alias_tables_are_exact_to_32_bits)
{
    static double chances[4096];
    struct alias_store store = {0};
    struct distribution distribution = {0};
    struct fault fault;
    uint64_t seed = 3;
    for (size_t count = 1; count < 600; count += 1 + count / 4) {
        struct alias table;
        double total = 0;
        ck_assert(distribution_resize(&distribution, 7, count, &fault));
        for (size_t at = 0; at < count; at++)
            total += distribution.mass[at] = pow(random_uniform(&seed), (double)(count % 40));
        ck_assert(alias_build(&store, &distribution, &table, &fault));
        memset(chances, 0, sizeof chances);
        add_chances(store.cells, table, 1, chances);
        for (size_t at = 0; at < count; at++)
            ck_assert_double_le(fabs(chances[7 + at] - distribution.mass[at] / total), 0x1p-32);
    }
    free(distribution.mass);
    alias_store_release(&store);
}

START_TEST(the_coupled_total_is_binomial_to_32_bits)
{
    static const double chances_of_absorption[] = {1e-7, 0.003, 0.46, 0.9, 0.999999};
    static double chances[1 << 15];
    for (uint64_t molecules = 1; molecules < 20000; molecules = 3 * molecules + 1) {
        struct alias_store store = {0};
        struct coupling coupling = {0};
        struct distribution sums = {0};
        struct fault fault;
        double accepted = 0;
        ck_assert(
            coupling_build(&coupling, molecules, chances_of_absorption[_i], 40, &store, &fault));
        ck_assert(distribution_poisson(&sums, coupling.poisson_mean, &fault));
        memset(chances, 0, sizeof chances);
        for (uint32_t index = 0; index < coupling.sums; index++) {
            accepted += sums.mass[index];
            add_chances(store.cells, coupling.additions[index], sums.mass[index],
                        chances + sums.first + index);
        }
        ck_assert_double_gt(accepted, 0.2);
        for (uint64_t total = 0; total <= molecules; total++) {
            double error =
                chances[total] / accepted -
                binomial_chance((double)molecules, chances_of_absorption[_i], (double)total);
            if (fabs(error) > 0x1p-32)
                ck_abort_msg("M = %lu: total %lu is off by %g", molecules, total, error);
        }
        free(sums.mass);
        free(coupling.additions);
        alias_store_release(&store);
    }
}

START_TEST(noise_is_a_rounded_gaussian_and_may_be_negative)
{
    enum { SLOTS = 200000 };
    static limb silence[SLOTS / LIMB_BITS + 1];
    static double counts[SLOTS];
    struct fault fault;
    struct physics physics = channel_spec_of(&default_parameters).physics;
    struct sampler *sampler = sampler_for(&physics);
    struct channel *channel = channel_create(sampler, (struct stream_key){.seed = 9}, &fault);
    channel_send(channel, silence, SLOTS, counts);
    for (int value = -8; value <= 8; value++) {
        double expected =
                   SLOTS * (erf((value + 0.5) / sqrt(10)) - erf((value - 0.5) / sqrt(10))) / 2,
               seen = 0;
        for (size_t slot = 0; slot < SLOTS; slot++)
            seen += counts[slot] == value;
        ck_assert_double_eq_tol(seen, expected, TOO_FAR * sqrt(expected));
    }
    channel_destroy(channel);
    sampler_destroy(sampler);
}

START_TEST(counts_do_not_depend_on_how_symbols_are_cut_up)
{
    enum { LIMBS = 200, SLOTS = LIMBS * LIMB_BITS };
    static double whole[SLOTS], pieces[SLOTS];
    struct fault fault;
    struct physics physics = physics_of(800, _i ? 3000 : 100, MODEL_MULTINOMIAL);
    physics.noise_variance = 5;
    struct sampler *sampler = sampler_for(&physics);
    struct channel *one = channel_create(sampler, (struct stream_key){0}, &fault);
    struct channel *other = channel_create(sampler, (struct stream_key){0}, &fault);
    limb symbols[LIMBS];
    uint64_t seed = 2;
    for (size_t at = 0; at < LIMBS; at++)
        symbols[at] = at < 20 ? ~(limb)0 : random_bits(&seed);
    channel_send(one, symbols, SLOTS, whole);
    for (size_t done = 0, some; done < SLOTS; done += some) {
        some = 1 + random_bits(&seed) % (LIMB_BITS - done % LIMB_BITS);
        limb piece = symbols[done / LIMB_BITS] >> done % LIMB_BITS & low_bits(some);
        channel_send(other, &piece, some, pieces + done);
    }
    ck_assert_mem_eq(whole, pieces, sizeof whole);
    channel_destroy(one);
    channel_destroy(other);
    sampler_destroy(sampler);
}

START_TEST(taps_and_normalisation_match_the_paper)
{
    struct physics physics = channel_spec_of(&default_parameters).physics;
    ck_assert_double_eq_tol(response_at(&physics, 0.2), 0.18748, 5e-6);
    ck_assert_double_eq_tol(response_at(&physics, 20), 0.46465, 5e-6);
    ck_assert_double_eq_tol(tap_chance(&physics, 99), 1.776e-4, 5e-8);
    static const struct {
        const char *code;
        uint64_t molecules, taps;
    } cases[] = {{"order=3", 795, 232},
                 {"scheme=mec", 516, 775},
                 {"scheme=uncoded", 500, 100},
                 {"scheme=isi-free molecules=5", 3, 200}};
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        struct code_fixture made = make_code("%s", cases[index].code);
        const struct channel_spec channel = channel_spec_of(&made.parameters);
        physics = physics_normalised(&channel, NORMALISE_PAPER, &made.code);
        ck_assert_uint_eq(physics.molecules, cases[index].molecules);
        ck_assert_uint_eq(physics.taps, cases[index].taps);
        ck_assert_double_eq_tol(physics.interval_s * made.code.n, 0.2 * made.code.k, 1e-12);
        free(made.table);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, releases_are_multinomial, 0, COUNT_OF(sizes));
    tcase_add_loop_test(tests, independent_taps_fail_the_same_tests, 0, COUNT_OF(sizes));
    tcase_add_test(tests, alias_tables_are_exact_to_32_bits);
    tcase_add_loop_test(tests, the_coupled_total_is_binomial_to_32_bits, 0, 5);
    tcase_add_test(tests, noise_is_a_rounded_gaussian_and_may_be_negative);
    tcase_add_loop_test(tests, counts_do_not_depend_on_how_symbols_are_cut_up, 0, 2);
    tcase_add_test(tests, taps_and_normalisation_match_the_paper);
}
