/* The rig as a linear prediction. A slot is cut into cells, and each cell is predicted from the
 * cells before it (tails, coloured noise) and from the latest symbols (the pulse).
 *
 * Wherever symbols are `bits`, the current one is the lowest bit and older ones lie above. */
#pragma once

#include "daemon/trace/grid.h"

enum {
    MAX_PHASES = 4, /* cells a slot */
    PAST_CELLS = 12,
    PAST_TERMS = 7, /* the last few are means of several cells */
    PULSE_SLOTS = 8,
    PULSE_PATTERNS = 1 << PULSE_SLOTS,
    /* These act where two ones meet, which a valve or a saturating sensor does not add up. */
    OVERLAP_TERMS = 4,

    TERM_OVERLAP = PULSE_SLOTS,
    DRIVE_TERMS = TERM_OVERLAP + OVERLAP_TERMS,
};

/* In cells, where the pilot spans 0 to 1. */
#define USUAL_LEVEL 0.5

struct model {
    int phases;
    double past[PAST_TERMS];
    double drive[MAX_PHASES][DRIVE_TERMS];
    double ripple[MAX_PHASES];    /* what every slot holds, whatever was sent; its mean is 0 */
    double variances[MAX_PHASES]; /* of what it does not predict */
    /* A sensor that is not linear answers a pulse by the level that it starts from:
     * gain = exp(bend * (level - usual_level)). The bend is negative if it saturates. */
    double bend, usual_level;
    double
        curvature; /* Its tails are bent too: this times (level - usual_level)^2 adds to a cell. */
};

/* Newest first. */
struct past {
    double cells[PAST_CELLS];
};

void past_push(struct past *past, double cell);
void past_terms(const struct past *past, int phases, double terms[PAST_TERMS]);

void symbol_terms(uint32_t bits, double gain, double terms[DRIVE_TERMS]);

/* The weight of each past cell. */
struct past model_filter(const struct model *model);

static inline double past_dot(const struct past *a, const struct past *b)
{
    double sum = 0;
    for (int back = 0; back < PAST_CELLS; back++)
        sum += a->cells[back] * b->cells[back];
    return sum;
}

/* The level that the next slot starts from. */
static inline double past_level(const struct past *past, int phases)
{
    return phases > 2 ? (past->cells[0] + past->cells[1]) / 2 : past->cells[0];
}

static inline double model_level_offset(const struct model *model, double level)
{
    return clamp(level - model->usual_level, -MOST_OFFSET, MOST_OFFSET);
}

static inline double model_gain_at(const struct model *model, double offset)
{
    return exp(clamp(model->bend * offset, -MOST_LOG_GAIN, MOST_LOG_GAIN));
}

double model_mean_variance(const struct model *model);

typedef float cell_vector __attribute__((vector_size(MAX_PHASES * sizeof(float))));

/* What each pattern of symbols adds to each cell. */
struct drive_table {
    cell_vector cells[PULSE_PATTERNS];
};

void model_tabulate(const struct model *model, struct drive_table *table);

/* The sensor's response to a lone one, cell by cell. */
void model_pulse(const struct model *model, double *pulse, size_t cells);

struct pulse_outline {
    double onset_slots; /* from the slot's start to where a lone pulse shows */
    double rise_slots;  /* from there to its highest cell */
    double peak;        /* of its mean over a slot; negative if a one lowers the signal */
};

struct pulse_outline model_outline(const struct model *model);
