#include "common/memory.h"
#include "daemon/request/channel_rules.h"
#include "daemon/request/experiment_rules.h"
#include "daemon/score/interval.h"
#include "daemon/sim/plan.h"
#include "tests/support/fixtures.h"
#include "tests/unit/support.h"

#include <stdio.h>

static struct error_rate measure(const char *text, uint64_t k)
{
    struct outcome outcome = run_experiment(text, "auto");
    struct error_rate rate =
        error_rate_of(outcome.repetitions, outcome.count, k, fmax(1, (double)k / 2));
    free(outcome.repetitions);
    return rate;
}

/* Uncoded, one tap, no noise: a one is missed exactly when fewer than 3 of 20 molecules arrive. */
START_TEST(the_interval_covers_a_ber_known_in_closed_form)
{
    struct physics physics = channel_spec_of(&default_parameters).physics;
    double p = tap_chance(&physics, 0), q = 1 - p;
    double known = (pow(q, 20) + 20 * p * pow(q, 19) + 190 * p * p * pow(q, 18)) / 2, width = 0;
    int covered = 0;
    for (int seed = 0; seed < 200; seed++) {
        char text[200];
        snprintf(text, sizeof text,
                 "scheme=uncoded molecules=20 memory=1 noise_variance=0 threshold=3 "
                 "test_bits=2000 repetitions=%d seed=%d",
                 _i ? 5 : 1, seed);
        struct error_rate rate = measure(text, 1);
        covered += rate.low <= known && known <= rate.high;
        width += (rate.high - rate.low) / 200;
    }
    ck_assert_int_ge(covered, 180);
    ck_assert_double_lt(width, 1.6 * 2 * 1.96 * sqrt(known * (1 - known) / (_i ? 10000 : 2000)));
}

/* With bursts and a noisy training, the truth is the mean of very many repetitions. */
START_TEST(the_interval_covers_a_bursty_trained_ber)
{
    static const char *const points[] = {"train_bits=1600 test_bits=8000",
                                         "train_bits=1600 test_bits=1600 molecules=650"};
    char text[200];
    snprintf(text, sizeof text, "%s repetitions=3000 seed=1000", points[_i]);
    double known = measure(text, 16).ber;
    int covered = 0, covered_by_binomial = 0;
    for (int seed = 0; seed < 200; seed++) {
        snprintf(text, sizeof text, "%s seed=%d", points[_i], seed);
        struct error_rate rate = measure(text, 16);
        covered += rate.low <= known && known <= rate.high;
        covered_by_binomial += fabs(rate.ber - known) <= 1.96 * sqrt(known / (_i ? 8000 : 40000));
    }
    ck_assert_int_ge(covered, 180);
    ck_assert_int_lt(covered_by_binomial, 150);
}

START_TEST(no_errors_give_an_upper_bound)
{
    struct error_rate rate = measure("molecules=20000 test_bits=16000 train_bits=1600", 16);
    ck_assert_double_eq(rate.ber, 0);
    ck_assert_double_eq(rate.low, 0);
    ck_assert_double_eq_tol(rate.high, -log(0.025) * 8 / 80000, 1e-8);
}

START_TEST(gamma_quantiles_match_the_chi_square_table)
{
    ck_assert_double_eq_tol(2 * gamma_quantile(0.5, 0.975), 5.024, 1e-3);
    ck_assert_double_eq_tol(2 * gamma_quantile(5, 0.025), 3.247, 1e-3);
    ck_assert_double_eq_tol(2 * gamma_quantile(50, 0.975), 129.561, 1e-3);
    ck_assert_double_eq_tol(2 * gamma_quantile(500, 0.025), 914.257, 0.05);
}

START_TEST(each_rule_stops_when_it_should)
{
    static const struct {
        const char *text;
        enum stop_reason stop;
    } cases[] = {{"test_bits=1001", STOP_FIXED_LENGTH},
                 {"test_bits=1000 stop_block_errors=100", STOP_BLOCK_ERRORS},
                 {"test_bits=1000 stop_precision=0.25", STOP_PRECISION},
                 {"test_bits=1000 stop_block_errors=100000 max_bits=123457", STOP_BIT_CAP},
                 {"max_bits=33", STOP_BIT_CAP}};
    char text[200];
    snprintf(text, sizeof text, "train_bits=8000 %s", cases[_i].text);
    struct outcome outcome = run_experiment(text, "auto");
    struct error_rate rate = error_rate_of(outcome.repetitions, outcome.count, 16, 8);
    uint64_t blocks = outcome_total(&outcome).blocks;
    ck_assert_int_eq(outcome.stop, cases[_i].stop);
    if (outcome.stop == STOP_BLOCK_ERRORS) {
        ck_assert_uint_ge(outcome_total(&outcome).block_errors, 100);
        outcome.count -= 5;
        ck_assert_uint_lt(outcome_total(&outcome).block_errors, 100);
    } else if (outcome.stop == STOP_PRECISION) {
        ck_assert_double_le(rate.high - rate.low, 0.5 * rate.ber);
    } else {
        ck_assert_uint_eq(blocks, _i == 0 ? 5 * 63 : _i == 3 ? 7717 : 3);
    }
    free(outcome.repetitions);
}

START_TEST(a_segment_starts_with_the_interference_of_a_long_transmission)
{
    /* From an empty channel a lone bit would be right nearly always at this threshold. */
    struct error_rate lone = measure("scheme=uncoded threshold=60 test_bits=1 repetitions=4000", 1);
    struct error_rate steady = measure("scheme=uncoded threshold=60 test_bits=100000", 1);
    ck_assert_double_gt(steady.ber, 0.2);
    ck_assert_double_eq_tol(lone.ber, steady.ber, 0.03);
}

START_TEST(resolving_twice_changes_nothing)
{
    static const char *const texts[] = {
        "", "scheme=reed-solomon k=32", "scheme=uncoded receiver=sequence",
        "stop_precision=0.1 interval=0.30000000000000004", "threshold=-0.0"};
    for (size_t index = 0; index < COUNT_OF(texts); index++) {
        struct parameters parameters;
        struct experiment_spec spec;
        struct fault fault;
        char once[PARAMETERS_TEXT_BYTES], twice[PARAMETERS_TEXT_BYTES];
        ck_assert(parameters_from_text(&parameters, texts[index], NULL, &fault) &&
                  experiment_resolve(&parameters, &widest_limits, NULL, &spec, &fault));
        parameters_to_text(&parameters, once);
        ck_assert(parameters_from_text(&parameters, once, NULL, &fault) &&
                  experiment_resolve(&parameters, &widest_limits, NULL, &spec, &fault));
        parameters_to_text(&parameters, twice);
        ck_assert_str_eq(once, twice);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_interval_covers_a_ber_known_in_closed_form, 0, 2);
    tcase_add_loop_test(tests, the_interval_covers_a_bursty_trained_ber, 0, 2);
    tcase_add_test(tests, no_errors_give_an_upper_bound);
    tcase_add_test(tests, gamma_quantiles_match_the_chi_square_table);
    tcase_add_loop_test(tests, each_rule_stops_when_it_should, 0, 5);
    tcase_add_test(tests, a_segment_starts_with_the_interference_of_a_long_transmission);
    tcase_add_test(tests, resolving_twice_changes_nothing);
}
