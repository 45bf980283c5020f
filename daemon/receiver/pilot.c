#include "daemon/receiver/pilot.h"

#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/codec/families.h"
#include "daemon/codec/packing.h"

#include <stdlib.h>
#include <string.h>

enum { STEP_SLOTS = 1024 };

/* Decodes the pilot, and sees whether encoding gives it back. */
static bool find_messages(struct pilot_training *training, struct fault *fault)
{
    const struct code *code = training->setup.code;
    const struct pilot *pilot = &training->pilot;
    size_t blocks = pilot->slots / code->n, bytes = packed_bytes(pilot->slots);
    if (pilot->slots % code->n != 0)
        return true;
    training->messages = allocate(2, bytes, fault);
    if (!training->messages)
        return false;
    decode_packed(code, pilot->symbols, blocks, training->messages, NULL);
    encode_packed(code, training->messages, blocks, false, training->messages + bytes);
    training->through_code = memcmp(training->messages + bytes, pilot->symbols, bytes) == 0;
    return true;
}

bool pilot_training_start(struct pilot_training *training, const struct receiver_setup *setup,
                          struct pilot pilot, struct fault *fault)
{
    training->pilot = pilot;
    training->setup = *setup;
    bool seen[2] = {false, false};
    for (size_t slot = 0; slot < pilot.slots && !(seen[0] && seen[1]); slot++)
        seen[packed_get(pilot.symbols, slot)] = true;
    if (!seen[0] || !seen[1])
        return fail(fault, FAULT_INVALID, "the pilot must hold both ones and zeros");
    if (!setup->spec.learns_taps && !find_messages(training, fault))
        return false;
    if (!training->through_code) {
        if (setup->spec.kind->judges_whole_blocks)
            return fail(fault, FAULT_INVALID, "the %s receiver needs a pilot of whole codewords",
                        setup->spec.kind->name);
        training->uncoded = bare_symbols();
        training->setup.code = &training->uncoded;
    }
    training->trainer = trainer_create(&training->setup, 0, fault);
    if (training->trainer && training->trainer->methods->preview)
        training->trainer->methods->preview(training->trainer, pilot.counts, pilot.slots);
    return training->trainer;
}

enum step_result pilot_training_step(struct pilot_training *training, struct tuning *tuning,
                                     struct fault *fault)
{
    const struct code *code = training->setup.code;
    const struct pilot *pilot = &training->pilot;
    size_t first = training->blocks_done;
    size_t blocks = smaller(larger(1, STEP_SLOTS / code->n), pilot->slots / code->n - first);
    if (blocks == 0)
        return trainer_finish(training->trainer, tuning, fault) == TRAINING_DONE ? STEP_DONE
                                                                                 : STEP_FAILED;
    limb messages[STEP_SLOTS], words[STEP_SLOTS], run[RECEIVER_SLOTS / LIMB_BITS];
    unpack_messages(code, training->through_code ? training->messages : pilot->symbols, first,
                    blocks, messages);
    unpack_words(code, pilot->symbols, first, blocks, words);
    join_words(code, words, blocks, run);
    training->blocks_done += blocks;
    struct pilot_blocks some = {messages, run, pilot->counts + first * code->n, blocks};
    return trainer_add(training->trainer, some, fault) ? STEP_MORE : STEP_FAILED;
}

void pilot_training_release(struct pilot_training *training)
{
    trainer_destroy(training->trainer);
    free(training->messages);
    training->trainer = NULL;
    training->messages = NULL;
}
