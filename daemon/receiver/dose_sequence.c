#include "daemon/receiver/dose_sequence.h"

#include "common/memory.h"
#include "daemon/receiver/dose_branches.h"

#include <math.h>

enum { LONGEST_MERGE_STEPS = 24 };

#define FULL_BEAM_NATS 5

struct dose_sequence {
    struct receiver base;
    struct dose_model model;
    unsigned width, merge_steps, longest_steps;
    float prune_nats;
    unsigned taken;     /* counts of the current step */
    unsigned preceding; /* the bits of a known slot, so far */

    struct dose_path *paths, *next; /* the best first */
    unsigned alive, unsettled;
    struct dose_branches branches;

    /* The settled steps of a group of blocks that is not whole yet. */
    limb run[WORD_LIMBS + 1];
    size_t run_bits, group_bits;
    struct dose_path room[];
};

static unsigned search_width(const struct receiver_setup *setup)
{
    const unsigned slot_symbols =
        setup->spec.decides_by_kind ? 1 : symbols_a_slot(setup->code->modulation);
    return smaller(setup->spec.beam * slot_symbols, WIDEST_SEARCH);
}

uint64_t dose_sequence_least_delay(const struct receiver_setup *setup)
{
    const struct code *code = setup->code;
    if (code->is_ppm && (code->modulation.id == ON_OFF || setup->spec.decides_by_kind))
        return 0; /* a block's positions are all tried */
    const double bits_a_slot = (double)symbols_a_slot(code->modulation) * code->k / code->n;
    const uint64_t half_up = first_tap_reaching_share(&setup->physics, HALF_ARRIVED);
    return half_up - smaller(half_up, (uint64_t)(log2(search_width(setup)) / bits_a_slot));
}

/* Four choices to a word, with the latest in the lowest bits. */
static uint64_t four_choices(const struct dose_path *path, size_t word)
{
    const uint16_t *choices = path->choices + 4 * word;
    return choices[0] | (uint64_t)choices[1] << 16 | (uint64_t)choices[2] << 32 |
           (uint64_t)choices[3] << 48;
}

/* Those of its choices that lie within the latest `steps`. */
static uint64_t choice_mask(size_t word, unsigned steps)
{
    return steps >= 4 * word + 4 ? UINT64_MAX : low_bits(16 * (steps % 4));
}

/* The steps back to the earliest in which two paths differ, among the latest `steps`. */
static unsigned differing_steps(const struct dose_path *one, const struct dose_path *other,
                                unsigned steps)
{
    for (size_t word = divide_up(steps, 4); word-- > 0;) {
        const uint64_t differences =
            (four_choices(one, word) ^ four_choices(other, word)) & choice_mask(word, steps);
        if (differences)
            return 4 * word + 4 - (unsigned)__builtin_clzll(differences) / 16;
    }
    return 0;
}

/* The paths that are kept, chained by a hash of their latest choices. Places count from 1. */
struct kept_paths {
    uint8_t first[2 * WIDEST_SEARCH], next[WIDEST_SEARCH];
};

/* A path is needless if a better one expects the same counts from now on, and can go on in every
 * way that it can. Returns whether it is kept. */
static bool keep_unless_needless(const struct dose_sequence *search, struct kept_paths *kept,
                                 unsigned place, unsigned steps)
{
    const struct dose_path *path = &search->next[place];
    uint64_t hash = 0;
    for (size_t word = 0; 4 * word < steps; word++)
        hash = (hash ^ hash >> 29 ^ (four_choices(path, word) & choice_mask(word, steps))) *
               0x9E3779B97F4A7C15;
    uint8_t *first = &kept->first[hash >> 56];
    for (unsigned at = *first; at > 0; at = kept->next[at - 1]) {
        const struct dose_path *other = &search->next[at - 1];
        unsigned stream = 0;
        while (stream < search->model.streams &&
               allows_no_less(&search->model.trellis, other->states[stream], path->states[stream]))
            stream++;
        if (stream == search->model.streams && differing_steps(other, path, steps) == 0)
            return false;
    }
    kept->next[place] = *first;
    *first = place + 1;
    return true;
}

/* Returns the steps in which the survivors still differ. */
static unsigned keep_survivors(struct dose_sequence *search)
{
    const struct dose_branches *branches = &search->branches;
    const unsigned steps = search->unsettled + 1;
    unsigned kept = 0, differing = 0;
    struct kept_paths chains = {0};
    for (size_t at = 0; at < branches->count && kept < search->width; at++) {
        const struct dose_branch branch = branches->items[at];
        const struct dose_path *from = &search->paths[branch.path];
        struct dose_path *path = &search->next[kept];
        if ((path->cost = branch.cost - branches->items->cost) > branches->reach)
            break;
        path->choices[0] = branch.choice;
        memcpy(path->choices + 1, from->choices, sizeof path->choices - sizeof *path->choices);
        memcpy(path->states, from->states, sizeof path->states);
        if (search->model.streams > 0)
            dose_model_follow(&search->model, path->states, branch.choice);
        const unsigned own = kept > 0 ? differing_steps(path, search->next, steps) : 0;
        if (own < search->longest_steps &&
            (branches->count == 1 ||
             keep_unless_needless(search, &chains, kept, smaller(steps, search->merge_steps)))) {
            differing = larger(differing, own);
            kept++;
        }
    }
    struct dose_path *spare = search->paths;
    search->paths = search->next;
    search->next = spare;
    search->alive = kept;
    search->unsettled = steps;
    return differing;
}

