#include "tests/support/fixtures.h"

#include "common/memory.h"
#include "daemon/request/experiment_rules.h"
#include "daemon/sim/plan.h"
#include "daemon/sim/training.h"
#include "tests/support/random.h"

#include <stdarg.h>
#include <stdio.h>

static void must(bool succeeded, const struct fault *fault)
{
    if (!succeeded) {
        fprintf(stderr, "fixture: %s\n", fault->message);
        abort();
    }
}

void *must_allocate(size_t count, size_t item_bytes)
{
    struct fault fault;
    void *items = allocate(count, item_bytes, &fault);
    must(items, &fault);
    return items;
}

static struct count_table *table_for(const struct parameters *parameters)
{
    struct fault fault;
    struct count_table *table = NULL;
    must(parameters->order == 0 ||
             (table = count_table_build(parameters->order, parameters->n, &fault)),
         &fault);
    return table;
}

struct code_fixture make_code(const char *format, ...)
{
    struct code_fixture fixture;
    struct fault fault;
    char text[200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    must(parameters_from_text(&fixture.parameters, text, NULL, &fault) &&
             code_resolve(&fixture.parameters, NULL, &fault),
         &fault);
    fixture.table = table_for(&fixture.parameters);
    const struct code_spec spec = code_spec_of(&fixture.parameters);
    fixture.code = code_make(&spec, fixture.table);
    return fixture;
}

struct experiment *make_experiment(const char *text, const char *instruction_set)
{
    struct parameters parameters;
    struct experiment_spec spec;
    struct fault fault;
    const struct kernels *kernels = kernels_select(instruction_set, &fault);
    must(kernels && parameters_from_text(&parameters, text, NULL, &fault) &&
             experiment_resolve(&parameters, &widest_limits, NULL, &spec, &fault),
         &fault);
    struct experiment *experiment =
        experiment_create(&spec, table_for(&parameters), kernels, &fault);
    enum step_result prepared = experiment ? STEP_MORE : STEP_FAILED;

    while (prepared == STEP_MORE)
        prepared = experiment_prepare(experiment, &fault);

    must(prepared == STEP_DONE, &fault);
    return experiment;
}

void release_experiment(struct experiment *experiment)
{
    free((void *)experiment->code.table);
    experiment_destroy(experiment);
}

struct tuning train_repetition(const struct experiment *experiment, uint64_t repetition)
{
    struct fault fault;
    struct tuning tuning = {0};
    struct training *training = training_create(experiment, repetition, &fault);
    enum step_result result = training ? STEP_MORE : STEP_FAILED;
    while (result == STEP_MORE)
        result = training_step(training, &tuning, &fault);
    must(result == STEP_DONE, &fault);
    training_destroy(training);
    return tuning;
}

struct tally test_repetition(const struct experiment *experiment, const struct tuning *tuning,
                             uint64_t repetition)
{
    struct tally tally = {0};
    struct fault fault;
    for (uint64_t blocks = planned_blocks(&experiment->spec, repetition); tally.blocks < blocks;) {
        struct segment_place place = {repetition, tally.blocks,
                                      smaller(experiment->segment_blocks, blocks - tally.blocks)};
        struct segment *segment = NULL;
        struct tally part = {0};
        enum step_result result;
        while ((result = segment_step(&segment, experiment, tuning, place, &part, &fault)) ==
               STEP_MORE)
            continue;
        must(result == STEP_DONE, &fault);
        segment_destroy(segment);
        tally_add(&tally, &part);
    }
    return tally;
}

struct outcome run_experiment(const char *text, const char *instruction_set)
{
    struct experiment *experiment = make_experiment(text, instruction_set);
    struct outcome outcome = {.scaled_molecules = experiment->setup.physics.molecules,
                              .check = experiment->check};
    struct fault fault;
    while (!outcome.stop) {
        struct tuning tuning = train_repetition(experiment, outcome.count);
        must(grow(&outcome.repetitions, &outcome.capacity, outcome.count + 1,
                  sizeof(struct repetition), &fault),
             &fault);
        outcome.repetitions[outcome.count] = (struct repetition){
            tuning.threshold, tuning.adaptive_weight,
            test_repetition(experiment, &tuning, outcome.count), tuning.settings};
        outcome.count++;
        outcome.stop = should_stop(&experiment->spec, &outcome);
        tuning_release(&tuning);
    }
    release_experiment(experiment);
    return outcome;
}

void random_message(const struct code *code, uint64_t *seed, limb *message)
{
    for (unsigned at = 0; at < code->message_limbs; at++)
        message[at] = random_bits(seed) & low_bits(smaller(LIMB_BITS, code->k - at * LIMB_BITS));
}
