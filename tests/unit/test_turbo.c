/* The turbo code's parts, each against a sum over all messages or a count of all cases. */
#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/link/turbo_reader.h"
#include "daemon/receiver/symbol_odds.h"
#include "daemon/turbo/outer_code.h"
#include "daemon/turbo/word_decoder.h"
#include "tests/support/fixtures.h"
#include "tests/support/random.h"
#include "tests/unit/support.h"

#include <math.h>

static uint64_t seed = 1;

static double uniform(void)
{
    return random_uniform(&seed);
}

static void draw_costs(struct slot_costs *costs, size_t slots)
{
    for (size_t slot = 0; slot < slots; slot++)
        for (size_t pattern = 0; pattern < USUAL_PATTERNS; pattern++)
            costs[slot].of[pattern] = (uint8_t)(20 * uniform());
}

static double likelihood(const struct slot_costs *costs, uint64_t symbols, size_t slots)
{
    double cost = 0;
    for (size_t slot = 0; slot < slots; slot++)
        cost += costs[slot].of[(symbols >> (slots - 1 - slot)) % USUAL_PATTERNS];
    return exp(-cost / COSTS_A_NAT);
}

START_TEST(the_outer_decoder_equals_the_sum_over_all_messages)
{
    enum { BITS = 11, ROOM = 2 * (BITS + CLOSING_BITS) };
    const unsigned period = (unsigned)_i;
    const size_t count = outer_coded_bits(BITS, period);
    float seen[ROOM], extrinsic[ROOM], odds[BITS], scratch[BITS + CLOSING_BITS][OUTER_STATES];
    double sums[ROOM][2] = {{0}};
    for (size_t at = 0; at < count; at++)
        seen[at] = (float)(0.02 + 0.96 * uniform());
    outer_decode(&(struct outer_pass){BITS, period, seen, extrinsic, odds, scratch});
    for (unsigned message = 0; message < 1U << BITS; message++) {
        uint8_t coded[ROOM];
        double weight = 1;
        outer_encode((uint8_t[]){(uint8_t)(message >> 3), (uint8_t)(message << 5)}, BITS, period,
                     coded);
        for (size_t at = 0; at < count; at++)
            weight *= coded[at] ? seen[at] : 1 - seen[at];
        for (size_t at = 0; at < count; at++)
            sums[at][coded[at]] += weight / (coded[at] ? seen[at] : 1 - seen[at]);
    }
    for (size_t at = 0; at < count; at++)
        ck_assert_double_eq_tol(extrinsic[at], sums[at][1] / (sums[at][0] + sums[at][1]), 1e-4);
    for (size_t bit = 0, at = 0; bit < BITS; bit++, at = bit + bit / period)
        ck_assert_double_eq_tol(logf(odds[bit]),
                                log(sums[at][1] * seen[at] / (sums[at][0] * (1 - seen[at]))), 1e-3);
}

/* A catastrophic code has a message of many ones whose codeword has few. The two ones of the
 * lightest codewords must be close enough for the interleaver to part them. */
START_TEST(light_codewords_are_short)
{
    enum { BITS = 16 };
    const unsigned period = turbo_shape_of(_i, BITS).strength->parity_period;
    for (unsigned message = 1; message < 1U << BITS; message++) {
        uint8_t coded[2 * (BITS + CLOSING_BITS)];
        uint64_t ones = 0;
        outer_encode((uint8_t[]){(uint8_t)(message >> 8), (uint8_t)message}, BITS, period, coded);
        for (size_t at = 0; at < outer_coded_bits(BITS, period); at++)
            ones = ones << 1 | coded[at];
        const int weight = __builtin_popcountll(ones),
                  span = 63 - __builtin_clzll(ones) - __builtin_ctzll(ones);
        if (weight < 2 || (weight == 2 && span > 8) || weight < __builtin_popcount(message))
            ck_abort_msg("message %u has a codeword of weight %d", message, weight);
    }
}

START_TEST(every_length_fits_and_has_a_permutation)
{
    for (size_t length = frame_length_for(0, false); length <= CODEWORD_BYTES; length++) {
        const struct turbo_shape shape =
            turbo_body_shape((struct turbo_header){_i, (uint8_t)length});
        const size_t k = shape.strength->k, count = shape.words * k;
        ck_assert(shape.bits <= MOST_TURBO_BITS && count <= MOST_CODED_BITS &&
                  shape.words <= MOST_BODY_WORDS && body_symbols(&shape) <= MOST_BODY_SYMBOLS);
        uint16_t places[MOST_CODED_BITS];
        bool taken[MOST_CODED_BITS] = {0};
        size_t distinct = 0, crowded = 0;
        interleave(&shape, places);
        for (size_t at = 0; at < count; at++) {
            distinct += places[at] < count && !taken[places[at]];
            taken[places[at]] = true;
            crowded += at >= 3 && places[at] / k == places[at - 3] / k;
        }
        ck_assert_uint_eq(distinct, count);
        ck_assert(shape.words < 16 || crowded <= 8);
    }
}

