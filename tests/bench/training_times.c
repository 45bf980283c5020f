/* Usage: training_times "NAME=VALUE ...". Prints the seconds of one repetition's training and test.
 */
#include "tests/bench/stopwatch.h"
#include "tests/support/fixtures.h"

#include <stdio.h>

struct bench {
    struct experiment *experiment;
    struct tuning tuning;
};

static void train(void *context)
{
    struct bench *bench = context;
    tuning_release(&bench->tuning);
    bench->tuning = train_repetition(bench->experiment, 0);
}

static void test(void *context)
{
    struct bench *bench = context;
    test_repetition(bench->experiment, &bench->tuning, 0);
}

int main(int count, char **arguments)
{
    static struct bench bench;
    bench.experiment = make_experiment(count > 1 ? arguments[1] : "", "auto");
    double training_s = best_seconds(train, &bench, 0.3);
    printf("{\"training_s\": %g, \"test_s\": %g}\n", training_s, best_seconds(test, &bench, 1));
    return EXIT_SUCCESS;
}
