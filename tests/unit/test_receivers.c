#include "common/memory.h"
#include "daemon/codec/packing.h"
#include "daemon/receiver/trainer.h"
#include "daemon/sim/transmitter.h"
#include "tests/support/exact_counts.h"
#include "tests/support/fixtures.h"
#include "tests/unit/support.h"

#include <stdio.h>

/* A transmission kept whole. */
struct recording {
    struct experiment *experiment;
    const struct code *code;
    size_t blocks;
    limb *messages, *words;
    double *counts;
};

static struct recording record(const char *text, size_t blocks)
{
    static struct transmitter transmitter;
    struct recording made = {.experiment = make_experiment(text, "auto"), .blocks = blocks};
    const struct code *code = made.code = &made.experiment->code;
    struct fault fault;
    made.messages = must_allocate(blocks * code->message_limbs + MESSAGE_SLACK, sizeof(limb));
    made.words = must_allocate(blocks * code->word_limbs, sizeof(limb));
    made.counts = must_allocate(blocks * code->n, sizeof(double));
    ck_assert(transmitter_start(&transmitter, made.experiment, 0, 0, &fault));
    for (size_t block = 0; block < blocks; block++) {
        transmit(&transmitter, 1, made.messages + block * code->message_limbs,
                 made.words + block * code->word_limbs);
        memcpy(made.counts + block * code->n, transmitter.counts, code->n * sizeof(double));
    }
    transmitter_stop(&transmitter);
    return made;
}

static void discard(struct recording *recording)
{
    free(recording->messages);
    free(recording->words);
    free(recording->counts);
    release_experiment(recording->experiment);
}

/* Pushes the counts in pieces of up to `longest`. The caller frees the words. */
static limb *detect(const struct recording *sent, const struct tuning *tuning, size_t longest,
                    float *confidences)
{
    const struct code *code = sent->code;
    struct fault fault;
    struct receiver *receiver = receiver_create(&sent->experiment->setup, tuning, &fault);
    limb *words = must_allocate(sent->blocks * code->word_limbs, sizeof(limb));
    size_t decided = 0, slots = sent->blocks * code->n;
    uint64_t seed = longest;
    for (size_t done = 0, some = 1; some > 0; done += some) {
        struct decisions room = decisions_after(
            code, (struct decisions){.words = words, .confidences = confidences}, decided);
        some = smaller(1 + random_bits(&seed) % longest, slots - done);
        if (some > 0)
            decided += receiver->methods->push(receiver, sent->counts + done, some, room);
        else if (receiver->methods->flush)
            decided += receiver->methods->flush(receiver, room);
        if ((decided + 1) * code->n + RECEIVER_DELAY <= done + some)
            ck_abort_msg("a decision trails by more than the promised delay");
    }
    ck_assert_uint_eq(decided, sent->blocks);
    receiver_destroy(receiver);
    return words;
}

static uint64_t bit_errors(const struct recording *sent, const struct tuning *tuning)
{
    limb *words = detect(sent, tuning, RECEIVER_SLOTS, NULL);
    limb *decoded = must_allocate(sent->blocks * sent->code->message_limbs, sizeof(limb));
    code_decode(sent->code, words, sent->blocks, decoded, NULL);
    uint64_t errors =
        count_differences(decoded, sent->messages, sent->blocks * sent->code->message_limbs);
    free(words);
    free(decoded);
    return errors;
}

/* The paper's footnote, word for word. */
static size_t choose_by_footnote(const uint64_t *errors, size_t count)
{
    size_t first = 0, last = 0;
    for (size_t at = 0; at < count; at++) {
        first = errors[at] < errors[first] ? at : first;
        last = errors[at] <= errors[last] ? at : last;
    }
    for (size_t at = 0; at < count; at++)
        if (errors[at] == errors[first] && labs((long)at - (long)(first + last) / 2) <= 1)
            return at;
    return first;
}

static enum training_result train(const struct recording *sent, uint64_t expected_blocks,
                                  struct tuning *tuning)
{
    const struct code *code = sent->code;
    struct fault fault;
    struct trainer *trainer = trainer_create(&sent->experiment->setup, expected_blocks, &fault);
    for (size_t first = 0; first < sent->blocks; first += 8) {
        limb run[RECEIVER_SLOTS / LIMB_BITS];
        join_words(code, sent->words + first * code->word_limbs, 8, run);
        ck_assert(trainer_add(trainer,
                              (struct pilot_blocks){sent->messages + first * code->message_limbs,
                                                    run, sent->counts + first * code->n, 8},
                              &fault));
    }
    enum training_result result = trainer_finish(trainer, tuning, &fault);
    trainer_destroy(trainer);
    return result;
}

