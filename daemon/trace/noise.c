#include "daemon/trace/noise.h"

#include <string.h>

static const double USUAL_SPREADS[NOISE_SENSOR] = {USUAL_DOSE_SPREAD, USUAL_JITTER,
                                                   USUAL_SHOT_SPREAD};
static const double MOST_SPREADS[NOISE_SENSOR] = {MOST_DOSE_SPREAD, MOST_JITTER, MOST_SHOT_SPREAD};

/* Keeps products of four pivots within single precision. */
#define LARGEST_PIVOT 1e9F

static void add_outer(struct cell_matrix *matrix, cell_vector vector, float weight)
{
    for (int row = 0; row < MAX_PHASES; row++)
        matrix->rows[row] += weight * vector[row] * vector;
}

static void add_scaled(struct cell_matrix *matrix, const struct cell_matrix *other, float weight)
{
    for (int row = 0; row < MAX_PHASES; row++)
        matrix->rows[row] += weight * other->rows[row];
}

static float drive_at(const struct model *model, int cell)
{
    return cell < 0 ? 0 : (float)model->drive[cell % model->phases][cell / model->phases];
}

void noise_shapes_init(struct noise_shapes *shapes, const struct model *model)
{
    const int phases = model->phases;
    float peak = 0;
    memset(shapes, 0, sizeof *shapes);
    for (int cell = 0; cell < PULSE_SLOTS * phases; cell++) {
        peak = fmaxf(peak, fabsf(drive_at(model, cell)));
        shapes->pulse_energy += pow(drive_at(model, cell), 2) / phases;
    }
    for (int slot = 0; slot < NOISE_SLOTS; slot++) {
        cell_vector pulse = {0}, later = {0}, earlier = {0};
        for (int phase = 0; phase < phases; phase++) {
            const int cell = slot * phases + phase;
            pulse[phase] = drive_at(model, cell);
            later[phase] = (drive_at(model, cell - 1) - pulse[phase]) * (float)phases;
            earlier[phase] = (drive_at(model, cell + 1) - pulse[phase]) * (float)phases;
            shapes->ones[NOISE_SHOT][slot].rows[phase][phase] = peak * fabsf(pulse[phase]);
        }
        add_outer(&shapes->ones[NOISE_DOSE][slot], pulse, 1);
        add_outer(&shapes->ones[NOISE_JITTER][slot], later, 0.5F);
        add_outer(&shapes->ones[NOISE_JITTER][slot], earlier, 0.5F);
    }
    shapes->peak = peak;
    shapes->least_sensor_variance = 1e-9 + LEAST_SENSOR_SHARE * peak * peak;
}

void noise_init(struct noise *noise, const struct model *model)
{
    for (int source = 0; source < NOISE_SOURCES; source++) {
        noise->variances[source] =
            source == NOISE_SENSOR ? model_mean_variance(model) : pow(USUAL_SPREADS[source], 2);
        noise->evidence[source] = FIRST_NOISE_EVIDENCE;
    }
}

void noise_loosen(struct noise *noise)
{
    noise->growth_precision = fmin(noise->growth_precision, KEPT_LEVEL_PRECISION);
    for (int source = 0; source < NOISE_SOURCES; source++)
        noise->evidence[source] = fmin(noise->evidence[source], KEPT_NOISE_EVIDENCE);
}

/* In place, for the first `count` classes. Each covariance is at least the identity. */
static inline void factorise(struct class_factors *factors, int count)
{
    float(*lower)[MAX_PHASES][NOISE_CLASSES] = factors->lower;
    float volumes[NOISE_CLASSES];
    for (int class = 0; class < count; class ++)
        volumes[class] = 1;
    for (int pivot = 0; pivot < MAX_PHASES; pivot++) {
        for (int class = 0; class < count; class ++) {
            float variance = lower[pivot][pivot][class];
            variance = variance > 1 ? variance : 1;
            volumes[class] *= variance < LARGEST_PIVOT ? variance : LARGEST_PIVOT;
            factors->precisions[pivot][class] = 1 / variance;
        }
        for (int row = MAX_PHASES - 1; row > pivot; row--) {
            for (int column = row; column > pivot; column--)
                for (int class = 0; class < count; class ++)
                    lower[row][column][class] -= lower[row][pivot][class] *
                                                 lower[column][pivot][class] *
                                                 factors->precisions[pivot][class];
            for (int class = 0; class < count; class ++)
                lower[row][pivot][class] *= factors->precisions[pivot][class];
        }
    }
    for (int class = 0; class < count; class ++)
        factors->costs[class] = quick_log(volumes[class]) / 2;
}

