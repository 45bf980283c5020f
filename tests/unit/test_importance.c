#include "daemon/importance/word_sums.h"
#include "daemon/request/channel_rules.h"
#include "daemon/sim/outcome_warnings.h"
#include "daemon/sim/plan.h"
#include "tests/support/exact_counts.h"
#include "tests/support/fixtures.h"
#include "tests/unit/support.h"

#include <stdio.h>

static const char *const codes[] = {"order=3 k=16",
                                    "order=1 k=7 n=20 non_enhanced=true",
                                    "scheme=rll order=2 k=12",
                                    "scheme=isi-mitigating k=9",
                                    "scheme=uncoded k=5",
                                    "order=2 k=64",
                                    "order=4 k=1"};

START_TEST(the_graph_holds_exactly_the_codewords)
{
    struct code_fixture fixture = make_code("%s", codes[_i]);
    const struct code *code = &fixture.code;
    struct word_graph graph = {0};
    ck_assert(word_graph_build(&graph, code, "", &(struct fault){0}));
    symbol_weights *weights = must_allocate(code->n, sizeof *weights);
    double *sums = must_allocate(graph.nodes, sizeof *sums);
    for (unsigned slot = 0; slot < code->n; slot++)
        weights[slot][0] = weights[slot][1] = 1;
    ck_assert_double_eq_tol(word_graph_weigh(&graph, weights, sums), 0, 1e-9);
    struct draws draws = draws_for(all_kernels[0], (struct stream_key){.seed = 1}, STREAM_MESSAGES);
    for (int trial = 0; trial < 200; trial++) {
        limb word[WORD_LIMBS], message[RANK_LIMBS], again[WORD_LIMBS];
        word_graph_draw(&graph, weights, sums, &draws, word);
        code_decode(code, word, 1, message, NULL);
        code_encode(code, message, 1, false, again);
        ck_assert_mem_eq(word, again, code->word_limbs * sizeof(limb));
    }
    word_graph_release(&graph);
    free(weights);
    free(sums);
    free(fixture.table);
}
END_TEST

START_TEST(single_draws_have_their_mean_and_variance)
{
    enum { DRAWS = 20000 };
    struct draws draws = draws_for(all_kernels[0], (struct stream_key){.seed = 2}, STREAM_MESSAGES);
    const double chance = (double[]){0.0004, 0.02, 0.3, 0.97}[_i / 2], mean = 1000 * chance;
    const double variance = _i % 2 ? mean : mean * (1 - chance);
    double sum = 0, squares = 0;
    for (int draw = 0; draw < DRAWS; draw++) {
        const double miss =
            (double)(_i % 2 ? draw_poisson(&draws, mean) : draw_binomial(&draws, 1000, chance)) -
            mean;
        sum += miss;
        squares += miss * miss;
    }
    ck_assert_double_eq_tol(sum / DRAWS, 0, 4 * sqrt(variance / DRAWS));
    ck_assert_double_eq_tol(squares / DRAWS / variance, 1, 0.06);
}
END_TEST

/* Two Poisson taps without noise: the count is Poisson, given the symbol and the one before. */
static double exact_ber(double molecules, int threshold)
{
    struct parameters parameters = default_parameters;
    parameters.interval_s = 2;
    const struct physics physics = channel_spec_of(&parameters).physics;
    double ber = 0;
    for (int pattern = 1; pattern < 4; pattern++) {
        const double mean = molecules * ((pattern & 1) * tap_chance(&physics, 0) +
                                         (pattern >> 1) * tap_chance(&physics, 1));
        for (int count = 0; count < 2000; count++)
            if ((count >= threshold) != (pattern & 1))
                ber += exp(count * log(mean) - mean - lgamma(count + 1)) / 4;
    }
    return ber;
}

static struct error_rate estimate(int molecules, int threshold, int seed, int samples)
{
    char text[300];
    snprintf(text, sizeof text,
             "scheme=uncoded method=importance channel_model=poisson noise_variance=0 memory=2 "
             "interval=2 molecules=%d threshold=%d seed=%d test_bits=%d repetitions=1",
             molecules, threshold, seed, samples);
    struct outcome outcome = run_experiment(text, "auto");
    const struct error_rate rate = weighted_error_rate(outcome_total(&outcome), 1);
    free(outcome.repetitions);
    return rate;
}

START_TEST(it_agrees_with_an_exact_sum_down_to_1e_15)
{
    const int molecules = 40 + 120 * _i, threshold = molecules * 14 / 100;
    const double exact = exact_ber(molecules, threshold);
    ck_assert_double_eq_tol(estimate(molecules, threshold, 1, 20000).ber / exact, 1, 0.07);
    ck_assert(_i < 3 || exact < 1e-15);
}
END_TEST

