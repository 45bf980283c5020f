#include "daemon/receiver/dose_model.h"

#include "common/memory.h"

#include <math.h>

enum { WINDOW_COUNTS = 2048 };

/* `share` of the pulse goes to the source's own kind, and `crosstalk` to each other one. */
static void fill_response(struct dose_model *model, unsigned source, unsigned own_kind,
                          const struct channel_estimate *estimate, double share, double crosstalk)
{
    const size_t kinds = kinds_of(model->code->modulation);
    float *response = model->responses[source];
    for (size_t tap = 0; tap < estimate->taps; tap++)
        for (size_t kind = 0; kind < kinds; kind++)
            response[tap * kinds + kind] =
                (float)(estimate->pulse[tap] * (kind == own_kind ? share : crosstalk));
    model->strong_places[source] = SIZE_MAX;
    if (estimate->law && estimate->law->source.strong_count > 0)
        response[model->strong_places[source] =
                     estimate->law->source.strong_taps[0] * kinds + own_kind] = 0;
}

/* A pulse that was learned is taken to grow in step with the level, and to have no crosstalk. */
static void fill_responses(struct dose_model *model, const struct receiver_setup *setup,
                           const struct tuning *tuning)
{
    const struct modulation modulation = setup->code->modulation;
    const struct physics *physics = &setup->physics;
    const bool is_learned = setup->spec.learns_taps;
    for (unsigned level = 0; modulation.id == LEVELS && level < modulation.size; level++) {
        const unsigned label = label_of_level(modulation, level);
        fill_response(model, label, 0, &tuning->estimate,
                      is_learned
                          ? level / (modulation.size - 1.0)
                          : (double)dose_of_level(physics, level) / (double)physics->molecules,
                      0);
        model->patterns[label] = level;
        model->labels[level] = label;
        model->levels_a_count = (float)level / tuning->estimate.pulse[0];
    }
    for (unsigned kind = 0; modulation.id != LEVELS && kind < kinds_of(modulation); kind++) {
        fill_response(model, kind, kind, &tuning_of_kind(tuning, kind)->estimate,
                      is_learned ? 1 : own_kind_share(physics),
                      is_learned ? 0 : physics->crosstalk);
        model->patterns[kind] = 1;
    }
}

static unsigned restricted_streams(const struct code *code)
{
    if (code->modulation.id == PARALLEL_KINDS)
        return code->order > 0 || code->book || code->is_ppm ? code->modulation.size : 0;
    return code->book != NULL;
}

bool dose_model_init(struct dose_model *model, const struct receiver_setup *setup,
                     const struct tuning *tuning, struct fault *fault)
{
    const struct code *code = model->code = setup->code;
    const size_t kinds = kinds_of(code->modulation), sources = larger(1, code->modulation.size);
    model->kernels = setup->kernels;
    model->step_counts = code->modulation.id == ON_OFF ? code->n : kinds;
    model->streams = restricted_streams(code);
    trellis_init(&model->trellis, code);
    for (unsigned kind = 0; kind < kinds; kind++) {
        const struct channel_estimate *estimate = &tuning_of_kind(tuning, kind)->estimate;
        model->kinds[kind] =
            (struct kind_model){estimate->law, metric_of(estimate), (float)estimate->background};
        model->reach = larger(model->reach, whole_lanes(estimate->taps * kinds));
    }
    model->span = larger(WINDOW_COUNTS, model->reach);
    const size_t room = model->reach + whole_lanes(model->step_counts),
                 window = model->span + 2 * room;
    if (!(model->settled = allocate(window + sources * room, sizeof(float), fault)) ||
        !(model->settled_patterns = allocate(window, 1, fault)))
        return false;
    for (size_t source = 0; source < sources; source++)
        model->responses[source] = model->settled + window + source * room;
    fill_responses(model, setup, tuning);
    return true;
}

void dose_model_release(struct dose_model *model)
{
    free(model->settled);
    free(model->settled_patterns);
}

size_t dose_model_bytes(const struct physics *physics)
{
    return (physics->modulation.size + 5) * sizeof(float) *
           (physics->taps * kinds_of(physics->modulation) + WINDOW_COUNTS);
}

