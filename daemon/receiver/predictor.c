#include "daemon/receiver/predictor.h"

#include "common/memory.h"
#include "daemon/receiver/sequence.h"

#include <float.h>
#include <math.h>

enum {
    SMOOTHING_SLOTS = 16, /* after which a release is taken as known, for the far taps */
    MOST_NEAR_COUNTS = 256,
    MOST_VALUES = (LATEST_STRONG_TAP + 1) * 2 * MAX_KINDS + 2 * LANES,
    FAR_WINDOW = 1024,
    NODE_PLACES = 512,
};

#define NATS_OF_A_LOST_PATH 20 /* about what it costs to have dropped the right one */

/* Only paths at one place are averaged. */
struct place {
    uint32_t nodes[MOST_JOINT_KINDS]; /* in the code's graph */
    uint64_t word;                    /* a hash of the choices that keep it apart */
};

/* A path's values are a time line of the kinds, slot by slot: first its latest releases as shares
 * of the full dose, and then what those add to the counts from the current slot on. */
struct paths {
    size_t count;
    struct path {
        double weight;
        struct place place;
    } * items;
    float *values;
};

struct predictor {
    struct predicted_link link;
    struct metric metric; /* where there is no law */
    unsigned kinds, width, past_slots, near_slots;
    size_t now, stride;                /* where a path's current slot is, and all its values */
    double variance;                   /* of a usual count */
    double tolerance, least_tolerance; /* the nats that one averaging may lose */
    double lost_nats, slot_lost_nats;
    double far_energy;                /* the sum of the squared far taps */
    unsigned bits[MOST_SLOT_CHOICES]; /* by choice, which is the code's symbols */
    float shares[MOST_SLOT_CHOICES][MAX_KINDS];
    float responses[MOST_SLOT_CHOICES][MOST_VALUES];

    struct paths paths, next;
    struct predicted_branch *branches;
    struct place *branch_places;
    size_t branch_count;
    float *far; /* for each kind: what the far taps add to the coming counts */
    size_t far_now, far_room;
    double room[];
};

/* What a kind is counted as, of a full dose, when the kinds are released in these shares. */
static float counted_share(const struct predictor *own, const float *shares, unsigned kind)
{
    const struct physics *physics = own->link.physics;
    double sum = 0;
    for (unsigned other = 0; other < own->kinds; other++)
        sum += shares[other] * (other == kind ? own_kind_share(physics) : physics->crosstalk);
    return (float)sum;
}

static void describe_choice(struct predictor *own, unsigned choice)
{
    const struct physics *physics = own->link.physics;
    const struct modulation modulation = physics->modulation;
    const struct channel_estimate *estimate = own->link.estimate;
    own->bits[choice] = modulation.id == KIND_SHIFT
                            ? 1U << mirror_bits(choice, symbols_a_slot(modulation))
                            : choice;
    for (unsigned kind = 0; kind < own->kinds; kind++)
        own->shares[choice][kind] =
            modulation.id == LEVELS
                ? (float)((double)dose_of_level(physics, level_of_label(modulation, choice)) /
                          (double)physics->molecules)
                : (float)(own->bits[choice] >> kind & 1);
    for (size_t tap = 0; tap < smaller(own->near_slots, estimate->taps); tap++)
        for (unsigned kind = 0; kind < own->kinds; kind++)
            own->responses[choice][tap * own->kinds + kind] =
                estimate->pulse[tap] * counted_share(own, own->shares[choice], kind);
}

static size_t far_room(size_t taps)
{
    return 2 * (taps + FAR_WINDOW) + MOST_NEAR_COUNTS;
}

size_t predictor_bytes(const struct physics *physics, unsigned width)
{
    return sizeof(struct predictor) +
           most_paths(width) * (2 * sizeof(struct path) + 2 * MOST_VALUES * sizeof(float) +
                                slot_choices(physics->modulation) *
                                    (sizeof(struct predicted_branch) + sizeof(struct place))) +
           kinds_of(physics->modulation) * far_room(physics->taps) * sizeof(float);
}