START_TEST(the_interval_covers_for_nine_seeds_in_ten)
{
    const double exact = exact_ber(200, 28);
    int covered = 0;
    for (int seed = 0; seed < 200; seed++) {
        const struct error_rate rate = estimate(200, 28, seed, 500);
        covered += rate.low <= exact && exact <= rate.high;
        ck_assert(rate.high < 2 * exact);
    }
    ck_assert_int_ge(covered, 180);
}
END_TEST

/* With one tap and uncoded bits, the likeliest sequence takes each count alone. */
START_TEST(the_sequence_receivers_intervals_cover_exact_sums)
{
    enum { POINTS = 40 };
    uint64_t seed = 7;
    int covered = 0;
    double lowest = 1;
    for (int point = 0; point < POINTS; point++) {
        char text[300];
        const double variance = point % 3 ? random_between(&seed, 0.02, 20) : 0;
        snprintf(text, sizeof text,
                 "scheme=uncoded receiver=sequence method=importance memory=1 channel_model=%s "
                 "noise_variance=%.17g molecules=%.0f interval=%g seed=%d test_bits=800 "
                 "repetitions=1",
                 point % 2 ? "poisson" : "multinomial", variance, random_between(&seed, 30, 180),
                 random_between(&seed, 0.2, 5), point);
        struct experiment *experiment = make_experiment(text, "auto");
        const struct physics *physics = &experiment->setup.physics;
        const struct exact_counts zero = rounded_gaussian(variance);
        struct exact_counts one = zero;
        add_arrivals(&one, (double)physics->molecules * tap_chance(physics, 0),
                     point % 2 ? 0 : (double)physics->molecules);
        double exact = 0;
        for (int at = 0; at < EXACT_COUNTS; at++)
            exact += fmin(zero.of[at], one.of[at]) / 2;
        struct repetition run = {.tally = test_repetition(experiment, &(struct tuning){0}, 0)};
        const struct error_rate rate = weighted_error_rate(run.tally, 1);
        covered += rate.low <= exact && exact <= rate.high;
        lowest = fmin(lowest, exact);
        ck_assert_msg(fabs(log(rate.ber / exact)) < 0.5, "%s: %g, not %g", text, rate.ber, exact);
        release_experiment(experiment);
    }
    ck_assert_int_ge(covered, POINTS - 6);
    ck_assert_double_lt(lowest, 1e-20);
}
END_TEST

/* The counts come from a noisier channel than the tilts know, as if those missed a kind of error.
 */
START_TEST(the_self_check_notices_errors_that_the_tilts_miss)
{
    const char *const text = "scheme=uncoded receiver=sequence method=importance memory=1 "
                             "molecules=200 test_bits=600 repetitions=1";
    struct experiment *sound = make_experiment(text, "auto");
    ck_assert_int_eq(sound->check, CHECK_PASSED);
    int failures = 0;
    for (int variance = 8; variance < 32; variance++) {
        struct fault fault;
        struct physics noisier = sound->setup.physics;
        struct experiment *flawed = experiment_with_molecules(sound, noisier.molecules, &fault);
        struct medium *own = flawed->medium;

        while (experiment_build_medium(flawed, &fault) == STEP_MORE)
            continue;
        noisier.noise_variance = variance;
        flawed->medium = medium_create(&noisier, flawed->setup.kernels, &fault);
        while (experiment_prepare(flawed, &fault) == STEP_MORE)
            continue;
        failures += estimate_doubt_of(&flawed->spec, &(struct outcome){.check = flawed->check}) ==
                    DOUBT_FAILED_CHECK;

        experiment_destroy(flawed);
        medium_destroy(own);
    }
    /* With less noise the count sees no errors, and with more it takes the tilts' place. */
    ck_assert_int_ge(failures, 2);
    release_experiment(sound);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_graph_holds_exactly_the_codewords, 0,
                        sizeof codes / sizeof *codes);
    tcase_add_loop_test(tests, single_draws_have_their_mean_and_variance, 0, 8);
    tcase_add_loop_test(tests, it_agrees_with_an_exact_sum_down_to_1e_15, 0, 4);
    tcase_add_test(tests, the_interval_covers_for_nine_seeds_in_ten);
    tcase_add_test(tests, the_sequence_receivers_intervals_cover_exact_sums);
    tcase_add_test(tests, the_self_check_notices_errors_that_the_tilts_miss);
}
