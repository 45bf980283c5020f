#include "daemon/trace/model.h"

#include <string.h>

/* Term t is the mean of the cells from PAST_EDGES[t] up to PAST_EDGES[t + 1]. */
static const int PAST_EDGES[PAST_TERMS + 1] = {0, 1, 2, 3, 4, 6, 8, PAST_CELLS};

/* A past that reached much further than the trellis's memory would bring in unknown symbols. */
static bool is_used(int term, int phases)
{
    return PAST_EDGES[term + 1] <= 4 * phases;
}

void past_push(struct past *past, double cell)
{
    memmove(past->cells + 1, past->cells, (PAST_CELLS - 1) * sizeof cell);
    past->cells[0] = cell;
}

void past_terms(const struct past *past, int phases, double terms[PAST_TERMS])
{
    for (int term = 0; term < PAST_TERMS; term++) {
        double sum = 0;
        for (int back = PAST_EDGES[term]; back < PAST_EDGES[term + 1]; back++)
            sum += past->cells[back];
        terms[term] = is_used(term, phases) ? sum / (PAST_EDGES[term + 1] - PAST_EDGES[term]) : 0;
    }
}

void symbol_terms(uint32_t bits, double gain, double terms[DRIVE_TERMS])
{
    for (int back = 0; back < PULSE_SLOTS; back++)
        terms[back] = gain * (bits >> back & 1);
    for (int back = 0; back < OVERLAP_TERMS; back++)
        terms[TERM_OVERLAP + back] = gain * ((bits & bits >> 1) >> back & 1);
}

struct past model_filter(const struct model *model)
{
    struct past filter = {{0}};
    for (int term = 0; term < PAST_TERMS && is_used(term, model->phases); term++)
        for (int back = PAST_EDGES[term]; back < PAST_EDGES[term + 1]; back++)
            filter.cells[back] = model->past[term] / (PAST_EDGES[term + 1] - PAST_EDGES[term]);
    return filter;
}

double model_mean_variance(const struct model *model)
{
    double sum = 0;
    for (int phase = 0; phase < model->phases; phase++)
        sum += model->variances[phase];
    return sum / model->phases;
}

void model_tabulate(const struct model *model, struct drive_table *table)
{
    cell_vector terms[DRIVE_TERMS] = {{0}};
    for (int phase = 0; phase < model->phases; phase++)
        for (int term = 0; term < DRIVE_TERMS; term++)
            terms[term][phase] = (float)model->drive[phase][term];
    /* A pattern is a shorter one and its newest one, which may overlap the one before it. */
    table->cells[0] = (cell_vector){0};
    for (unsigned bits = 1; bits < PULSE_PATTERNS; bits++) {
        const int newest = __builtin_ctz(bits);
        table->cells[bits] = table->cells[bits & (bits - 1)] + terms[newest];
        if (newest < OVERLAP_TERMS && bits >> newest & 2)
            table->cells[bits] += terms[TERM_OVERLAP + newest];
    }
}

void model_pulse(const struct model *model, double *pulse, size_t cells)
{
    const struct past filter = model_filter(model);
    struct past past = {{0}};
    for (size_t cell = 0; cell < cells; cell++) {
        size_t slot = cell / model->phases;
        pulse[cell] = past_dot(&filter, &past) +
                      (slot < PULSE_SLOTS ? model->drive[cell % model->phases][slot] : 0);
        past_push(&past, pulse[cell]);
    }
}

struct pulse_outline model_outline(const struct model *model)
{
    const int phases = model->phases, cells = PULSE_SLOTS * phases;
    double pulse[PULSE_SLOTS * MAX_PHASES] = {0}, peak = 0, highest = 0, sum = 0;
    model_pulse(model, pulse, cells);
    for (int cell = 0; cell < cells; cell++) {
        sum += pulse[cell] - (cell >= phases ? pulse[cell - phases] : 0);
        peak = fabs(sum) > fabs(peak) ? sum : peak;
    }
    const double sign = peak < 0 ? -1 : 1;
    int onset = 0;
    for (int cell = 0; cell < cells; cell++) {
        if (sign * pulse[cell] > highest) {
            highest = sign * pulse[cell];
            onset = cell;
        }
    }
    const int top = onset;
    while (onset > 0 && sign * pulse[onset - 1] > highest / 5)
        onset--;
    return (struct pulse_outline){(double)onset / phases, (double)(top - onset) / phases,
                                  peak / phases};
}
