/* The channel as a linear prediction. A slot is cut into cells, and each cell is predicted from
 * the cells before it (tails, coloured noise) and from the latest symbols (the pulse). */
#pragma once

#include "daemon/trace/grid.h"

enum {
    MAX_PHASES = 4, /* cells a slot */
    PAST_CELLS = 8,
    PAST_TERMS = 4,
    PULSE_SLOTS = 6,
    /* One more term acts when two ones meet, which a saturating sensor does not add up. */
    SYMBOL_TERMS = PULSE_SLOTS + 1,

    FEATURE_TIME = 0,
    FEATURE_PAST = 1,
    FEATURE_SYMBOLS = FEATURE_PAST + PAST_TERMS, /* term by term, a weight for each phase */
    MAX_FEATURES = FEATURE_SYMBOLS + SYMBOL_TERMS * MAX_PHASES,
};

struct model {
    int phases;
    double origin, scale; /* cells are (value - origin) / scale, so that a one raises them */
    double weights[MAX_FEATURES];
};

/* Newest first. */
struct past {
    double cells[PAST_CELLS];
};

/* In what follows, `bits` holds the current symbol in its lowest bit and older ones above. */

static inline int model_features(const struct model *model)
{
    return FEATURE_SYMBOLS + SYMBOL_TERMS * model->phases;
}

/* NaN where there are no samples. */
double model_read_cell(const struct model *model, const struct grid *grid, double slot_position,
                       double period, int phase);

void past_push(struct past *past, double cell);

/* The cells before a slot, with `rest` in place of missing ones. */
struct past model_read_past(const struct model *model, const struct grid *grid,
                            double slot_position, double period, double rest);

/* Sets every feature but the time. */
void model_describe(const struct model *model, const struct past *past, uint32_t bits, int phase,
                    double gain, double *features);

/* The two parts of a prediction. */
double model_carry(const struct model *model, const struct past *past);
double model_drive(const struct model *model, uint32_t bits, int phase);

/* The drive's change per slot of time. */
double model_drive_slope(const struct model *model, uint32_t bits, int phase);

/* The size of the largest pulse weight. */
double model_strength(const struct model *model);

struct pulse_outline {
    double onset_slots; /* from the slot's start to where a lone pulse shows */
    bool rises;
};

struct pulse_outline model_outline(const struct model *model);