/* Costs start from about their least, so that a sum of some tells whether the rest can matter. */
void dose_model_take(struct dose_model *model, unsigned place, double count)
{
    const struct kind_model *kind = &model->kinds[model->code->modulation.id == ON_OFF ? 0 : place];
    const float own = model->counts[place] = (float)count;
    if (!kind->law)
        return;
    model->rows[place] = count_row(kind->law, own);
    model->least_costs[place] = count_cost(kind->law, model->rows[place], own, 0,
                                           own > kind->background ? own : kind->background);
}

/* Adds a response from `offset` on to so many levels and their patterns. */
static inline void add_response(const struct dose_model *model, unsigned source, size_t offset,
                                size_t count, float *levels, uint8_t *patterns)
{
    if (offset >= model->reach)
        return;
    const float *response = model->responses[source] + offset;
    const size_t strong = model->strong_places[source];
    if (count > MAX_KINDS)
        model->kernels->add_pulse(levels, response,
                                  whole_lanes(smaller(count, model->reach - offset)));
    else
        for (size_t at = 0; at < count; at++)
            levels[at] += response[at];
    if (strong != SIZE_MAX && strong - offset < count)
        patterns[strong - offset] = model->patterns[source];
}

static inline void add_choice(const struct dose_model *model, unsigned choice, unsigned steps_back,
                              size_t count, float *levels, uint8_t *patterns)
{
    const size_t offset = (size_t)steps_back * model->step_counts;
    if (model->code->modulation.id == ON_OFF)
        add_response(model, 0, offset - choice, count, levels, patterns);
    else if (model->code->modulation.id == LEVELS)
        add_response(model, choice, offset, count, levels, patterns);
    else
        for (; choice; choice &= choice - 1)
            add_response(model, (unsigned)__builtin_ctz(choice), offset, count, levels, patterns);
}

void dose_model_expect(const struct dose_model *model, const struct dose_path *path,
                       unsigned unsettled, struct expectation *expected)
{
    const size_t count = model->step_counts;
    for (size_t at = 0; at < count; at++) {
        expected->levels[at] = model->settled[model->now + at];
        expected->patterns[at] = model->settled_patterns[model->now + at];
    }
    if (model->code->modulation.id == LEVELS) {
        /* The usual case, in which the level stays in a register. */
        const size_t strong = model->strong_places[0];
        float level = expected->levels[0];
        for (size_t back = 0; back < smaller(unsettled, model->reach); back++)
            level += model->responses[path->choices[back]][back + 1];
        expected->levels[0] = level;
        if (strong - 1 < unsettled)
            expected->patterns[0] = model->patterns[path->choices[strong - 1]];
        return;
    }
    for (unsigned back = 0; back < unsettled; back++)
        add_choice(model, path->choices[back], back + 1, count, expected->levels,
                   expected->patterns);
}

void dose_model_settle(struct dose_model *model, unsigned choice, unsigned steps_back)
{
    add_choice(model, choice, steps_back, model->reach, model->settled + model->now,
               model->settled_patterns + model->now);
}

static bool follow_symbol(const struct trellis *trellis, struct trellis_state *state, unsigned slot,
                          bool one)
{
    if (!(one ? allows_one : allows_zero)(trellis, *state, slot))
        return false;
    *state = slot + 1 == trellis->n ? trellis->start
                                    : (one ? after_one : after_zero)(trellis, *state, slot);
    return true;
}

bool dose_model_follow(const struct dose_model *model, struct trellis_state *states,
                       unsigned choice)
{
    const struct modulation modulation = model->code->modulation;
    const bool is_parallel = modulation.id == PARALLEL_KINDS;
    if (modulation.id == KIND_SHIFT)
        choice = mirror_bits((unsigned)__builtin_ctz(choice), symbols_a_slot(modulation));
    for (unsigned at = 0; model->streams > 0 && at < symbols_a_slot(modulation); at++)
        if (!follow_symbol(&model->trellis, &states[is_parallel ? at : 0],
                           is_parallel ? model->symbol : (model->symbol + at) % model->code->n,
                           choice >> at & 1))
            return false;
    return true;
}

void dose_model_advance(struct dose_model *model, unsigned counts)
{
    if ((model->now += counts) < model->span)
        return;
    memmove(model->settled, model->settled + model->now, model->reach * sizeof(float));
    memset(model->settled + model->reach, 0, model->now * sizeof(float));
    memmove(model->settled_patterns, model->settled_patterns + model->now, model->reach);
    memset(model->settled_patterns + model->reach, 0, model->now);
    model->now = 0;
}
