#include "daemon/link/slot_guess.h"

#include "common/memory.h"
#include "common/packed_bits.h"

#include <math.h>

enum {
    FIRST_SEARCH_POINTS = 2048,
    MOST_SEARCHES = 12, /* before the last, so that a day of silence costs little */
    FIRST_SLOT = 3,     /* a sensor that saturates answers the first pulses too strongly */
    ROWS = SYNC_SYMBOLS - FIRST_SLOT,
};

#define SLOT_FACTOR 1.01 /* from one trial to the next */
#define LEAST_STEPS 2
/* A squared correlation that white noise reaches once in 10^11 places. */
#define PLAIN_QUALITY 0.75

static void start_search(struct slot_guess *guess)
{
    const struct guess_point *points = guess->points;
    guess->searched_count = guess->count;
    if (guess->count < 2 * SYNC_SYMBOLS || guess->slot_s > 0)
        return;
    guess->step_s =
        (points[guess->count - 1].time_s - points[0].time_s) / (double)(guess->count - 1);
    for (size_t step = 0, at = 1; step < guess->count; step++) {
        const double time_s = points[0].time_s + (double)step * guess->step_s;
        while (at + 1 < guess->count && points[at].time_s < time_s)
            at++;
        const double share =
            (points[at].time_s - time_s) / (points[at].time_s - points[at - 1].time_s);
        guess->areas[step] = points[at].area - share * (points[at].area - points[at - 1].area);
    }
    guess->trial_steps = LEAST_STEPS;
}

/* Down to eight points in a given slot, the points get further apart. Then the oldest go. */
static void make_room(struct slot_guess *guess)
{
    struct guess_point *points = guess->points;
    const double spacing_s =
        (points[guess->count - 1].time_s - points[0].time_s) / (double)guess->count;
    const bool thins = 16 * spacing_s < guess->given_slot_s;
    guess->searched_count = guess->count /= 2;
    for (size_t at = 0; at < guess->count; at++)
        points[at] = points[thins ? 2 * at + 1 : guess->count + at];
    guess->spacing_s = thins ? 1.9 * spacing_s : guess->spacing_s;
}

void slot_guess_put(struct slot_guess *guess, double time_s, double value)
{
    if (!(fabs(value) < 1e100))
        return;
    if (guess->count == 0)
        guess->first_value = value;
    else
        guess->area += (value - guess->first_value) * (time_s - guess->time_s);
    guess->time_s = time_s;
    if (guess->count > 0 && time_s - guess->points[guess->count - 1].time_s <= guess->spacing_s)
        return;
    if (guess->count == SLOT_GUESS_POINTS)
        make_room(guess);
    guess->points[guess->count++] = (struct guess_point){time_s, guess->area};
    if (guess->count >= larger(FIRST_SEARCH_POINTS, 2 * guess->searched_count) &&
        guess->searches < MOST_SEARCHES) {
        guess->searches++;
        start_search(guess);
    }
}

void slot_guess_end(struct slot_guess *guess)
{
    start_search(guess);
}

/* Where the slots of a sync word end, in steps from its start. */
struct slot_edges {
    size_t steps[SYNC_SYMBOLS + 1];
    double fractions[SYNC_SYMBOLS + 1];
};

static double area_at(const double *areas, const struct slot_edges *edges, size_t slot)
{
    const double *area = areas + edges->steps[slot];
    return area[0] + edges->fractions[slot] * (area[1] - area[0]);
}

/* The squared correlation of the sync word with the slots' levels, each less a share of the last,
 * or PLAIN_QUALITY if that is more. */
static double quality_at(const double *areas, const struct slot_edges *edges)
{
    static const double TAILS[] = {0, 0.5, 0.8, 1};
    double edge = area_at(areas, edges, FIRST_SLOT);
    const double origin = edge - area_at(areas, edges, FIRST_SLOT - 1);
    double last = 0, sum = 0, squares = 0, products = 0, ones = 0, in_ones = 0, before_ones = 0;
#pragma GCC unroll 40
    for (size_t slot = FIRST_SLOT; slot < SYNC_SYMBOLS; slot++) {
        const double next = area_at(areas, edges, slot + 1);
        const double level = next - edge - origin, one = packed_get(SYNC_WORD, slot);
        sum += level;
        squares += level * level;
        products += level * last;
        ones += one;
        in_ones += one * level;
        before_ones += one * last;
        edge = next;
        last = level;
    }
    double best = PLAIN_QUALITY;
    for (size_t index = 0; index < COUNT_OF(TAILS); index++) {
        const double tail = TAILS[index], total = sum - tail * (sum - last);
        const double variance = squares - 2 * tail * products +
                                tail * tail * (squares - last * last) - total * total / ROWS;
        const double covariance = in_ones - tail * before_ones - total * ones / ROWS;
        const double spread = variance * ones * (1 - ones / ROWS);
        if (variance > 1e-6 * squares && covariance * covariance > best * spread)
            best = covariance * covariance / spread;
    }
    return best;
}

bool slot_guess_step(struct slot_guess *guess)
{
    const double steps = guess->trial_steps;
    if (steps == 0)
        return false;
    struct slot_edges edges;
    for (size_t slot = 0; slot <= SYNC_SYMBOLS; slot++) {
        edges.steps[slot] = (size_t)((double)slot * steps);
        edges.fractions[slot] = (double)slot * steps - (double)edges.steps[slot];
    }
    const size_t length = edges.steps[SYNC_SYMBOLS] + 2, stride = (size_t)(steps / 4 + 1);
    for (size_t start = 0; start + length <= guess->count; start += stride) {
        const double quality = quality_at(guess->areas + start, &edges);
        if (quality > guess->best_quality) {
            guess->best_quality = quality;
            guess->best_slot_s = steps * guess->step_s;
        }
    }
    guess->trial_steps = length < guess->count ? steps * SLOT_FACTOR : 0;
    if (length >= guess->count && guess->best_quality > PLAIN_QUALITY)
        guess->slot_s = guess->best_slot_s;
    return true;
}