/* A wider search also looks further, so that comparing two shows either shortfall. */
static void choose_reach(struct predictor *own)
{
    const struct channel_estimate *estimate = own->link.estimate;
    const struct count_source *source = estimate->law ? &estimate->law->source : NULL;
    own->past_slots = SMOOTHING_SLOTS;
    for (unsigned strong = 0; source && strong < source->strong_count; strong++)
        own->past_slots = larger(own->past_slots, source->strong_taps[strong] + 1);
    own->past_slots = smaller(own->past_slots, estimate->taps);
    own->near_slots =
        larger(own->past_slots, smaller(smaller(8 * (size_t)sqrt(own->width), estimate->taps),
                                        MOST_NEAR_COUNTS / own->kinds));
    for (size_t tap = own->near_slots; tap < estimate->taps; tap++)
        own->far_energy += pow(estimate->pulse[tap], 2);
    own->now = (size_t)own->past_slots * own->kinds;
    own->stride = own->now + whole_lanes((size_t)own->near_slots * own->kinds) + MAX_KINDS;
}

struct predictor *predictor_create(struct predicted_link link, unsigned width, struct fault *fault)
{
    struct predictor *own = allocate(1, predictor_bytes(link.physics, width), fault);
    if (!own)
        return NULL;
    const struct modulation modulation = link.physics->modulation;
    const size_t paths = most_paths(width);
    own->link = link;
    own->metric = metric_of(link.estimate);
    own->kinds = kinds_of(modulation);
    own->width = width;
    own->tolerance = own->least_tolerance = 1e-3 / width / width;
    own->variance = fmax(link.estimate->floor_variance +
                             link.estimate->variance_slope * fabs(link.estimate->background),
                         FLT_MIN);
    choose_reach(own);
    for (unsigned choice = 0; choice < slot_choices(modulation); choice++)
        describe_choice(own, choice);
    own->paths.items = (struct path *)own->room;
    own->next.items = own->paths.items + paths;
    own->branches = (struct predicted_branch *)(own->next.items + paths);
    own->branch_places = (struct place *)(own->branches + paths * slot_choices(modulation));
    own->paths.values = (float *)(own->branch_places + paths * slot_choices(modulation));
    own->next.values = own->paths.values + paths * own->stride;
    own->far = own->next.values + paths * own->stride;
    own->far_room = far_room(link.estimate->taps);
    own->paths.count = 1;
    own->paths.items->weight = 1;
    for (unsigned stream = 0; stream < MOST_JOINT_KINDS; stream++)
        own->paths.items->place.nodes[stream] = link.word_source->starts[0];
    return own;
}

double predictor_lost_nats(const struct predictor *predictor)
{
    return predictor->lost_nats;
}

/* About the nats that a forecast loses if it overlooks a variance of so many times a count's. */
static double cost_of_overlooking(double variance)
{
    return variance * variance / (4 + 2 * variance);
}

static void follow_code(const struct predictor *own, struct path *path, unsigned choice)
{
    const struct modulation modulation = own->link.physics->modulation;
    for (unsigned at = 0; at < symbols_a_slot(modulation); at++, choice >>= 1) {
        uint32_t *place = &path->place.nodes[modulation.id == PARALLEL_KINDS ? at : 0];
        const struct word_node *node = &own->link.word_source->nodes[*place];
        path->weight *= node->chances[choice & 1];
        *place = node->next[choice & 1];
    }
}

/* An averaged path's strong taps are taken to hold the nearest whole level. */
static float cost_of(const struct predictor *own, const float *values, unsigned choice,
                     const double *counts)
{
    const struct count_law *law = own->link.estimate->law;
    const float top_level = (float)levels_of(own->link.physics->modulation) - 1;
    float cost = 0;
    for (size_t kind = 0; kind < own->kinds; kind++) {
        unsigned pattern = 0;
        for (unsigned strong = 0; law && strong < law->source.strong_count; strong++) {
            const size_t tap = law->source.strong_taps[strong];
            const float share =
                tap > 0 ? values[own->now - tap * own->kinds + kind] : own->shares[choice][kind];
            pattern |= (unsigned)(share * top_level + 0.5F) << strong;
        }
        const float count = (float)counts[kind], background = (float)own->link.estimate->background,
                    weak = own->responses[choice][kind] - (law ? law->strong[pattern].mean : 0) +
                           values[own->now + kind] + own->far[kind * own->far_room + own->far_now];
        cost += law ? count_cost(law, count_row(law, count), count, pattern,
                                 (weak > 0 ? weak : 0) + background)
                    : branch_metric(&own->metric, count, weak + background);
    }
    return cost;
}

