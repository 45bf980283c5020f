#include "daemon/trace/cells.h"

#include "daemon/trace/tuning.h"

/* Keeps the squares of wild readings in range. */
#define LARGEST_CELL 1e4

enum { LONGEST_LOOK_AHEAD_CELLS = 256 };

int phases_for(double spacing)
{
    return (int)clamp(1 / spacing + CELL_ROUNDING, 1, MAX_PHASES);
}

static double read_cell(const struct cell_reader *reader, double position, double period, int cell,
                        double gain)
{
    double width = period / reader->phases;
    double value = grid_mean(reader->grid, position + cell * width, position + (cell + 1) * width,
                             reader->bubble_limit * fmax(gain, 1));
    return isnan(value)
               ? NAN
               : clamp((value - reader->origin) / reader->scale, -LARGEST_CELL, LARGEST_CELL);
}

struct slot_cells read_slot(const struct cell_reader *reader, double position, double period,
                            double gain)
{
    struct slot_cells slot = {{0}};
    for (int phase = 0; phase < reader->phases; phase++)
        slot.cells[phase] = read_cell(reader, position, period, phase, gain);
    return slot;
}

struct past read_past(const struct cell_reader *reader, double position, double period)
{
    struct past past;
    double next = NAN;
    for (int cell = 0; isnan(next) && cell < LONGEST_LOOK_AHEAD_CELLS; cell++)
        next = read_cell(reader, position, period, cell, 1);
    for (int back = 0; back < PAST_CELLS; back++) {
        double cell = read_cell(reader, position, period, -1 - back, 1);
        past.cells[back] = next = !isnan(cell) ? cell : !isnan(next) ? next : 0;
    }
    return past;
}