static const char *const trained[] = {"molecules=300",
                                      "molecules=3000",
                                      "molecules=20 noise_variance=30",
                                      "non_enhanced=1 order=2",
                                      "scheme=uncoded",
                                      "scheme=hamming",
                                      "scheme=mec",
                                      "scheme=rll k=100 molecules=900",
                                      "receiver=adaptive non_enhanced=1",
                                      "receiver=adaptive molecules=60 noise_variance=0"};

START_TEST(training_equals_trying_every_setting)
{
    static uint64_t errors[2000];
    struct recording sent = record(trained[_i], 400);
    bool adaptive = sent.experiment->setup.spec.kind == &adaptive_receiver;
    size_t settings = adaptive ? 201 : 1;
    for (size_t slot = 0; !adaptive && slot < sent.blocks * sent.code->n; slot++)
        settings = (size_t)fmax((double)settings, sent.counts[slot] + 1);
    for (size_t setting = 0; setting < settings; setting++)
        errors[setting] =
            bit_errors(&sent, &(struct tuning){.threshold = (double)setting,
                                               .adaptive_weight =
                                                   adaptive ? (200 - (double)setting) / 200 : NAN});
    size_t best = choose_by_footnote(errors, settings);
    for (uint64_t expected_blocks = 0; expected_blocks <= sent.blocks;
         expected_blocks += sent.blocks) {
        struct tuning tuning;
        ck_assert_int_eq(train(&sent, expected_blocks, &tuning), TRAINING_DONE);
        ck_assert_double_eq(adaptive ? round(200 - 200 * tuning.adaptive_weight) : tuning.threshold,
                            (double)best);
        ck_assert_uint_eq(tuning.pilot_errors, errors[best]);
    }
    discard(&sent);
}

START_TEST(the_tie_rule_holds_for_scattered_minima)
{
    struct recording sent = record("scheme=uncoded", 8);
    uint64_t seed = 4, errors[12];
    for (int trial = 0; trial < 2000; trial++) {
        size_t settings = 1;
        for (size_t slot = 0; slot < 8; slot++) {
            sent.counts[slot] = (double)(random_bits(&seed) % 14) - 2;
            sent.words[slot] = sent.messages[slot] = random_bits(&seed) & 1;
            settings = (size_t)fmax((double)settings, sent.counts[slot] + 1);
        }
        for (size_t setting = 0; setting < settings; setting++)
            errors[setting] = bit_errors(
                &sent, &(struct tuning){.threshold = (double)setting, .adaptive_weight = NAN});
        struct tuning tuning;
        ck_assert_int_eq(train(&sent, 0, &tuning), TRAINING_DONE);
        ck_assert_double_eq(tuning.threshold, (double)choose_by_footnote(errors, settings));
    }
    discard(&sent);
}

START_TEST(pruning_that_could_have_lost_the_best_threshold_says_so)
{
    struct recording sent = record("molecules=2000", 2000);
    struct tuning tuning;
    /* The channel fades after the thresholds that suit the rest have been given up. */
    for (size_t slot = 600 * sent.code->n; slot < 2000 * sent.code->n; slot++)
        sent.counts[slot] = floor(sent.counts[slot] / 8);
    ck_assert_int_eq(train(&sent, sent.blocks, &tuning), TRAINING_NEEDS_FULL_PASS);
    ck_assert_int_eq(train(&sent, 0, &tuning), TRAINING_DONE);
    ck_assert_double_lt(tuning.threshold, 50);
    discard(&sent);
}

START_TEST(a_non_enhanced_block_gets_its_largest_count_as_a_one)
{
    struct recording sent = record("order=2 k=2 n=6 non_enhanced=1", 1);
    memcpy(sent.counts, (const double[]){90, 3, 4, 7, 7, 1}, 6 * sizeof(double));
    limb *word = detect(&sent, &(struct tuning){.threshold = 50, .adaptive_weight = NAN}, 2, NULL);
    ck_assert_uint_eq(*word, 1 | 1 << 3);
    free(word);
    discard(&sent);
}

START_TEST(the_estimate_matches_the_authors_figure)
{
    struct experiment *experiment =
        make_experiment("receiver=estimate non_enhanced=1 molecules=800 noise_variance=0", "auto");
    ck_assert_double_eq_tol(train_repetition(experiment, 0).threshold, 89.106, 5e-4);
    release_experiment(experiment);
}

static const char *const searched[] = {
    "receiver=sequence molecules=60",
    "receiver=sequence scheme=rll order=2 k=5 molecules=15",
    "receiver=sequence order=1 k=3 non_enhanced=1 molecules=8",
    "receiver=sequence k=90 molecules=40 beam=64",
    "receiver=sequence scheme=uncoded molecules=30 beam=3",
    "receiver=sequence scheme=isi-mitigating k=2 molecules=5 beam=1",
    "receiver=sequence molecules=20 degradation=9 noise_variance=0",
    "receiver=sequence molecules=60 metric=approximate"};

