#include "daemon/receiver/soft_detector.h"

#include "common/memory.h"
#include "daemon/receiver/predictor.h"

#include <float.h>
#include <math.h>

enum {
    LAG = RECEIVER_DELAY / 2, /* a bit is decided from this many slots on, up to twice as many */
    LAYERS = 2 * LAG,
    PATHS_A_SURVIVOR = 8,
    MOST_BRANCHES = 2048,
    MOST_GROUP_BITS = MAX_MESSAGE_BITS, /* groups of several blocks have short ones */
    MOST_GROUP_BLOCKS = 4,
    LEAST_WEIGHED_SLOTS = 100, /* so that one doubtful slot at the start is no warning */
};

#define NEGLIGIBLE_CHANCE 1e-20
#define NEGLIGIBLE_CONFIDENCE 1e-7
#define SUREST_PRIOR 20 /* so that what the counts add still shows above that chance */
#define SUREST_EVIDENCE 40
#define ROUGH_NATS_A_SLOT 0.005 /* that averaging may lose before the odds come out too sure */
#define ROUGH_SHARE 0.2         /* of the chance, that may lie with words that were dropped */

struct layer {
    size_t count;
    double lost; /* if it ends a group: the chance of the words that were dropped before */
    struct predicted_branch *branches;
};

/* Paths differ within a group only if they are kept apart, so any branch into one will do. */
struct origin {
    uint16_t from, bits;
};

struct soft_detector {
    struct receiver base;
    const struct receiver_setup *setup;
    struct word_source *word_source;
    struct predictor *predictor;
    size_t paths, group_slots, group_bits;

    double counts[MAX_KINDS]; /* of the current slot, so far */
    unsigned taken, preceding;
    uint64_t slots, groups_given;
    double lost, lost_in_all;
    struct layer layers[LAYERS]; /* rings, by slot */
    struct origin *origins;

    double *chances, *earlier_chances, *arrivals; /* by path */
    double sums[MOST_GROUP_BITS][2];
    double room[];
};

static unsigned width_of(const struct receiver_setup *setup)
{
    return smaller((size_t)PATHS_A_SURVIVOR * setup->spec.beam,
                   MOST_BRANCHES / slot_choices(setup->code->modulation));
}

static size_t own_bytes(const struct receiver_setup *setup)
{
    const struct code *code = setup->code;
    return sizeof(struct soft_detector) +
           most_paths(width_of(setup)) *
               (3 * sizeof(double) +
                LAYERS * sizeof(struct predicted_branch) * slot_choices(code->modulation) +
                (slots_of_blocks(code, code_group(code)) + LAYERS) * sizeof(struct origin));
}

size_t soft_detector_bytes(const struct receiver_setup *setup)
{
    return own_bytes(setup) + word_source_bytes(setup->code) +
           predictor_bytes(&setup->physics, width_of(setup));
}

static struct origin *origins_of(const struct soft_detector *own, uint64_t slot)
{
    return own->origins + slot % (own->group_slots + LAYERS) * own->paths;
}

/* Of the group that this branch ends. */
static void trace_messages(const struct soft_detector *own, uint64_t slot,
                           const struct predicted_branch *branch, limb *messages)
{
    const struct code *code = own->setup->code;
    const unsigned width = slot_bits(code->modulation);
    limb run[WORD_LIMBS + 1], words[WORD_LIMBS + MOST_GROUP_BLOCKS];
    struct origin step = {branch->from, branch->bits};
    mpn_zero(run, limbs_for(own->group_slots * width) + 1);
    for (size_t at = own->group_slots; at-- > 0;) {
        put_run_field(run, at * width, width, step.bits);
        if (at > 0)
            step = origins_of(own, --slot)[step.from];
    }
    demodulate(code, run, code_group(code), words);
    code_decode(code, words, code_group(code), messages, NULL);
}

/* Where the group's bit at this place stands in its messages. */
static size_t place_in_messages(const struct code *code, size_t bit)
{
    return bit / code->k * code->message_limbs * LIMB_BITS + code->k - 1 - bit % code->k;
}