static void add_branch(struct predictor *own, struct path path, size_t from, unsigned choice,
                       const double *counts)
{
    own->branch_places[own->branch_count] = path.place;
    own->branches[own->branch_count++] = (struct predicted_branch){
        .weight = path.weight,
        .cost = cost_of(own, own->paths.values + from * own->stride, choice, counts),
        .from = from,
        .choice = choice,
        .bits = own->bits[choice]};
}

/* Returns the surprise, and leaves weights that add up to 1. */
static double weigh_branches(struct predictor *own)
{
    struct predicted_branch *const end = own->branches + own->branch_count;
    float least = INFINITY;
    double sum = 0;
    for (const struct predicted_branch *branch = own->branches; branch < end; branch++)
        least = branch->cost < least ? branch->cost : least;
    for (struct predicted_branch *branch = own->branches; branch < end; branch++)
        sum += branch->weight *= expf(least - branch->cost);
    for (struct predicted_branch *branch = own->branches; branch < end; branch++)
        branch->weight /= sum;
    return least - log(sum);
}

/* Moves the time line on by a slot. */
static void extend(const struct predictor *own, const struct predicted_branch *branch,
                   float *restrict values)
{
    const float *from = own->paths.values + branch->from * own->stride + own->kinds,
                *response = own->responses[branch->choice] + own->kinds;
    memcpy(values, from, (own->now - own->kinds) * sizeof *values);
    memcpy(values + own->now - own->kinds, own->shares[branch->choice],
           own->kinds * sizeof *values);
    for (size_t at = own->now; at < own->stride - MAX_KINDS; at++)
        values[at] = from[at] + response[at - own->now];
}

