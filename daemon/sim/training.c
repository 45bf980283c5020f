#include "daemon/sim/training.h"

#include "common/memory.h"
#include "daemon/receiver/trainer.h"
#include "daemon/sim/transmitter.h"

#include <math.h>
#include <stdlib.h>

/* Test segments count from 0, so they never meet this one. */
#define TRAINING_SEGMENT UINT64_MAX

struct training {
    const struct experiment *experiment;
    uint64_t repetition, blocks, sent;
    struct trainer *trainer;
    struct transmitter transmitter;
    limb *words;
    limb messages[];
};

static bool start_pass(struct training *training, bool with_pruning, struct fault *fault)
{
    trainer_destroy(training->trainer);
    transmitter_stop(&training->transmitter);
    training->sent = 0;
    training->trainer =
        trainer_create(&training->experiment->setup, with_pruning ? training->blocks : 0, fault);
    return training->trainer && transmitter_start(&training->transmitter, training->experiment,
                                                  training->repetition, TRAINING_SEGMENT, fault);
}

struct training *training_create(const struct experiment *experiment, uint64_t repetition,
                                 struct fault *fault)
{
    size_t limbs = experiment->chunk_blocks * experiment->code.word_limbs + MESSAGE_SLACK;
    struct training *training = allocate(1, sizeof *training + 2 * limbs * sizeof(limb), fault);
    if (!training)
        return NULL;
    training->experiment = experiment;
    training->repetition = repetition;
    const size_t group = code_group(&experiment->code);
    training->blocks =
        group * divide_up(experiment->spec.length.train_bits, group * experiment->code.k);
    training->words = training->messages + limbs;
    if (training->blocks == 0 || start_pass(training, true, fault))
        return training;
    training_destroy(training);
    return NULL;
}

void training_destroy(struct training *training)
{
    if (!training)
        return;
    trainer_destroy(training->trainer);
    transmitter_stop(&training->transmitter);
    free(training);
}

enum step_result training_step(struct training *training, struct tuning *tuning,
                               struct fault *fault)
{
    if (training->experiment->spec.kind->is_weighted) {
        *tuning =
            (struct tuning){.threshold = training->experiment->threshold, .adaptive_weight = NAN};
        return STEP_DONE;
    }
    if (training->blocks == 0)
        return tuning_from_setup(tuning, &training->experiment->setup, fault) ? STEP_DONE
                                                                              : STEP_FAILED;
    if (training->sent < training->blocks) {
        size_t blocks =
            smaller(training->experiment->chunk_blocks, training->blocks - training->sent);
        transmit(&training->transmitter, blocks, training->messages, training->words);
        training->sent += blocks;
        struct pilot_blocks pilot = {training->messages, training->transmitter.run,
                                     training->transmitter.counts, blocks};
        return trainer_add(training->trainer, pilot, fault) ? STEP_MORE : STEP_FAILED;
    }
    enum training_result result = trainer_finish(training->trainer, tuning, fault);
    if (result == TRAINING_NEEDS_FULL_PASS)
        return start_pass(training, false, fault) ? STEP_MORE : STEP_FAILED;
    return result == TRAINING_DONE ? STEP_DONE : STEP_FAILED;
}