START_TEST(sequence_detection_gives_codewords_however_the_counts_are_cut)
{
    struct recording sent = record(searched[_i], 500);
    const struct code *code = sent.code;
    struct tuning tuning = train_repetition(sent.experiment, 0);
    float whole_confidences[500], cut_confidences[500];
    limb *whole = detect(&sent, &tuning, RECEIVER_SLOTS, whole_confidences),
         *cut = detect(&sent, &tuning, 3, cut_confidences);
    ck_assert_mem_eq(whole, cut, 500 * code->word_limbs * sizeof(limb));
    ck_assert_mem_eq(whole_confidences, cut_confidences, sizeof cut_confidences);
    ck_assert_uint_gt(count_differences(whole, sent.words, 500 * code->word_limbs), 0);
    for (const limb *word = whole; word < whole + 500 * code->word_limbs;
         word += code->word_limbs) {
        limb message[RANK_LIMBS], again[WORD_LIMBS];
        code_decode(code, word, 1, message, NULL);
        code_encode(code, message, 1, false, again);
        ck_assert_mem_eq(word, again, code->word_limbs * sizeof(limb));
    }
    free(whole);
    free(cut);
    tuning_release(&tuning);
    discard(&sent);
}

START_TEST(sequence_detection_reaches_every_codeword)
{
    static const char *const codes[] = {
        "receiver=sequence molecules=100000 order=2 k=6",
        "receiver=sequence molecules=100000 k=5 non_enhanced=1",
        "receiver=sequence molecules=100000 scheme=rll order=1 k=6 n=14"};
    struct recording sent = record(codes[_i], 2000);
    struct tuning tuning = train_repetition(sent.experiment, 0);
    ck_assert_uint_eq(bit_errors(&sent, &tuning), 0);
    tuning_release(&tuning);
    discard(&sent);
}

/* Only differences between two guesses matter, wherever either is not far too unlikely. */
START_TEST(a_count_costs_its_true_likelihood)
{
    uint64_t seed = (uint64_t)_i;
    const double arrivals = random_between(&seed, 1, 600), chance = random_between(&seed, 0.1, 0.9),
                 tail = random_between(&seed, 1e-4, 0.3) * arrivals;
    const struct count_source source = {
        _i % 2 ? random_between(&seed, 0.02, 150) : 0, (uint64_t)ceil(arrivals / chance),
        .strong_count = _i % 3 > 0, .strong_chances = {chance}, .weak_variance_share = 1};
    const float pulse[] = {(float)((double)source.molecules * chance), (float)tail};
    struct count_law *law = count_law_create(&source, pulse, 2, 0, 1e-9F, &(struct fault){0});
    struct exact_counts zero = rounded_gaussian(source.noise_variance);
    add_arrivals(&zero, tail, 0);
    struct exact_counts one = zero;
    add_arrivals(&one, pulse[0], (double)(source.strong_count * source.molecules));
    int compared = 0;
    for (int at = 0; at < EXACT_COUNTS; at++) {
        const float count = (float)(at - ZERO_COUNT), *row = count_row(law, count);
        const double lead = log(one.of[at] / zero.of[at]);
        if (!(fabs(lead) < 20 && fmax(one.of[at], zero.of[at]) > 1e-20))
            continue;
        ck_assert_double_eq_tol(
            count_cost(law, row, count, 0, pulse[1]) -
                count_cost(law, row, count, source.strong_count, pulse[1] + law->weak_pulse[0]),
            lead, row ? 0.25 : 1);
        compared++;
    }
    ck_assert(compared > 0 || arrivals > 50);
    free(law);
}