START_TEST(headers_differ_in_five_pulses_and_are_found)
{
    enum { LEAD = 8, SLOTS = LEAD + HEADER_SYMBOLS + HEADER_LOOKAHEAD };
    for (unsigned number = 0; number < STRENGTH_COUNT << 8; number++) {
        const struct turbo_header header = {number >> 8, (uint8_t)number};
        const uint64_t symbols = header_symbols(header);
        for (unsigned other = 0; other < number; other++)
            if (__builtin_popcountll(symbols ^ header_symbols((struct turbo_header){
                                                   other >> 8, (uint8_t)other})) < 10)
                ck_abort_msg("headers %u and %u are too close", number, other);
        /* Two pulses are misread. */
        const uint64_t seen = (0x90ULL << HEADER_SYMBOLS | (symbols ^ 0xF00000F00ULL))
                              << HEADER_LOOKAHEAD;
        struct slot_costs costs[SLOTS];
        for (size_t slot = 0; slot < SLOTS; slot++)
            for (size_t pattern = 0; pattern < USUAL_PATTERNS; pattern++)
                costs[slot].of[pattern] = (pattern ^ seen >> (SLOTS - 1 - slot)) & 1 ? 24 : 0;
        struct header_match best[MOST_HEADER_MATCHES];
        match_headers(costs, 0x90, LEAD, 0, best);
        ck_assert_uint_eq(header_symbols(best[0].header), symbols);
        ck_assert(best[0].nats > best[1].nats && best[1].nats >= best[2].nats);
    }
}

START_TEST(the_word_decoder_equals_the_sum_over_all_pairs_of_words)
{
    const struct turbo_shape shape = {turbo_shape_of(_i, 8).strength, .words = 2};
    const size_t n = shape.strength->n, k = shape.strength->k, slots = 2 * n + GUARD_SYMBOLS;
    struct slot_costs costs[2 * MOST_WORD_SYMBOLS + GUARD_SYMBOLS];
    struct word_decoder *decoder = aligned_alloc(_Alignof(struct word_decoder), sizeof *decoder);
    float ones[2 * MOST_WORD_SYMBOLS], priors[2 * MOST_WORD_BITS];
    uint32_t words[MOST_TURBO_WORDS];
    ck_assert(decoder);
    memset(decoder, 0, sizeof *decoder);
    draw_costs(costs, slots);
    list_words(shape.strength, words);
    word_decoder_start(decoder, &shape, 0, 0x12);
    for (size_t bit = 0; bit < 2 * k; bit++) {
        const size_t place = lane_place(decoder, bit);
        decoder->priors[place / LANES].of[place % LANES] = priors[bit] =
            (float)(0.1 + 0.8 * uniform());
    }
    const struct evidence evidence = {slots, USUAL_MEMORY, .costs = costs,
                                      .kernels = all_kernels[0]};
    for (int sweep = 0; sweep < 4; sweep++)
        word_decoder_sweep(decoder, &evidence, ones);
    ck_assert_uint_le(decoder->tree.node_count, MOST_WORD_NODES);

    double bits[2 * MOST_WORD_BITS][2] = {{0}}, symbols[2 * MOST_WORD_SYMBOLS] = {0}, total = 0;
    for (uint32_t pair = 0; pair >> 2 * k == 0; pair++) {
        const uint32_t first = pair >> k,
                       second = pair % (1U << k) ^ (uint32_t)__builtin_parity(first) << (k - 1);
        const uint64_t sent = (0x12ULL << n | words[first]) << n | words[second];
        double weight = likelihood(costs, sent << GUARD_SYMBOLS, slots);
        for (size_t bit = 0; bit < 2 * k; bit++)
            weight *= pair >> (2 * k - 1 - bit) & 1 ? priors[bit] : 1 - priors[bit];
        for (size_t bit = 0; bit < 2 * k; bit++)
            bits[bit][pair >> (2 * k - 1 - bit) & 1] += weight;
        for (size_t slot = 0; slot < 2 * n; slot++)
            symbols[slot] += sent >> (2 * n - 1 - slot) & 1 ? weight : 0;
        total += weight;
    }
    for (size_t bit = 0; bit < 2 * k; bit++) {
        const size_t place = lane_place(decoder, bit);
        const double one = bits[bit][1] / priors[bit], zero = bits[bit][0] / (1 - priors[bit]);
        ck_assert_double_eq_tol(decoder->extrinsic[place / LANES].of[place % LANES],
                                one / (one + zero), 1e-3);
    }
    for (size_t slot = 0; slot < 2 * n; slot++)
        ck_assert_double_eq_tol(ones[slot], symbols[slot] / total, 1e-3);
    free(decoder);
}

