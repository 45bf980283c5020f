/* Several kinds as so many on/off links: each has a receiver or a trainer of its own, which takes
 * any crosstalk for noise. */
#include "common/memory.h"
#include "daemon/codec/families.h"
#include "daemon/receiver/trainer.h"

#include <string.h>

enum { KIND_SLOTS = RECEIVER_SLOTS / 2 + 1 };

/* One kind's link. It must stay where it is, since the setup points at the code. */
struct lone_link {
    struct code code;
    struct receiver_setup setup;
    unsigned kinds;
};

static void lone_link_init(struct lone_link *link, const struct receiver_setup *setup)
{
    const struct modulation modulation = setup->code->modulation;
    *link = (struct lone_link){modulation.id == KIND_SHIFT ? bare_symbols() : *setup->code, *setup,
                               modulation.size};
    link->code.modulation = link->setup.physics.modulation = (struct modulation){0};
    link->setup.code = &link->code;
    link->setup.spec.decides_by_kind = false;
}

/* Every `kinds`-th count from `first` on. Returns how many. */
static size_t pick_counts(const double *counts, size_t count, size_t first, size_t kinds,
                          double *picked)
{
    size_t taken = 0;
    for (size_t at = first; at < count; at += kinds)
        picked[taken++] = counts[at];
    return taken;
}

struct kinds_receiver {
    struct receiver base;
    struct lone_link link;
    struct receiver *receivers[MAX_KINDS];
    unsigned next_kind;
    size_t waiting[MAX_KINDS]; /* blocks that are decided, while another kind's are not */
    size_t queue_limbs;
    limb queues[];
};

static struct decisions end_of_queue(struct kinds_receiver *own, unsigned kind)
{
    return (struct decisions){.words = own->queues + kind * own->queue_limbs +
                                       own->waiting[kind] * own->link.code.word_limbs};
}

static size_t hand_out_groups(struct kinds_receiver *own, limb *words)
{
    const size_t kinds = own->link.kinds, limbs = own->link.code.word_limbs;
    size_t groups = SIZE_MAX;
    for (size_t kind = 0; kind < kinds; kind++)
        groups = smaller(groups, own->waiting[kind]);
    for (size_t kind = 0; kind < kinds; kind++) {
        limb *queue = own->queues + kind * own->queue_limbs;
        for (size_t at = 0; at < limbs; at++)
            for (size_t group = 0; group < groups; group++)
                words[(group * kinds + kind) * limbs + at] = queue[group * limbs + at];
        memmove(queue, queue + groups * limbs,
                (own->waiting[kind] -= groups) * limbs * sizeof *queue);
    }
    return groups * kinds;
}

static size_t push(struct receiver *receiver, const double *counts, size_t count,
                   struct decisions decisions)
{
    struct kinds_receiver *own = (struct kinds_receiver *)receiver;
    const unsigned kinds = own->link.kinds, start = own->next_kind;
    double picked[KIND_SLOTS];
    own->next_kind = (start + count) % kinds;
    for (unsigned first = 0; first < kinds; first++) {
        const unsigned kind = (start + first) % kinds;
        struct receiver *lone = own->receivers[kind];
        own->waiting[kind] +=
            lone->methods->push(lone, picked, pick_counts(counts, count, first, kinds, picked),
                                end_of_queue(own, kind));
    }

    return hand_out_groups(own, decisions.words);
}

static size_t flush(struct receiver *receiver, struct decisions decisions)
{
    struct kinds_receiver *own = (struct kinds_receiver *)receiver;
    for (unsigned kind = 0; kind < own->link.kinds; kind++)
        if (own->receivers[kind]->methods->flush)
            own->waiting[kind] +=
                own->receivers[kind]->methods->flush(own->receivers[kind], end_of_queue(own, kind));
    return hand_out_groups(own, decisions.words);
}

static void precede(struct receiver *receiver, unsigned symbol, double count)
{
    struct kinds_receiver *own = (struct kinds_receiver *)receiver;
    struct receiver *lone = own->receivers[own->next_kind];
    if (lone->methods->precede)
        lone->methods->precede(lone, symbol, count);
    own->next_kind = (own->next_kind + 1) % own->link.kinds;
}

static void destroy(struct receiver *receiver)
{
    for (unsigned kind = 0; kind < MAX_KINDS; kind++)
        receiver_destroy(((struct kinds_receiver *)receiver)->receivers[kind]);
    free(receiver);
}