/* The nats by which the coming counts could tell two paths apart. */
static double distance(const struct predictor *own, const float *one, const float *other)
{
    float sums[LANES] = {0}, sum = 0;
    for (size_t at = own->now; at < own->stride - MAX_KINDS; at += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += (one[at + lane] - other[at + lane]) * (one[at + lane] - other[at + lane]);
    for (size_t lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum / (2 * own->variance);
}

static bool average_if_alike(struct predictor *own, size_t index, const struct path *path,
                             const float *restrict values)
{
    struct path *kept = &own->next.items[index];
    float *restrict kept_values = own->next.values + index * own->stride;
    const double share = path->weight / (kept->weight + path->weight);
    if (memcmp(&kept->place, &path->place, sizeof path->place) != 0)
        return false;
    const double apart = distance(own, kept_values, values);
    if (share * kept->weight * apart > own->tolerance)
        return false;
    own->slot_lost_nats +=
        (kept->weight + path->weight) * cost_of_overlooking(2 * share * (1 - share) * apart);
    for (size_t at = 0; at < own->stride; at++)
        kept_values[at] += (float)share * (values[at] - kept_values[at]);
    kept->weight += path->weight;
    return true;
}

/* The branches are in the order of their choices, the latest first. So each is most like the last
 * one that was kept at the same place in the code. False if they do not fit. */
static bool keep_paths(struct predictor *own)
{
    uint16_t latest[NODE_PLACES] = {0}; /* counted from 1 */
    const double least_weight =
        fmin(own->tolerance / NATS_OF_A_LOST_PATH, 0.5 / (double)own->branch_count);
    bool fits = true;
    own->next.count = 0;
    own->slot_lost_nats = 0;
    for (size_t at = 0; at < own->branch_count; at++) {
        struct predicted_branch *branch = &own->branches[at];
        branch->to = DROPPED_PATH;
        if (branch->weight < least_weight || !fits)
            continue;
        const struct path path = {branch->weight, own->branch_places[at]};
        float *values = own->next.values + own->next.count * own->stride;
        uint32_t hash = (uint32_t)(path.place.word >> 32);
        for (unsigned stream = 0; stream < MOST_JOINT_KINDS; stream++)
            hash = 31 * hash + path.place.nodes[stream];
        uint16_t *alike = &latest[hash % NODE_PLACES];
        extend(own, branch, values);
        if (*alike == 0 || !average_if_alike(own, *alike - 1, &path, values)) {
            if (!(fits = own->next.count + 1 < most_paths(own->width)))
                continue;
            own->next.items[own->next.count++] = path;
            *alike = own->next.count;
        }
        branch->to = *alike - 1;
    }
    return fits;
}

/* The earliest release on the time line adds its far taps, as the paths have it on average. */
static void advance_far_taps(struct predictor *own)
{
    const struct channel_estimate *estimate = own->link.estimate;
    float shares[MAX_KINDS] = {0};
    if (estimate->taps <= own->near_slots)
        return;
    for (size_t at = 0; at < own->paths.count; at++)
        for (unsigned kind = 0; kind < own->kinds; kind++)
            shares[kind] +=
                (float)own->paths.items[at].weight * own->paths.values[at * own->stride + kind];
    const bool wraps = ++own->far_now == own->far_room / 2;
    for (unsigned kind = 0; kind < own->kinds; kind++) {
        float *far = own->far + kind * own->far_room;
        const float share = counted_share(own, shares, kind);
        const double top_level = levels_of(own->link.physics->modulation) - 1,
                     doubt = fabs(remainder(shares[kind] * top_level, 1));
        own->lost_nats += cost_of_overlooking(doubt * (1 - doubt) / (top_level * top_level) *
                                              own->far_energy / own->variance);
        for (size_t tap = own->near_slots; share > 0 && tap < estimate->taps; tap++)
            far[own->far_now + tap - own->past_slots] += share * estimate->pulse[tap];
        if (wraps) {
            memcpy(far, far + own->far_now, own->far_now * sizeof *far);
            memset(far + own->far_now, 0, own->far_now * sizeof *far);
        }
    }
    own->far_now = wraps ? 0 : own->far_now;
}

double predictor_settle(struct predictor *own, const double *counts, bool keeps_apart)
{
    const double surprise = weigh_branches(own);
    for (size_t at = 0; at < own->branch_count; at++) {
        uint64_t *word = &own->branch_places[at].word;
        *word = keeps_apart
                    ? ((*word ^ *word >> 29) + own->branches[at].choice + 1) * 0x9E3779B97F4A7C15
                    : 0;
    }
    const double usual =
        own->link.estimate->floor_variance + own->link.estimate->variance_slope * fabs(counts[0]);
    /* A gap or a glitch says little about what is usual. */
    own->variance += isnan(usual) ? 0 : (fmin(usual, 64 * own->variance) - own->variance) / 256;
    while (!keep_paths(own) && own->tolerance < NATS_OF_A_LOST_PATH)
        own->tolerance *= 3;
    own->tolerance = own->next.count > own->width
                         ? fmin(1.3 * own->tolerance, NATS_OF_A_LOST_PATH)
                         : fmax(own->tolerance / 1.1, own->least_tolerance);
    const struct paths spare = own->paths;
    own->paths = own->next;
    own->next = spare;
    double kept = 0;
    for (size_t at = 0; at < own->paths.count; at++)
        kept += own->paths.items[at].weight;
    for (size_t at = 0; at < own->paths.count; at++)
        own->paths.items[at].weight /= kept;
    own->branch_count = 0;
    own->lost_nats += own->slot_lost_nats;
    advance_far_taps(own);
    return surprise;
}

struct predicted_branch *predictor_branch(struct predictor *predictor, const double *counts,
                                          size_t *count)
{
    for (unsigned choice = 0; choice < slot_choices(predictor->link.physics->modulation); choice++)
        for (size_t from = 0; from < predictor->paths.count; from++) {
            struct path path = predictor->paths.items[from];
            follow_code(predictor, &path, choice);
            if (path.weight > 0)
                add_branch(predictor, path, from, choice, counts);
        }
    *count = predictor->branch_count;
    return predictor->branches;
}

double predictor_surprise(struct predictor *predictor, const double *counts)
{
    predictor_branch(predictor, counts, &(size_t){0});
    return predictor_settle(predictor, counts, false);
}

double predictor_surprise_given(struct predictor *predictor, const double *counts, unsigned sent)
{
    const struct modulation modulation = predictor->link.physics->modulation;
    struct path path = *predictor->paths.items;
    unsigned choice = slot_choices(modulation) - 1;
    while (choice > 0 && predictor->bits[choice] != sent)
        choice--;
    path.place.nodes[0] =
        predictor->link.word_source->starts[choice >> (symbols_a_slot(modulation) - 1)];
    add_branch(predictor, path, 0, choice, counts);
    return predictor_settle(predictor, counts, false);
}