START_TEST(the_odds_of_symbols_equal_the_sum_over_all_runs)
{
    enum { SLOTS = 12 };
    struct slot_costs costs[SLOTS];
    struct state_weights forward = {{1}}, backward[SLOTS + 1];
    float priors[SLOTS];
    double sums[SLOTS][2] = {{0}};
    draw_costs(costs, SLOTS);
    backward[SLOTS] = even_weights();
    for (size_t slot = SLOTS; slot-- > 0;) {
        backward[slot] = backward[slot + 1];
        step_backwards(&backward[slot], &costs[slot],
                       priors[slot] = (float)(0.05 + 0.9 * uniform()));
    }
    for (uint64_t run = 0; run < 1U << SLOTS; run++) {
        double weight = likelihood(costs, run, SLOTS);
        for (size_t slot = 0; slot < SLOTS; slot++)
            weight *= run >> (SLOTS - 1 - slot) & 1 ? priors[slot] : 1 - priors[slot];
        for (size_t slot = 0; slot < SLOTS; slot++)
            sums[slot][run >> (SLOTS - 1 - slot) & 1] += weight;
    }
    for (size_t slot = 0; slot < SLOTS; slot++)
        ck_assert_double_eq_tol(
            step_forwards(&forward, &costs[slot], priors[slot], &backward[slot + 1]),
            log(sums[slot][1] * (1 - priors[slot]) / (sums[slot][0] * priors[slot])), 1e-3);
}

START_TEST(counts_are_weighed_by_poissons_law_and_by_gausss)
{
    static const float levels[] = {0, 1, 2.5F, 4};
    struct count_lanes slot = {.variance_slope = (float)_i, .patterns = 4, .levels = levels};
    struct lanes likelihoods[4];
    for (size_t lane = 0; lane < LANES; lane++) {
        slot.excess.of[lane] = (float)(lane % 6) - 1;
        slot.variance.of[lane] = _i ? 1 : 4;
    }
    all_kernels[0]->weigh_counts(&slot, likelihoods);
    for (size_t lane = 0; lane < LANES; lane++) {
        const double count = (double)(lane % 6);
        for (size_t pattern = 1; pattern < 4; pattern++) {
            const double mean = 1 + levels[pattern];
            const double exact =
                _i ? count * log(mean) - mean + 1 : (pow(count - 1, 2) - pow(count - mean, 2)) / 8;
            ck_assert_double_eq_tol(logf(likelihoods[pattern].of[lane] / likelihoods[0].of[lane]),
                                    exact, 0.03 + 0.08 * fabs(exact));
        }
    }
}

static enum finder_result weigh_forever(struct frame_finder *finder,
                                        const struct weighing *weighing, struct fault *fault)
{
    (void)fault;
    finder->evidence.slots = weighing->slots;
    return weighing->retry < 4 && weighing->stage < 3 ? FINDER_DONE : FINDER_EXHAUSTED;
}

/* A codeword with a wrong checksum invites every flip at the end of every stage. */
START_TEST(the_checksum_is_tried_only_so_often)
{
    static struct slot_costs costs[LONGEST_TURBO_FRAME];
    static struct frame_finder finder;
    const struct turbo_header header = {STRENGTH_QUICK, 10};
    const struct turbo_shape shape = turbo_body_shape(header);
    uint8_t symbols[LONGEST_TURBO_FRAME] = {0};
    turbo_encode(&shape, (const uint8_t *)"not checked", symbols + BODY_START);
    for (size_t slot = 0; slot < LONGEST_TURBO_FRAME; slot++)
        for (size_t pattern = 0; pattern < USUAL_PATTERNS; pattern++)
            costs[slot].of[pattern] = pattern % 2 == symbols[slot] ? 0 : 40;
    finder.methods = &(struct finder_methods){.weigh = weigh_forever};
    finder.evidence =
        (struct evidence){.memory = USUAL_MEMORY, .costs = costs, .kernels = all_kernels[0]};
    struct fault fault;
    struct turbo_reader *reader = turbo_reader_create(&fault);
    int checks = 0;
    turbo_reader_start(reader,
                       (struct turbo_task){.guess.match.header = header, .checks = &checks});
    enum finder_result result;
    while ((result = turbo_reader_step(reader, &finder, &fault)) == FINDER_WORKING)
        ;
    ck_assert_int_eq(result, FINDER_EXHAUSTED);
    ck_assert(checks > MOST_TURBO_CHECKS / 2 && checks < MOST_TURBO_CHECKS);
    for (int header_tried = 0; header_tried < 300; header_tried++) {
        turbo_reader_start(reader,
                           (struct turbo_task){.guess.match.header = header, .checks = &checks});
        for (int round = 0; round < 3; round++)
            turbo_reader_step(reader, &finder, &fault);
    }
    ck_assert_int_eq(checks, MOST_TURBO_CHECKS);
    turbo_reader_destroy(reader);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_outer_decoder_equals_the_sum_over_all_messages, 1, 6);
    tcase_add_loop_test(tests, light_codewords_are_short, 0, STRENGTH_COUNT);
    tcase_add_loop_test(tests, every_length_fits_and_has_a_permutation, 0, STRENGTH_COUNT);
    tcase_add_test(tests, headers_differ_in_five_pulses_and_are_found);
    tcase_add_loop_test(tests, the_word_decoder_equals_the_sum_over_all_pairs_of_words, 0,
                        STRENGTH_COUNT);
    tcase_add_test(tests, the_odds_of_symbols_equal_the_sum_over_all_runs);
    tcase_add_loop_test(tests, counts_are_weighed_by_poissons_law_and_by_gausss, 0, 2);
    tcase_add_test(tests, the_checksum_is_tried_only_so_often);
}