void noise_factorise(const struct noise *noise, const struct noise_shapes *shapes,
                     struct slot_conditions conditions, cell_vector extra,
                     struct class_factors *factors)
{
    static const float IS_ONE[NOISE_SLOTS][NOISE_CLASSES] = {
        {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1},
        {0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1},
        {0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1},
        {0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 1}};
    const double gain = conditions.gain, sensor = sensor_variance(noise, conditions.offset);
    const float unit = (float)(1 / sensor);
    struct cell_matrix ones[NOISE_SLOTS] = {{{{0}}}};
    for (int slot = 0; slot < NOISE_SLOTS; slot++)
        for (int source = 0; source < NOISE_SENSOR; source++)
            add_scaled(&ones[slot], &shapes->ones[source][slot],
                       (float)(gain * gain * noise->variances[source]) * unit);
    for (int row = 0; row < MAX_PHASES; row++) {
        for (int column = 0; column <= row; column++) {
            const float kept = extra[row] >= 0 && extra[column] >= 0 ? 1 : 0;
            const float own = row == column ? 1 + kept * extra[row] * unit : 0;
            for (int class = 0; class < NOISE_CLASSES; class ++) {
                float sum = 0;
                for (int slot = 0; slot < NOISE_SLOTS; slot++)
                    sum += IS_ONE[slot][class] * ones[slot].rows[row][column];
                factors->lower[row][column][class] = own + kept * sum;
            }
        }
    }
    factorise(factors, NOISE_CLASSES);
    for (int phase = 0; phase < MAX_PHASES; phase++)
        for (int class = 0; class < NOISE_CLASSES; class ++)
            factors->precisions[phase][class] *= extra[phase] >= 0 ? unit : 0;
}

void noise_of_slot(const struct noise *noise, const struct noise_shapes *shapes, int phases,
                   uint32_t bits, struct slot_conditions conditions, struct slot_noise *slot)
{
    const double gain = conditions.gain, sensor = sensor_variance(noise, conditions.offset);
    const float unit = (float)(1 / sensor);
    struct cell_matrix total = {{{0}}};
    memset(slot, 0, sizeof *slot);
    for (int source = 0; source < NOISE_SENSOR; source++) {
        for (int back = 0; back < NOISE_SLOTS; back++)
            add_scaled(&slot->sources[source], &shapes->ones[source][back],
                       (float)((bits >> back & 1) * gain * gain * noise->variances[source]));
        add_scaled(&total, &slot->sources[source], unit);
    }
    struct class_factors factors;
    for (int row = 0; row < MAX_PHASES; row++)
        for (int column = 0; column <= row; column++)
            factors.lower[row][column][0] = total.rows[row][column] + (row == column ? 1.0F : 0);
    factorise(&factors, 1);
    cell_vector whitening[MAX_PHASES] = {{0}};
    for (int row = 0; row < phases; row++) {
        whitening[row][row] = 1;
        for (int column = 0; column < row; column++)
            whitening[row] -= factors.lower[row][column][0] * whitening[column];
        add_outer(&slot->inverse, whitening[row], factors.precisions[row][0] * unit);
    }
    slot->sensor = sensor;
    slot->log_volume = 2 * factors.costs[0] - (float)phases * logf(unit);
}

/* MacKay's update: each source grows by the share of the errors that it took, over the share that
 * it was expected to take. */
void noise_follow(struct noise *noise, const struct noise_shapes *shapes,
                  const struct slot_noise *slot, cell_vector errors, double weight, double rise)
{
    const cell_vector scaled = cell_product(&slot->inverse, errors);
    for (int source = 0; source < NOISE_SOURCES; source++) {
        double *variance = &noise->variances[source], *evidence = &noise->evidence[source];
        double taken, expected = 0;
        if (source == NOISE_SENSOR) {
            taken = slot->sensor * cell_dot(scaled, scaled);
            for (int row = 0; row < MAX_PHASES; row++)
                expected += slot->sensor * slot->inverse.rows[row][row];
            noise->growth_precision =
                noise->growth_precision * (1 - 1 / LEVEL_MEMORY_SLOTS) + expected * rise * rise;
            noise->growth = clamp(noise->growth + (weight * taken - expected) * rise /
                                                      (noise->growth_precision + GROWTH_PRIOR),
                                  -MOST_GROWTH, MOST_GROWTH);
        } else {
            taken = cell_dot(scaled, cell_product(&slot->sources[source], scaled));
            for (int row = 0; row < MAX_PHASES; row++)
                expected += cell_dot(slot->inverse.rows[row], slot->sources[source].rows[row]);
        }
        *evidence = fmin(*evidence + fmax(expected, 0),
                         source == NOISE_SENSOR ? SENSOR_NOISE_MEMORY : PULSE_NOISE_MEMORY);
        *variance *= clamp(1 + (weight * taken - expected) / *evidence, 0.5, 4);
        *variance = source == NOISE_SENSOR
                        ? clamp(*variance, shapes->least_sensor_variance, 1e10)
                        : clamp(*variance, LEAST_SHARE_OF_USUAL * pow(USUAL_SPREADS[source], 2),
                                pow(MOST_SPREADS[source], 2));
    }
}
