/* Every instruction set that this processor has is held to the portable one. */
#include "common/memory.h"
#include "daemon/channel/random.h"
#include "daemon/channel/sampler.h"
#include "tests/support/fixtures.h"
#include "tests/unit/support.h"

#include <stdio.h>

enum { COUNT = 1024 };

struct products {
    uint32_t random[COUNT];
    int32_t many[COUNT], rows[8 * COUNT], sums[8], ones[COUNT + LANES], arrivals[2 * COUNT];
    size_t one_count, singles;
    double counts[COUNT];
    uint64_t sliced[COUNT / 64];
    float levels[COUNT];
    struct random_stream stream;
};

static void exercise(const struct kernels *kernels, const struct sampler *sampler,
                     struct products *made)
{
    static const int32_t chosen[] = {7, 0, 3, 3}, single_counts[] = {5, 0, 70, 16};
    const uint32_t *cells = sampler->store.cells;
    int32_t scratch[COUNT];
    uint64_t symbols[COUNT / 64];
    float pulse[COUNT];
    made->stream = random_stream_for((struct stream_key){1, 2, 3}, STREAM_NOISE);
    kernels->fill_random(&made->stream, made->random, COUNT);
    kernels->draw_many(&made->stream, cells, sampler->singles[SINGLES_ADDED].delay, made->many,
                       COUNT);
    kernels->draw_rows(&made->stream, cells, sampler->head, sampler->head_width, 8,
                       made->rows + LANES, made->sums);
    memcpy(symbols, made->random, sizeof symbols);
    symbols[1] = 0;
    symbols[2] = ~(uint64_t)0;
    made->one_count = kernels->list_ones(symbols, COUNT / 64, 3, made->ones);
    memset(made->ones + made->one_count, 0, LANES * sizeof(int32_t));
    kernels->add_rows(made->arrivals, made->ones, 4, made->rows + LANES, chosen,
                      sampler->head_width);
    made->singles =
        kernels->add_singles(made->arrivals, made->ones, 4,
                             (struct single_draws){made->many, single_counts, 32}, scratch);
    kernels->add_noise(made->arrivals, made->many, made->counts, COUNT - 3);
    made->counts[9] = NAN;
    kernels->slice(made->counts, COUNT - 5, 2, made->sliced);
    for (size_t at = 0; at < COUNT; at++)
        pulse[at] = (float)made->many[at] / 7;
    kernels->add_pulse(made->levels + 1, pulse, 5 * LANES);
    kernels->add_pulse(made->levels + 4, pulse + 2, 3 * LANES);
}

START_TEST(each_kernel_equals_the_portable_one)
{
    struct experiment *experiment = make_experiment("", "portable");
    struct products *plain = must_allocate(2, sizeof *plain), *fast = plain + 1;
    struct sampler *sampler = NULL;
    sampler_build(&sampler, &experiment->setup.physics, all_kernels[0], &(struct fault){0});
    exercise(all_kernels[0], sampler, plain);
    ck_assert_uint_eq(plain->singles, 91);
    for (const struct kernels *const *kernels = all_kernels + 1; *kernels; kernels++) {
        if (!(*kernels)->supported()) {
            printf("skipped: this processor has no %s\n", (*kernels)->name);
            continue;
        }
        memset(fast, 0, sizeof *fast);
        exercise(*kernels, sampler, fast);
        ck_assert_mem_eq(plain, fast, sizeof *plain);
    }
    free(plain);
    sampler_destroy(sampler);
    release_experiment(experiment);
}

START_TEST(the_generator_is_xoshiro256_plus_plus)
{
    /* By hand from the state 1, 2, 3, 4: rotl(1 + 4, 23) + 1, and one step on. */
    struct random_stream stream = {{{1}, {2}, {3}, {4}}};
    uint64_t words[LANES];
    all_kernels[0]->fill_random(&stream, words, 2 * LANES);
    ck_assert_uint_eq(words[0], 41943041);
    ck_assert_uint_eq(words[LANES / 2], 58720359);
}

static const char *const experiments[] = {
    "order=3",
    "scheme=mec molecules=20",
    "molecules=1000000 distance=30",
    "channel_model=binomial",
    "channel_model=poisson scheme=uncoded",
    "receiver=sequence molecules=150",
    "receiver=sequence learn_taps=1 molecules=150",
    "receiver=adaptive non_enhanced=1",
    "k=200 order=2",
    "fec=turbo molecules=100 test_bits=8000",
    "strength=quick payload_bytes=50 molecules=400 learn_taps=1 distance=11 test_bits=4000"};

START_TEST(a_seed_gives_the_same_counts_on_every_instruction_set)
{
    char text[200];
    snprintf(text, sizeof text, "train_bits=8000 test_bits=40000 repetitions=2 %s",
             experiments[_i]);
    struct outcome plain = run_experiment(text, "portable");
    ck_assert_uint_gt(outcome_total(&plain).bit_errors, 0);
    for (const struct kernels *const *kernels = all_kernels + 1; *kernels; kernels++) {
        if (!(*kernels)->supported())
            continue;
        struct outcome fast = run_experiment(text, (*kernels)->name);
        ck_assert_mem_eq(plain.repetitions, fast.repetitions, 2 * sizeof(struct repetition));
        free(fast.repetitions);
    }
    free(plain.repetitions);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_kernel_equals_the_portable_one);
    tcase_add_test(tests, the_generator_is_xoshiro256_plus_plus);
    tcase_add_loop_test(tests, a_seed_gives_the_same_counts_on_every_instruction_set, 0,
                        COUNT_OF(experiments));
}