/* Hard channels too, where the beam is full and most blocks are wrong. */
START_TEST(a_confidence_is_the_chance_of_being_right)
{
    enum { BLOCKS = 1500, BANDS = 4 };
    static const char *const codes[] = {"k=16", "order=1 k=24", "scheme=uncoded", "scheme=rll k=6",
                                        "scheme=uncoded k=12"};
    static float confidences[BLOCKS];
    uint64_t seed = (uint64_t)_i;
    char text[200];
    snprintf(text, sizeof text,
             "receiver=sequence %s molecules=%.0f degradation=%g noise_variance=%g seed=%d",
             codes[_i % 5], random_between(&seed, 25, 150), random_between(&seed, 0.01, 8),
             _i % 2 * random_between(&seed, 0.1, 10), _i);
    struct recording sent = record(text, BLOCKS);
    struct tuning tuning = train_repetition(sent.experiment, 0);
    limb *words = detect(&sent, &tuning, RECEIVER_SLOTS, confidences);
    double blocks[BANDS] = {0}, right[BANDS] = {0}, foretold[BANDS] = {0};
    for (size_t block = 0; block < BLOCKS; block++) {
        const float confidence = confidences[block];
        const int band = (confidence > 0.5) + (confidence > 0.9) + (confidence > 0.99);
        blocks[band]++;
        right[band] += words[block] == sent.words[block];
        foretold[band] += confidence;
    }
    for (int band = 0; band < BANDS; band++) {
        const double rarer = fmin(foretold[band], blocks[band] - foretold[band]);
        /* As the manual says, a confidence below one half may be too low by a tenth. */
        const double slack = 4 * sqrt(rarer) + 0.15 * rarer + 3,
                     excess = right[band] - foretold[band];
        ck_assert_msg(excess >= -slack && excess <= fmax(slack, band == 0 ? blocks[band] / 10 : 0),
                      "%s: %g right, %g foretold of %g", text, right[band], foretold[band],
                      blocks[band]);
    }
    free(words);
    tuning_release(&tuning);
    discard(&sent);
}

START_TEST(sequence_detection_recovers_after_a_burst)
{
    /* Five blocks of a dead sensor, a flooded one, and no readings at all. */
    static const double readings[] = {0, 400, NAN};
    struct recording sent = record("receiver=sequence", 3000);
    struct tuning tuning = train_repetition(sent.experiment, 0);
    for (size_t slot = 0; slot < 3000 * sent.code->n; slot++)
        if (slot / sent.code->n % 30 < 5)
            sent.counts[slot] = readings[_i];
    limb *words = detect(&sent, &tuning, RECEIVER_SLOTS, NULL);
    size_t wrong[30] = {0}, wrong_later = 0;
    for (size_t block = 0; block < 3000; block++)
        wrong[block % 30] += words[block] != sent.words[block];
    for (size_t after = 5 + 2; after < 30; after++)
        wrong_later += wrong[after];
    ck_assert_uint_gt(wrong[2], 95);
    ck_assert_uint_le(wrong_later, 3);
    free(words);
    tuning_release(&tuning);
    discard(&sent);
}

START_TEST(learned_taps_are_near_the_true_ones)
{
    struct recording sent = record("receiver=sequence learn_taps=1", 2000);
    const struct physics *physics = &sent.experiment->setup.physics;
    struct tuning tuning;
    for (size_t slot = 0; slot < 2000 * sent.code->n; slot++)
        sent.counts[slot] += 30;
    ck_assert_int_eq(train(&sent, 0, &tuning), TRAINING_DONE);
    for (size_t tap = 0; tap < physics->taps; tap++)
        ck_assert_double_eq_tol(tuning.estimate.pulse[tap],
                                (double)physics->molecules * tap_chance(physics, tap), 0.8);
    ck_assert_double_eq_tol(tuning.estimate.background, 30, 4);
    ck_assert_uint_eq(bit_errors(&sent, &tuning), 0);
    tuning_release(&tuning);
    discard(&sent);
}

START_TEST(every_receiver_that_has_a_name_has_a_kind)
{
    for (const char *const *name = parameter_table[P_RECEIVER].choices; *name; name++) {
        const struct receiver_kind *kind = receiver_kind_named(*name);
        ck_assert_msg(kind && kind->create, "receiver/kinds.c lacks %s", *name);
        if (kind->trained || list_has(kind->parameters, P_LEARN_TAPS))
            ck_assert_msg(kind->create_trainer && kind->trainer_bytes, "%s cannot train", *name);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_receiver_that_has_a_name_has_a_kind);
    tcase_add_loop_test(tests, training_equals_trying_every_setting, 0, COUNT_OF(trained));
    tcase_add_test(tests, the_tie_rule_holds_for_scattered_minima);
    tcase_add_test(tests, pruning_that_could_have_lost_the_best_threshold_says_so);
    tcase_add_test(tests, a_non_enhanced_block_gets_its_largest_count_as_a_one);
    tcase_add_test(tests, the_estimate_matches_the_authors_figure);
    tcase_add_loop_test(tests, sequence_detection_gives_codewords_however_the_counts_are_cut, 0,
                        COUNT_OF(searched));
    tcase_add_loop_test(tests, sequence_detection_reaches_every_codeword, 0, 3);
    tcase_add_loop_test(tests, a_count_costs_its_true_likelihood, 0, 60);
    tcase_add_loop_test(tests, a_confidence_is_the_chance_of_being_right, 0, 30);
    tcase_add_loop_test(tests, sequence_detection_recovers_after_a_burst, 0, 3);
    tcase_add_test(tests, learned_taps_are_near_the_true_ones);
}
