/* A bubble in a tube, or a knock on a cable, throws the signal off and back again, and both edges
 * are sharper than those of the rig's pulses. Every bin is marked with the size of the largest such
 * excursion that it lies in. Once the pulses are known, larger excursions are read as gaps. */
#pragma once

#include "daemon/trace/model.h"

/* The longest bubble. A bin's mark is final once the grid reaches this far past it. */
enum { BUBBLE_SLOTS = 3 };

/* Call it for each new bin. */
void bubbles_mark(struct grid *grid);

/* The largest excursion that pulses cause, going by a stretch in which the symbols change so many
 * times. */
double bubble_limit_in(const struct grid *grid, double from, int slots, int changes);

/* The same in the model's units, going by its pulse. */
double bubble_limit_of(const struct model *model);
