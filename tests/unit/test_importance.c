#include "daemon/sim/plan.h"
#include "daemon/sim/word_graph.h"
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
    ck_assert(word_graph_build(&graph, code, &(struct fault){0}));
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
    const struct physics physics = physics_as_given(&parameters);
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
    const struct error_rate rate = weighted_error_rate(&outcome, 1);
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

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_graph_holds_exactly_the_codewords, 0,
                        sizeof codes / sizeof *codes);
    tcase_add_loop_test(tests, single_draws_have_their_mean_and_variance, 0, 8);
    tcase_add_loop_test(tests, it_agrees_with_an_exact_sum_down_to_1e_15, 0, 4);
    tcase_add_test(tests, the_interval_covers_for_nine_seeds_in_ten);
}
