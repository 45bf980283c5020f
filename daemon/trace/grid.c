#include "daemon/trace/grid.h"

#include "common/memory.h"

#include <stdlib.h>

static size_t capacity_for(size_t slots)
{
    size_t capacity = 1;
    while (capacity < slots * BINS_PER_SLOT)
        capacity *= 2;
    return capacity;
}

size_t grid_memory_bytes(size_t slots)
{
    return capacity_for(slots) * sizeof(struct bin);
}

bool grid_init(struct grid *grid, size_t slots, struct fault *fault)
{
    *grid = (struct grid){.capacity = (int64_t)capacity_for(slots)};
    grid->bins = allocate((size_t)grid->capacity, sizeof *grid->bins, fault);
    return grid->bins != NULL;
}

void grid_release(struct grid *grid)
{
    free(grid->bins);
}

void grid_close_bin(struct grid *grid)
{
    struct bin *bin = &grid->bins[grid->count++ & (grid->capacity - 1)];
    bin->value = grid->open_cover > 1e-6 ? grid->open_sum / grid->open_cover : NAN;
    bin->excursion = bin->slot_excursion = 0;
    bin->samples = grid->open_samples;
    bin->slot_level = grid_mean(grid, grid_end(grid) - 1, grid_end(grid), INFINITY);
    grid->open_sum = grid->open_cover = 0;
    grid->open_samples = 0;
}

bool grid_absorb(struct grid *grid, const struct span *span)
{
    double from = span->from * BINS_PER_SLOT - (double)grid->count;
    double to = span->to * BINS_PER_SLOT - (double)grid->count;
    double position = span->position * BINS_PER_SLOT - (double)grid->count;
    if (!isnan(span->value)) {
        double cover = clamp(to, 0, 1) - clamp(from, 0, 1);
        grid->open_sum += cover * span->value;
        grid->open_cover += cover;
        if (position >= 0 && position < 1 && grid->open_samples < UINT8_MAX)
            grid->open_samples++;
    }
    if (to < 1)
        return false;
    grid_close_bin(grid);
    return true;
}

double grid_mean(const struct grid *grid, double from, double to, double largest_excursion)
{
    from *= BINS_PER_SLOT;
    to *= BINS_PER_SLOT;
    double sum = 0;
    double cover = 0;
    for (int64_t index = (int64_t)from; (double)index < to; index++) {
        const struct bin *bin = grid_bin(grid, index);
        if (!bin || isnan(bin->value) || bin->excursion > largest_excursion)
            continue;
        double share = clamp(to - (double)index, 0, 1) - clamp(from - (double)index, 0, 1);
        sum += share * bin->value;
        cover += share;
    }
    return cover > 0 && cover >= (to - from) / 2 ? sum / cover : NAN;
}

unsigned grid_samples(const struct grid *grid, double from, double to)
{
    unsigned samples = 0;
    int64_t end = llround(to * BINS_PER_SLOT);
    for (int64_t index = llround(from * BINS_PER_SLOT); index < end; index++) {
        const struct bin *bin = grid_bin(grid, index);
        samples += bin ? bin->samples : 0;
    }
    return samples;
}