struct receiver *by_kind_receiver_create(const struct receiver_setup *setup,
                                         const struct tuning *tuning, struct fault *fault)
{
    static const struct receiver_methods methods = {push, flush, precede, destroy};
    const size_t kinds = kinds_of(setup->code->modulation),
                 queue_limbs = (receiver_most_blocks(setup->code, RECEIVER_SLOTS) / kinds + 1) *
                               setup->code->word_limbs;
    struct kinds_receiver *own =
        allocate(1, sizeof *own + kinds * queue_limbs * sizeof(limb), fault);
    if (!own)
        return NULL;
    own->base.methods = &methods;
    own->queue_limbs = queue_limbs;
    lone_link_init(&own->link, setup);
    for (unsigned kind = 0; kind < kinds; kind++) {
        if (!(own->receivers[kind] =
                  receiver_create(&own->link.setup, tuning_of_kind(tuning, kind), fault))) {
            destroy(&own->base);
            return NULL;
        }
    }
    return &own->base;
}

struct kinds_trainer {
    struct trainer base;
    struct lone_link link;
    struct trainer *trainers[MAX_KINDS];
};

/* Each sees all the counts, whose range is all that a preview tells. */
static void preview(struct trainer *trainer, const double *counts, size_t count)
{
    struct kinds_trainer *own = (struct kinds_trainer *)trainer;
    for (unsigned kind = 0; kind < own->link.kinds; kind++)
        if (own->trainers[kind]->methods->preview)
            own->trainers[kind]->methods->preview(own->trainers[kind], counts, count);
}

static bool add(struct trainer *trainer, struct pilot_blocks pilot, struct fault *fault)
{
    struct kinds_trainer *own = (struct kinds_trainer *)trainer;
    const struct code *code = trainer->setup->code;
    const size_t kinds = own->link.kinds, slots = slots_of_blocks(code, pilot.blocks),
                 blocks = slots / own->link.code.n, limbs = code->message_limbs;
    double counts[KIND_SLOTS];
    limb messages[KIND_SLOTS];
    for (size_t kind = 0; kind < kinds; kind++) {
        limb run[KIND_SLOTS / LIMB_BITS + 1] = {0};
        pick_counts(pilot.counts, slots * kinds, kind, kinds, counts);
        /* Taps are learned from the symbols, and a threshold from the messages. */
        if (trainer->setup->spec.learns_taps)
            for (size_t slot = 0; slot < slots; slot++)
                put_run_field(run, slot, 1, bit_at(pilot.run, slot * kinds + kind));
        else
            for (size_t at = 0; at < limbs; at++)
                for (size_t block = 0; block < blocks; block++)
                    messages[block * limbs + at] =
                        pilot.messages[(block * kinds + kind) * limbs + at];
        if (!trainer_add(own->trainers[kind], (struct pilot_blocks){messages, run, counts, blocks},
                         fault))
            return false;
    }
    return true;
}

static enum training_result finish(struct trainer *trainer, struct tuning *tuning,
                                   struct fault *fault)
{
    struct kinds_trainer *own = (struct kinds_trainer *)trainer;
    if (!(tuning->by_kind = allocate(MAX_KINDS, sizeof *tuning->by_kind, fault)))
        return TRAINING_FAILED;
    for (unsigned kind = 0; kind < own->link.kinds; kind++) {
        struct tuning *lone = &tuning->by_kind[kind];
        const enum training_result result = trainer_finish(own->trainers[kind], lone, fault);
        if (result != TRAINING_DONE) {
            tuning_release(tuning);
            return result;
        }
        tuning->pilot_errors += lone->pilot_errors;
        if (!trainer->setup->spec.learns_taps)
            tuning->settings.values[tuning->settings.count++] =
                isnan(lone->threshold) ? lone->adaptive_weight : lone->threshold;
    }
    return TRAINING_DONE;
}

static void destroy_trainer(struct trainer *trainer)
{
    for (unsigned kind = 0; kind < MAX_KINDS; kind++)
        trainer_destroy(((struct kinds_trainer *)trainer)->trainers[kind]);
    free(trainer);
}

struct trainer *by_kind_trainer_create(const struct receiver_setup *setup, uint64_t expected_blocks,
                                       struct fault *fault)
{
    static const struct trainer_methods methods = {preview, add, finish, destroy_trainer};
    struct kinds_trainer *own = allocate(1, sizeof *own, fault);
    if (!own)
        return NULL;
    own->base = (struct trainer){&methods, setup};
    lone_link_init(&own->link, setup);
    for (unsigned kind = 0; kind < own->link.kinds; kind++) {
        if (!(own->trainers[kind] =
                  trainer_create(&own->link.setup, expected_blocks / own->link.kinds, fault))) {
            destroy_trainer(&own->base);
            return NULL;
        }
    }
    return &own->base;
}
