/* The grid as the model sees it: slot by slot, in cells of about unit size. */
#pragma once

#include "daemon/trace/model.h"

struct cell_reader {
    const struct grid *grid;
    int phases;
    double origin, scale; /* a cell is (value - origin) / scale */
    double bubble_limit;  /* at a gain of 1 */
};

/* NaN where there are no samples. */
struct slot_cells {
    double cells[MAX_PHASES];
};

/* As many cells as the samples, which lie `spacing` slots apart, can fill. */
int phases_for(double spacing);

struct slot_cells read_slot(const struct cell_reader *reader, double position, double period,
                            double gain);

/* The cells before a slot. A missing one is taken to equal the next that is known. */
struct past read_past(const struct cell_reader *reader, double position, double period);