static double given_prior(const struct soft_detector *own, uint64_t slot, size_t bit)
{
    const uint64_t index = slot / own->group_slots * own->group_bits + bit;
    return index < own->setup->prior_count ? own->setup->priors[index] : 0;
}

static double prior_of(const struct soft_detector *own, uint64_t slot, size_t bit)
{
    return fmin(fmax(given_prior(own, slot, bit), -SUREST_PRIOR), SUREST_PRIOR);
}

static double log_chance_of(const struct predicted_branch *branches, size_t count)
{
    double least = INFINITY, sum = 0;
    /* With fmin, this loop crashes GCC 12 on aarch64. */
    for (size_t at = 0; at < count; at++)
        least = branches[at].cost < least ? branches[at].cost : least;
    for (size_t at = 0; at < count; at++)
        sum += branches[at].weight * exp(least - branches[at].cost);
    return log(sum) - least;
}

/* The words that were dropped are taken to follow the priors. So they gain where those that were
 * kept go against them. */
static void add_priors(struct soft_detector *own, struct predicted_branch *branches, size_t count)
{
    double log_gain = log_chance_of(branches, count);
    for (size_t bit = 0; bit < own->group_bits; bit++) {
        const double odds = exp(-fabs(prior_of(own, own->slots, bit)));
        log_gain += log((1 + odds * odds) / (1 + odds));
    }
    for (struct predicted_branch *branch = branches; branch < branches + count; branch++) {
        limb messages[WORD_LIMBS];
        trace_messages(own, own->slots, branch, messages);
        for (size_t bit = 0; bit < own->group_bits; bit++) {
            const double prior = prior_of(own, own->slots, bit);
            if (bit_at(messages, place_in_messages(own->setup->code, bit)) != (prior > 0))
                branch->cost += (float)fabs(prior);
        }
    }
    const double gained = own->lost * exp(fmin(log_gain - log_chance_of(branches, count), 300));
    own->lost = gained > 0 ? gained / (gained + fmax(1 - own->lost, 0)) : own->lost;
}

static void take_slot(struct soft_detector *own)
{
    struct layer *layer = &own->layers[own->slots % LAYERS];
    const bool ends_group = (own->slots + 1) % own->group_slots == 0;
    struct predicted_branch *branches =
        predictor_branch(own->predictor, own->counts, &layer->count);
    if (ends_group && own->setup->prior_count > 0)
        add_priors(own, branches, layer->count);
    predictor_settle(own->predictor, own->counts, !ends_group);
    memcpy(layer->branches, branches, layer->count * sizeof *branches);
    double dropped = 0;
    for (const struct predicted_branch *branch = branches; branch < branches + layer->count;
         branch++)
        if (branch->to == DROPPED_PATH)
            dropped += branch->weight;
        else
            origins_of(own, own->slots)[branch->to] = (struct origin){branch->from, branch->bits};
    layer->lost = own->lost;
    own->lost_in_all += ends_group ? own->lost : 0;
    own->lost = ends_group ? 0 : own->lost + (1 - own->lost) * dropped;
    own->slots++;
}

/* A branch that was dropped keeps the chance that it had then, which is right on average. */
static double chance_of(const struct soft_detector *own, const struct predicted_branch *branch,
                        double kept, bool is_latest)
{
    return is_latest || branch->to == DROPPED_PATH
               ? branch->weight
               : kept * own->chances[branch->to] * branch->weight / own->arrivals[branch->to];
}

/* Returns the weight of the branches that were kept. */
static double sum_arrivals(struct soft_detector *own, const struct layer *layer)
{
    double kept = 0;
    memset(own->arrivals, 0, own->paths * sizeof *own->arrivals);
    for (const struct predicted_branch *branch = layer->branches;
         branch < layer->branches + layer->count; branch++)
        if (branch->to != DROPPED_PATH) {
            own->arrivals[branch->to] += branch->weight;
            kept += branch->weight;
        }
    return kept;
}

