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
    const size_t group = code_group(code),
                 blocks = pilot->slots / slots_of_blocks(code, group) * group,
                 bytes = packed_bytes(pilot->slots * slot_bits(code->modulation));
    if (slots_of_blocks(code, blocks) != pilot->slots)
        return true;
    training->messages = allocate(2, bytes, fault);
    if (!training->messages)
        return false;
    decode_modulated(code, pilot->symbols, blocks, training->messages, NULL);
    encode_modulated(code, training->messages, blocks, 0, training->messages + bytes);
    training->through_code = memcmp(training->messages + bytes, pilot->symbols, bytes) == 0;
    return true;
}

bool pilot_training_start(struct pilot_training *training, const struct receiver_setup *setup,
                          struct pilot pilot, struct fault *fault)
{
    training->pilot = pilot;
    training->setup = *setup;
    bool seen[2] = {false, false};
    const struct modulation modulation = setup->code->modulation;
    for (size_t at = 0; at < pilot.slots * slot_bits(modulation) && !(seen[0] && seen[1]); at++)
        seen[packed_get(pilot.symbols, at)] = true;
    if (!seen[0] || !seen[1])
        return fail(fault, FAULT_INVALID, "the pilot must hold both ones and zeros");
    if (!setup->spec.learns_taps && modulation.id != LEVELS && !find_messages(training, fault))
        return false;
    if (!training->through_code) {
        if (setup->spec.kind->judges_whole_blocks)
            return fail(fault, FAULT_INVALID, "the %s receiver needs a pilot of whole codewords",
                        setup->spec.kind->name);
        training->uncoded = bare_symbols();
        training->uncoded.modulation = modulation;
        training->uncoded.uses_every_label = setup->code->uses_every_label;
        training->setup.code = &training->uncoded;
    }
    training->trainer = trainer_create(&training->setup, 0, fault);
    if (training->trainer && training->trainer->methods->preview)
        training->trainer->methods->preview(training->trainer, pilot.counts,
                                            pilot.slots * kinds_of(modulation));
    return training->trainer;
}

enum step_result pilot_training_step(struct pilot_training *training, struct tuning *tuning,
                                     struct fault *fault)
{
    const struct code *code = training->setup.code;
    const struct pilot *pilot = &training->pilot;
    size_t first = training->blocks_done;
    size_t blocks = smaller(blocks_within(code, STEP_SLOTS),
                            pilot->slots * symbols_a_slot(code->modulation) / code->n - first);
    if (blocks == 0)
        return trainer_finish(training->trainer, tuning, fault) == TRAINING_DONE ? STEP_DONE
                                                                                 : STEP_FAILED;
    limb messages[STEP_SLOTS], run[RECEIVER_SLOTS / LIMB_BITS];
    unpack_messages(code, training->through_code ? training->messages : pilot->symbols, first,
                    blocks, messages);
    unpack_run(pilot->symbols, run_bits_of_blocks(code, first), run_bits_of_blocks(code, blocks),
               run);
    training->blocks_done += blocks;
    struct pilot_blocks some = {messages, run, pilot->counts + counts_of_blocks(code, first),
                                blocks};
    return trainer_add(training->trainer, some, fault) ? STEP_MORE : STEP_FAILED;
}

void pilot_training_release(struct pilot_training *training)
{
    trainer_destroy(training->trainer);
    free(training->messages);
    training->trainer = NULL;
    training->messages = NULL;
}
