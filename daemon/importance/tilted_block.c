#include "daemon/importance/tilted_block.h"

#include "daemon/channel/medium.h"

#include <math.h>
#include <string.h>

/* Up to this many molecules in a slot, placing each costs less than a binomial. */
enum { FEW_A_SLOT = 24 };
enum { SCATTERED_AT_ONCE = 128 };

struct drawing {
    const struct block_window *window;
    struct draws *draws;
    unsigned target, width;      /* the tilted slots */
    double factors[EVENT_SLOTS]; /* on their odds */
    double *counts, *levels;
    uint32_t *scattered; /* apart from the counts, since whole numbers add faster */
};

static int64_t clamp(int64_t value, int64_t low, int64_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* Shares molecules among the taps from `first` to before `end`, in proportion to their chances. */
static void scatter(const struct drawing *drawing, uint64_t molecules, int64_t first, int64_t end,
                    int64_t offset)
{
    const struct block_window *window = drawing->window;
    const double *totals = window->totals;
    for (; first + 1 < end &&
           (double)molecules * window->chances[first] > FEW_A_SLOT * (totals[end] - totals[first]);
         first++) {
        const uint64_t here = draw_binomial(drawing->draws, molecules,
                                            window->chances[first] / (totals[end] - totals[first]));
        drawing->counts[first - offset] += (double)here;
        molecules -= here;
    }
    if (first + 1 == end) {
        drawing->counts[first - offset] += (double)molecules;
        return;
    }
    const double cells = (double)window->guide_cells / totals[window->setup->physics.taps];
    const double start = totals[first], span = totals[end] - start,
                 last = nextafter(totals[end], 0);
    const uint32_t *guide = window->guide;
    /* In batches, since a processor may hold every load back until it knows where a count goes. */
    while (molecules > 0) {
        const size_t batch = smaller(molecules, SCATTERED_AT_ONCE);
        double drawn[SCATTERED_AT_ONCE];
        int64_t taps[SCATTERED_AT_ONCE];
        draw_uniforms(drawing->draws, drawn, batch);
        for (size_t at = 0; at < batch; at++) {
            const double place = start + span * drawn[at], total = place < last ? place : last;
            int64_t tap = guide[(int64_t)(total * cells)];
            /* The first step has no branch, and a second is rare. */
            for (tap += totals[tap + 1] <= total; totals[tap + 1] <= total;)
                tap++;
            taps[at] = clamp(tap, first, end - 1) - offset;
        }
        for (size_t at = 0; at < batch; at++)
            drawing->scattered[taps[at]]++;
        molecules -= batch;
    }
}

static double factor_at(const struct drawing *drawing, int64_t slot)
{
    const uint64_t at = (uint64_t)slot - drawing->target;
    return at < drawing->width ? drawing->factors[at] : 1;
}

/* Draws the molecules that take the tilted taps from `first` to before `end`. Returns how many. */
static uint64_t release_tilted(const struct drawing *drawing, int64_t first, int64_t end,
                               int64_t offset)
{
    const double *chances = drawing->window->chances;
    double odds = 0, all_odds = 1;
    for (int64_t tap = first; tap < end; tap++) {
        odds += chances[tap] * factor_at(drawing, tap - offset);
        all_odds += chances[tap] * (factor_at(drawing, tap - offset) - 1);
    }
    const uint64_t molecules =
        draw_binomial(drawing->draws, drawing->window->setup->physics.molecules, odds / all_odds);
    for (uint64_t left = molecules; left > 0; first++) {
        const double own = chances[first] * factor_at(drawing, first - offset);
        const uint64_t here =
            first + 1 == end ? left : draw_binomial(drawing->draws, left, own / fmax(odds, own));
        drawing->counts[first - offset] += (double)here;
        left -= here;
        odds -= own;
    }
    return molecules;
}

/* Eq. (4) under the tilt, which only multiplies the odds of some taps. */
static void release_multinomial(const struct drawing *drawing, int64_t first, int64_t end,
                                int64_t offset)
{
    const struct block_window *window = drawing->window;
    const int64_t from = clamp(offset + drawing->target, first, end),
                  to = clamp(offset + drawing->target + drawing->width, first, end);
    const int64_t stretches[2][2] = {{first, from}, {to, end}};
    uint64_t left = window->setup->physics.molecules - release_tilted(drawing, from, to, offset);
    double chance_left = 1 - (window->totals[to] - window->totals[from]);
    for (int side = 0; side < 2; side++) {
        const double chance =
            window->totals[stretches[side][1]] - window->totals[stretches[side][0]];
        const uint64_t within =
            chance > 0 ? draw_binomial(drawing->draws, left, chance / fmax(chance_left, chance))
                       : 0;
        if (within > 0)
            scatter(drawing, within, stretches[side][0], stretches[side][1], offset);
        left -= within;
        chance_left -= chance;
    }
}

/* Poisson counts and a rig's readings are left as their means here. */
static void release(const struct drawing *drawing, size_t symbol)
{
    const struct block_window *window = drawing->window;
    const struct physics *physics = &window->setup->physics;
    const int64_t offset = first_tap(window, symbol), first = offset > 0 ? offset : 0;
    const int64_t end = clamp(offset + (int64_t)window->counted_slots, 0, (int64_t)physics->taps);
    const bool is_mean =
        !medium_kind_of(physics)->counts_molecules || physics->model == MODEL_POISSON;
    for (int64_t tap = first; drawing->levels && tap < end; tap++)
        drawing->levels[tap - offset] += expected_arrivals(window, tap);
    if (first < end && !is_mean && physics->model == MODEL_MULTINOMIAL) {
        release_multinomial(drawing, first, end, offset);
        return;
    }
    for (int64_t tap = first; tap < end; tap++) {
        const double chance = window->chances[tap], factor = factor_at(drawing, tap - offset);
        drawing->counts[tap - offset] +=
            is_mean ? (double)physics->molecules * chance
                    : (double)draw_binomial(drawing->draws, physics->molecules,
                                            chance * factor / (1 + chance * (factor - 1)));
    }
}

/* A tilt moves Gaussian noise by theta times its covariance with the event's sum. */
static void add_noise(const struct block_window *window, const struct tilt *tilt,
                      struct draws *draws, struct tilted_block *block)
{
    const struct rig_noise *noise = &window->noise;
    const bool is_coloured = medium_kind_of(&window->setup->physics)->has_coloured_noise;
    const size_t slots = window->counted_slots, reach = is_coloured ? slots : 1;
    double covariances[MOST_COUNTED_SLOTS + NOISE_ORDER];
    struct noise_history history = {0};
    memcpy(covariances, noise->covariances, sizeof noise->covariances);
    for (size_t apart = NOISE_ORDER + 1; apart < reach; apart++) {
        covariances[apart] = 0;
        for (int back = 0; back < NOISE_ORDER; back++)
            covariances[apart] += noise->weights[NOISE_ORDER][back] * covariances[apart - 1 - back];
    }
    for (size_t at = 0, from = tilt->slot; at < tilt->event->width; at++, from++)
        for (size_t slot = from - smaller(from, reach - 1); slot < smaller(from + reach, slots);
             slot++)
            block->counts[slot] += tilt->theta * tilt->event->direction[at] *
                                   covariances[slot > from ? slot - from : from - slot];
    for (size_t slot = 0; slot < slots; slot++) {
        const double unrounded =
            block->counts[slot] + (is_coloured ? rig_noise_draw(noise, &history, draws)
                                               : sqrt(covariances[0]) * draw_normal(draws));
        block->unrounded[slot] = unrounded;
        block->counts[slot] = floor(unrounded + 0.5);
    }
}

static struct drawing start_drawing(const struct block_window *window, const struct tilt *tilt,
                                    struct draws *draws, struct tilted_block *block)
{
    struct drawing drawing = {window,
                              draws,
                              tilt->slot,
                              tilt->event->width,
                              .counts = block->counts,
                              .scattered = block->scattered};
    for (unsigned at = 0; at < drawing.width; at++)
        drawing.factors[at] = exp(tilt->theta * tilt->event->direction[at]);
    memset(block->counts, 0, window->counted_slots * sizeof(double));
    memset(block->scattered, 0, window->counted_slots * sizeof(uint32_t));
    return drawing;
}

static void end_drawing(const struct drawing *drawing)
{
    const struct block_window *window = drawing->window;
    const struct physics *physics = &window->setup->physics;
    for (unsigned slot = 0; slot < window->counted_slots; slot++) {
        const double factor = factor_at(drawing, slot);
        double *count = &drawing->counts[slot];
        if (physics->model == MODEL_POISSON)
            *count = (double)draw_poisson(drawing->draws, (*count + physics->background) * factor);
        else if (physics->background > 0)
            *count += (double)draw_poisson(drawing->draws, physics->background * factor);
        *count += drawing->scattered[slot];
    }
}

void tilted_block_draw(const struct block_window *window, const struct tilt *tilt,
                       const struct tilted_words *words, struct draws *draws,
                       struct tilted_block *block)
{
    const struct word_graph *graph = &window->graph;
    struct drawing drawing = start_drawing(window, tilt, draws, block);
    drawing.levels = window->tuning.estimate.pulse ? block->levels : NULL;
    for (size_t slot = 0; slot < window->counted_slots; slot++)
        block->levels[slot] = window->setup->physics.background;
    mpn_zero(block->sent, (mp_size_t)sent_limbs(window));
    for (size_t index = 0; index < window->blocks; index++) {
        limb other[LONGEST_TILTED_WORD / LIMB_BITS],
            *word = index == window->own_block ? block->word : other;
        word_graph_draw(graph, words->weights + index * graph->n,
                        words->sums + index * graph->nodes, draws, word);
        for (size_t at = 0; at < limbs_for(graph->n); at++) {
            for (limb ones = word[at]; ones; ones &= ones - 1) {
                const size_t symbol =
                    index * graph->n + at * LIMB_BITS + (size_t)__builtin_ctzll(ones);
                set_bit(block->sent + 1, symbol);
                release(&drawing, symbol);
            }
        }
    }
    end_drawing(&drawing);
    add_noise(window, tilt, draws, block);
}

void tilted_block_receive(const struct block_window *window, const struct tilt *tilt,
                          const struct rounded_noise *noise, struct draws *draws,
                          struct tilted_block *block)
{
    const struct drawing drawing = start_drawing(window, tilt, draws, block);
    for (size_t at = 0; at < limbs_for(window->blocks * window->graph.n); at++)
        for (limb ones = block->sent[1 + at]; ones; ones &= ones - 1)
            release(&drawing, at * LIMB_BITS + (size_t)__builtin_ctzll(ones));
    end_drawing(&drawing);
    if (!medium_kind_of(&window->setup->physics)->counts_molecules ||
        !(noise->is_faint || noise->variance == 0)) {
        add_noise(window, tilt, draws, block);
        return;
    }
    for (size_t slot = 0; slot < window->counted_slots; slot++) {
        const size_t at = slot - tilt->slot;
        if (noise->is_faint)
            block->counts[slot] +=
                at < drawing.width
                    ? rounded_noise_draw(noise, tilt->theta * tilt->event->direction[at], draws)
                    : round(sqrt(noise->variance) * draw_normal(draws));
        block->unrounded[slot] = block->counts[slot];
    }
}

double tilted_odds(const struct block_window *window, const struct tilt *tilt,
                   const struct tilted_block *block)
{
    const struct error_event *event = tilt->event;
    const uint64_t symbols =
        symbols_from(block->sent, window->first_counted + tilt->slot - EVENT_SLOTS);
    if ((symbols & (event->ones | event->zeros)) != event->ones)
        return 0;
    double sum = 0;
    for (unsigned at = 0; at < event->width; at++)
        sum += event->direction[at] * block->unrounded[tilt->slot + at] +
               event->level_direction[at] * block->levels[tilt->slot + at];
    return exp(tilt->theta * (sum - event->boundary));
}