/* Of the words that were dropped nothing is known, so their bits count as the priors have them. */
static void give_group(struct soft_detector *own, uint64_t slot, struct decisions decisions)
{
    const struct code *code = own->setup->code;
    const size_t first = (slot / own->group_slots - own->groups_given) * code_group(code);
    const double lost = own->layers[slot % LAYERS].lost + NEGLIGIBLE_CHANCE;
    limb messages[WORD_LIMBS] = {0};
    for (size_t bit = 0; bit < own->group_bits; bit++) {
        const double prior = prior_of(own, slot, bit), odds = exp(prior),
                     one = fmax(1 - lost, 0) * own->sums[bit][1] + lost * odds / (1 + odds),
                     zero = fmax(1 - lost, 0) * own->sums[bit][0] + lost / (1 + odds),
                     ratio = given_prior(own, slot, bit) +
                             fmin(fmax(log(one / zero) - prior, -SUREST_EVIDENCE), SUREST_EVIDENCE);
        decisions.ratios[first * code->k + bit] =
            fabs(ratio) > FLT_MAX ? copysignf(INFINITY, ratio > 0 ? 1 : -1) : (float)ratio;
        if (ratio > 0)
            set_bit(messages, place_in_messages(code, bit));
    }
    code_encode(code, messages, code_group(code), false,
                decisions.words + first * code->word_limbs);
}

static void add_to_sums(struct soft_detector *own, uint64_t slot,
                        const struct predicted_branch *branch, double chance)
{
    limb messages[WORD_LIMBS];
    trace_messages(own, slot, branch, messages);
    for (size_t bit = 0; bit < own->group_bits; bit++)
        own->sums[bit][bit_at(messages, place_in_messages(own->setup->code, bit))] += chance;
}

/* Adds the branch's chance to the confidence of each block that it reads as that was decided. */
static void add_to_confidences(const struct soft_detector *own, uint64_t slot,
                               const struct predicted_branch *branch, double chance,
                               struct decisions group)
{
    const struct code *code = own->setup->code;
    limb messages[WORD_LIMBS];
    trace_messages(own, slot, branch, messages);
    for (size_t block = 0; block < code_group(code); block++) {
        bool agrees = true;
        for (size_t bit = block * code->k; bit < (block + 1) * code->k; bit++)
            agrees &= bit_at(messages, place_in_messages(code, bit)) == (group.ratios[bit] > 0);
        group.confidences[block] += agrees ? (float)chance : 0;
    }
}

static void give_confidences(struct soft_detector *own, uint64_t slot, double kept,
                             struct decisions decisions)
{
    const struct code *code = own->setup->code;
    const struct layer *layer = &own->layers[slot % LAYERS];
    const struct decisions group = decisions_after(
        code, decisions, (slot / own->group_slots - own->groups_given) * code_group(code));
    if (!group.confidences)
        return;
    memset(group.confidences, 0, code_group(code) * sizeof *group.confidences);
    for (const struct predicted_branch *branch = layer->branches;
         branch < layer->branches + layer->count; branch++) {
        const double chance = chance_of(own, branch, kept, slot + 1 == own->slots);
        if (chance > NEGLIGIBLE_CONFIDENCE)
            add_to_confidences(own, slot, branch, fmax(1 - layer->lost, 0) * chance, group);
    }
    for (size_t block = 0; block < code_group(code); block++)
        group.confidences[block] = fminf(group.confidences[block], 1);
}

static void warn_if_rough(struct soft_detector *own)
{
    if (predictor_lost_nats(own->predictor) >
        ROUGH_NATS_A_SLOT * (double)larger(own->slots, LEAST_WEIGHED_SLOTS))
        own->base.warning =
            "the soft detector cannot follow all of this pulse, so its odds may be "
            "too sure; raise beam, use longer slots, or give the delay of a late pulse";
    else if (own->lost_in_all > ROUGH_SHARE * (double)larger(own->slots / own->group_slots, 2))
        own->base.warning = "the soft detector had to drop many likely words, so its odds are "
                            "rough; raise beam, or use a shorter code";
}

/* The backward pass. Decides the groups that end before the slot `end`, and returns their blocks.
 */