/* Settles all but the latest steps as the best path has them, and hands out what is then whole. */
static size_t settle(struct dose_sequence *search, unsigned latest, limb *words)
{
    const struct code *code = search->model.code;
    const bool has_positions = code->modulation.id == ON_OFF;
    size_t decided = 0;
    for (; search->unsettled > latest; search->unsettled--) {
        const unsigned choice = search->paths->choices[search->unsettled - 1];
        dose_model_settle(&search->model, choice, search->unsettled);
        if (has_positions)
            set_bit(search->run, choice);
        else
            put_run_field(search->run, search->run_bits, slot_bits(code->modulation), choice);
        if ((search->run_bits += has_positions ? code->n : slot_bits(code->modulation)) <
            search->group_bits)
            continue;
        demodulate(code, search->run, code_group(code), words + decided * code->word_limbs);
        decided += code_group(code);
        mpn_zero(search->run, limbs_for(search->group_bits));
        search->run_bits = 0;
    }
    return decided;
}

static size_t take_step(struct dose_sequence *search, limb *words)
{
    struct dose_model *model = &search->model;
    const struct modulation modulation = model->code->modulation;
    /* A beam that is full has no room for what lies far behind its last path. */
    const float last =
        search->alive == search->width ? search->paths[search->alive - 1].cost : INFINITY;
    dose_branches_start(&search->branches, 2 * (size_t)search->width,
                        fminf(search->prune_nats, last + FULL_BEAM_NATS));
    for (unsigned index = 0; index < search->alive; index++)
        dose_branches_add(&search->branches, model, &search->paths[index], index,
                          search->unsettled);
    dose_branches_sort(&search->branches);
    const unsigned differing = keep_survivors(search);
    if (model->streams > 0)
        model->symbol =
            (model->symbol + (modulation.id == PARALLEL_KINDS ? 1 : symbols_a_slot(modulation))) %
            model->code->n;
    dose_model_advance(model, model->step_counts);
    search->taken = 0;
    return settle(search, differing, words);
}

static size_t push(struct receiver *receiver, const double *counts, size_t count,
                   struct decisions decisions)
{
    struct dose_sequence *search = (struct dose_sequence *)receiver;
    size_t decided = 0;
    for (size_t at = 0; at < count; at++) {
        dose_model_take(&search->model, search->taken++, counts[at]);
        if (search->taken == search->model.step_counts)
            decided +=
                take_step(search, decisions.words + decided * search->model.code->word_limbs);
    }
    return decided;
}

/* Counts of a further step still tell of the last pulse. What is made up for it is not handed out.
 */
static size_t flush(struct receiver *receiver, struct decisions decisions)
{
    struct dose_sequence *search = (struct dose_sequence *)receiver;
    const bool is_partial = search->taken > 0;
    size_t decided = 0;
    while (search->taken > 0)
        decided = push(receiver, (const double[]){NAN}, 1, decisions);
    search->alive = 1;
    return decided + settle(search, 0, decisions.words + decided * search->model.code->word_limbs) -
           (is_partial && search->model.code->modulation.id == ON_OFF);
}

static void precede(struct receiver *receiver, unsigned symbol, double count)
{
    struct dose_sequence *search = (struct dose_sequence *)receiver;
    const struct modulation modulation = search->model.code->modulation;
    (void)count;
    search->preceding |= symbol << search->taken;
    if (++search->taken < kinds_of(modulation))
        return;
    /* A pulse in this very slot is one at position 0. */
    if (search->preceding)
        dose_model_settle(&search->model, modulation.id == ON_OFF ? 0 : search->preceding, 0);
    dose_model_advance(&search->model, search->taken);
    search->preceding = search->taken = 0;
}

static void destroy(struct receiver *receiver)
{
    dose_model_release(&((struct dose_sequence *)receiver)->model);
    free(receiver);
}

static void set_limits(struct dose_sequence *search, const struct channel_estimate *estimate)
{
    const struct code *code = search->model.code;
    search->prune_nats = prune_nats(estimate);
    search->longest_steps = PATH_STEPS;
    search->merge_steps = smaller(merge_slots(estimate), LONGEST_MERGE_STEPS);
    if (code->modulation.id == ON_OFF) {
        search->longest_steps = larger(RECEIVER_DELAY / code->n, PPM_DELAY_BLOCKS);
        search->merge_steps = divide_up(merge_slots(estimate), code->n) + 1;
    }
}

struct receiver *dose_sequence_create(const struct receiver_setup *setup,
                                      const struct tuning *tuning, struct fault *fault)
{
    static const struct receiver_methods methods = {push, flush, precede, destroy};
    const unsigned width = search_width(setup);
    struct dose_sequence *search =
        allocate(1, sizeof *search + 2 * width * sizeof(struct dose_path), fault);
    if (!search)
        return NULL;
    if (!dose_model_init(&search->model, setup, tuning, fault)) {
        destroy(&search->base);
        return NULL;
    }
    search->base.methods = &methods;
    search->width = width;
    search->paths = search->room;
    search->next = search->room + width;
    search->alive = 1;
    search->group_bits = run_bits_of_blocks(setup->code, code_group(setup->code));
    for (unsigned stream = 0; stream < MAX_KINDS; stream++)
        search->paths->states[stream] = search->model.trellis.start;
    set_limits(search, &tuning_of_kind(tuning, 0)->estimate);
    return &search->base;
}

size_t dose_sequence_bytes(const struct physics *physics)
{
    return sizeof(struct dose_sequence) + 2 * WIDEST_SEARCH * sizeof(struct dose_path) +
           dose_model_bytes(physics);
}
