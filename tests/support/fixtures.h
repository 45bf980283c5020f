/* The science, set up from text such as "order=3 k=16". Everything here aborts on failure. */
#pragma once

#include "common/parameters.h"
#include "daemon/sim/experiment.h"
#include "daemon/sim/outcome.h"

#include <stdlib.h>

void *must_allocate(size_t count, size_t item_bytes);

struct code_fixture {
    struct parameters parameters;
    struct count_table *table; /* release with free() */
    struct code code;
};

__attribute__((format(printf, 1, 2))) struct code_fixture make_code(const char *format, ...);

struct experiment *make_experiment(const char *text, const char *instruction_set);
void release_experiment(struct experiment *experiment);

struct tuning train_repetition(const struct experiment *experiment, uint64_t repetition);
struct tally test_repetition(const struct experiment *experiment, const struct tuning *tuning,
                             uint64_t repetition);

/* The whole experiment on this thread. The caller frees the repetitions. */
struct outcome run_experiment(const char *text, const char *instruction_set);

void random_message(const struct code *code, uint64_t *seed, limb *message);