static size_t look_back(struct soft_detector *own, uint64_t end, struct decisions decisions)
{
    const uint64_t groups = end / own->group_slots - own->groups_given,
                   earliest = (own->groups_given + 1) * own->group_slots - 1;
    for (uint64_t slot = own->slots; groups > 0 && slot-- > earliest;) {
        const struct layer *layer = &own->layers[slot % LAYERS];
        const bool is_due = slot < end && (slot + 1) % own->group_slots == 0;
        const double kept = sum_arrivals(own, layer);
        memset(own->earlier_chances, 0, own->paths * sizeof *own->earlier_chances);
        memset(own->sums, 0, is_due ? own->group_bits * sizeof *own->sums : 0);
        for (const struct predicted_branch *branch = layer->branches;
             branch < layer->branches + layer->count; branch++) {
            const double chance = chance_of(own, branch, kept, slot + 1 == own->slots);
            own->earlier_chances[branch->from] += chance;
            if (is_due && chance > NEGLIGIBLE_CHANCE)
                add_to_sums(own, slot, branch, chance);
        }
        if (is_due) {
            give_group(own, slot, decisions);
            give_confidences(own, slot, kept, decisions);
        }
        double *spare = own->chances;
        own->chances = own->earlier_chances;
        own->earlier_chances = spare;
    }
    own->groups_given += groups;
    warn_if_rough(own);
    return groups * code_group(own->setup->code);
}

static size_t push(struct receiver *receiver, const double *counts, size_t count,
                   struct decisions decisions)
{
    struct soft_detector *own = (struct soft_detector *)receiver;
    const struct code *code = own->setup->code;
    size_t decided = 0;
    for (size_t at = 0; at < count; at++) {
        own->counts[own->taken++] = counts[at];
        if (own->taken < kinds_of(code->modulation))
            continue;
        own->taken = 0;
        take_slot(own);
        if (own->slots % LAG == 0)
            decided += look_back(own, own->slots - LAG, decisions_after(code, decisions, decided));
    }
    return decided;
}

static size_t flush(struct receiver *receiver, struct decisions decisions)
{
    struct soft_detector *own = (struct soft_detector *)receiver;
    return look_back(own, own->slots, decisions);
}

static void precede(struct receiver *receiver, unsigned symbol, double count)
{
    struct soft_detector *own = (struct soft_detector *)receiver;
    own->preceding |= symbol << own->taken;
    own->counts[own->taken++] = count;
    if (own->taken < kinds_of(own->setup->code->modulation))
        return;
    predictor_surprise_given(own->predictor, own->counts, own->preceding);
    own->preceding = own->taken = 0;
}

static void destroy(struct receiver *receiver)
{
    free(((struct soft_detector *)receiver)->predictor);
    free(((struct soft_detector *)receiver)->word_source);
    free(receiver);
}

struct receiver *soft_detector_create(const struct receiver_setup *setup,
                                      const struct tuning *tuning, struct fault *fault)
{
    static const struct receiver_methods methods = {push, flush, precede, destroy};
    const struct code *code = setup->code;
    struct soft_detector *own = allocate(1, own_bytes(setup), fault);
    if (!own)
        return NULL;
    own->base.methods = &methods;
    own->setup = setup;
    own->paths = most_paths(width_of(setup));
    own->group_slots = slots_of_blocks(code, code_group(code));
    own->group_bits = (size_t)code_group(code) * code->k;
    own->chances = own->room;
    own->earlier_chances = own->chances + own->paths;
    own->arrivals = own->earlier_chances + own->paths;
    struct predicted_branch *branches = (struct predicted_branch *)(own->arrivals + own->paths);
    for (size_t at = 0; at < LAYERS; at++, branches += own->paths * slot_choices(code->modulation))
        own->layers[at].branches = branches;
    own->origins = (struct origin *)branches;
    if ((own->word_source = word_source_create(code, fault)) &&
        (own->predictor = predictor_create(
             (struct predicted_link){&setup->physics, &tuning->estimate, own->word_source},
             width_of(setup), fault)))
        return &own->base;
    destroy(&own->base);
    return NULL;
}
