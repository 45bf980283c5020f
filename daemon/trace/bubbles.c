#include "daemon/trace/bubbles.h"

#include "daemon/trace/pilot_window.h"

#include <stdlib.h>

enum { EDGE_BINS = 2 }; /* an edge may fall inside a bin */

static double value_at(const struct grid *grid, int64_t index)
{
    const struct bin *bin = grid_bin(grid, index);
    return bin ? bin->value : NAN;
}

static double edge_at(const struct grid *grid, int64_t index)
{
    return value_at(grid, index) - value_at(grid, index - EDGE_BINS);
}

/* How far a step in this direction exceeds the slope that leads up to it. */
static double jump_at(const struct grid *grid, int64_t index, double direction)
{
    const double slope = direction * edge_at(grid, index - EDGE_BINS);
    return direction * edge_at(grid, index) - (slope > 0 ? slope : 0);
}

/* The size of the excursion that ends just before bin `end`, and in `first` where it starts. */
static double excursion_before(const struct grid *grid, int64_t end, int64_t *first)
{
    const double side = edge_at(grid, end) < 0 ? 1 : -1, rest = value_at(grid, end);
    const double back = jump_at(grid, end, -side);
    double size = 0;
    for (int64_t index = end - EDGE_BINS;
         index > end - BUBBLE_SLOTS * BINS_PER_SLOT + EDGE_BINS && back > 0 &&
         side * (value_at(grid, index) - rest) > back / 2;
         index--) {
        const double away = jump_at(grid, index, side);
        if (away > size) {
            size = away;
            *first = index - EDGE_BINS + 1;
        }
    }
    return size > 0 ? fmin(size, back) : 0;
}

void bubbles_mark(struct grid *grid)
{
    const int64_t end = grid->count - 1;
    int64_t first = end;
    const double size = excursion_before(grid, end, &first);
    for (int64_t index = first; index <= end; index++) {
        struct bin *bin = &grid->bins[index & (grid->capacity - 1)];
        bin->excursion = fmax(bin->excursion, index < end ? size : 0);
        bin->slot_excursion = fmax(bin->slot_excursion, size);
    }
    struct bin *newest = &grid->bins[end & (grid->capacity - 1)];
    for (int64_t index = end - BINS_PER_SLOT + 1; index < first; index++)
        if (index >= 0)
            newest->slot_excursion = fmax(newest->slot_excursion, grid_bin(grid, index)->excursion);
}

static double limit_for(double rise, double fall)
{
    return fmax(BUBBLE_OVER_EDGE * fmin(rise, fall), fmax(rise, fall));
}

static int by_falling_size(const void *one, const void *other)
{
    const double a = *(const double *)one, b = *(const double *)other;
    return (a < b) - (a > b);
}

double bubble_limit_in(const struct grid *grid, double from, int slots, int changes)
{
    double rises[MAX_WINDOW_SLOTS] = {0}, falls[MAX_WINDOW_SLOTS] = {0};
    const int64_t first = llround(from * BINS_PER_SLOT);
    for (int bin = 0; bin < slots * BINS_PER_SLOT; bin++) {
        const double edge = edge_at(grid, first + bin);
        rises[bin / BINS_PER_SLOT] = fmax(rises[bin / BINS_PER_SLOT], edge);
        falls[bin / BINS_PER_SLOT] = fmax(falls[bin / BINS_PER_SLOT], -edge);
    }
    qsort(rises, (size_t)slots, sizeof *rises, by_falling_size);
    qsort(falls, (size_t)slots, sizeof *falls, by_falling_size);
    /* Half of the changes are rises, so this is about their median. */
    const double limit = limit_for(rises[changes / 4], falls[changes / 4]);
    return limit > 0 ? limit : INFINITY;
}

double bubble_limit_of(const struct model *model)
{
    double pulse[PULSE_SLOTS * MAX_PHASES], rise = 0, fall = 0;
    const int cells = PULSE_SLOTS * model->phases;
    model_pulse(model, pulse, (size_t)cells);
    for (int cell = 0; cell < cells; cell++) {
        const double edge = pulse[cell] - (cell > 0 ? pulse[cell - 1] : 0);
        rise = fmax(rise, edge);
        fall = fmax(fall, -edge);
    }
    /* A cell smooths what a bin shows, in pulses and in noise alike. */
    const double noise = 2 * sqrt(model_mean_variance(model));
    return limit_for(BIN_OVER_CELL_EDGE * rise + noise, BIN_OVER_CELL_EDGE * fall + noise);
}
