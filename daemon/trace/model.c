#include "daemon/trace/model.h"

#include <string.h>

/* Keeps squares finite whatever the instrument sends. */
static const double MAX_CELL = 1e9;

double model_read_cell(const struct model *model, const struct grid *grid, double slot_position,
                       double period, int phase)
{
    double width = period / model->phases;
    double from = slot_position + phase * width;
    double mean = grid_mean(grid, from, from + width);
    return isnan(mean) ? NAN : clamp((mean - model->origin) / model->scale, -MAX_CELL, MAX_CELL);
}

void past_push(struct past *past, double cell)
{
    memmove(past->cells + 1, past->cells, sizeof past->cells - sizeof *past->cells);
    past->cells[0] = cell;
}

struct past model_read_past(const struct model *model, const struct grid *grid,
                            double slot_position, double period, double rest)
{
    struct past past;
    for (int age = 0; age < PAST_CELLS; age++) {
        double cell = model_read_cell(model, grid, slot_position, period, -1 - age);
        past.cells[age] = isnan(cell) ? rest : cell;
    }
    return past;
}

/* Older cells are pooled: a long memory from few weights. */
static void past_terms(const struct past *past, double terms[PAST_TERMS])
{
    const double *cells = past->cells;
    terms[0] = cells[0];
    terms[1] = cells[1];
    terms[2] = (cells[2] + cells[3]) / 2;
    terms[3] = (cells[4] + cells[5] + cells[6] + cells[7]) / 4;
}

static bool symbol_term(uint32_t bits, int term)
{
    return term < PULSE_SLOTS ? bits >> term & 1 : (bits & 3) == 3;
}

void model_describe(const struct model *model, const struct past *past, uint32_t bits, int phase,
                    double gain, double *features)
{
    past_terms(past, features + FEATURE_PAST);
    double *feature = features + FEATURE_SYMBOLS;
    for (int term = 0; term < SYMBOL_TERMS; term++)
        for (int other = 0; other < model->phases; other++)
            *feature++ = other == phase && symbol_term(bits, term) ? gain : 0;
}

double model_carry(const struct model *model, const struct past *past)
{
    double terms[PAST_TERMS];
    past_terms(past, terms);
    double sum = 0;
    for (int term = 0; term < PAST_TERMS; term++)
        sum += model->weights[FEATURE_PAST + term] * terms[term];
    return sum;
}

double model_drive(const struct model *model, uint32_t bits, int phase)
{
    double sum = 0;
    for (int term = 0; term < SYMBOL_TERMS; term++)
        if (symbol_term(bits, term))
            sum += model->weights[FEATURE_SYMBOLS + term * model->phases + phase];
    return sum;
}

double model_drive_slope(const struct model *model, uint32_t bits, int phase)
{
    int last = model->phases - 1;
    double before =
        phase > 0 ? model_drive(model, bits, phase - 1) : model_drive(model, bits >> 1, last);
    double after = model_drive(model, phase < last ? bits : bits << 1, (phase + 1) % model->phases);
    /* The next symbol is unknown. In silence it is taken for a zero, or noise would steer the
     * clock. */
    if (phase == last && (bits & 7) != 0)
        after = (after + model_drive(model, bits << 1 | 1, 0)) / 2;
    return (after - before) / 2 * model->phases;
}

double model_strength(const struct model *model)
{
    double strength = 0;
    for (int cell = 0; cell < PULSE_SLOTS * model->phases; cell++)
        strength = fmax(strength, fabs(model->weights[FEATURE_SYMBOLS + cell]));
    return strength;
}

struct pulse_outline model_outline(const struct model *model)
{
    double pulse[PULSE_SLOTS * MAX_PHASES] = {0};
    struct past past = {{0}};
    int peak = 0;
    for (int cell = 0; cell < PULSE_SLOTS * model->phases; cell++) {
        pulse[cell] = model_carry(model, &past) + model->weights[FEATURE_SYMBOLS + cell];
        past_push(&past, pulse[cell]);
        if (fabs(pulse[cell]) > fabs(pulse[peak]))
            peak = cell;
    }
    int onset = peak;
    while (onset > 0 && fabs(pulse[onset - 1]) > 0.25 * fabs(pulse[peak]))
        onset--;
    return (struct pulse_outline){(double)onset / model->phases, pulse[peak] > 0};
}
