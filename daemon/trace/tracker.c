#include "daemon/trace/tracker.h"

#include "daemon/trace/search.h"

/* How far each state wanders in one slot, and the most it is ever in doubt. Gain is relative to
 * itself; baseline and drift are relative to the pulse. */
static const double WANDER[STATES] = {0.01, 0.00005, 0.02, 0.01, 0.0003};
static const double MAX_DOUBT[STATES] = {0.25, 0.015, 0.15, 3, 0.05};

/* One sample can straddle two cells. */
enum { MAX_SPIKE_CELLS = 2 };

static const double SHARED_CLOCK_DOUBT = 0.003;
static const double LEAST_SHARE_OF_TRUSTED_GAIN = 0.75;
static const double MAX_GAIN = 1000;
static const double MAX_SLIP_SLOTS = 0.25;

static void state_units(const struct tracker *tracker, double strength, double units[STATES])
{
    double gain = tracker->state[STATE_GAIN];
    units[STATE_POSITION] = units[STATE_PERIOD] = 1;
    units[STATE_GAIN] = gain;
    units[STATE_BASELINE] = units[STATE_DRIFT] = gain * strength;
}

void tracker_init(struct tracker *tracker, const struct acquisition *training,
                  const struct grid *grid, const struct pilot_window *pilot)
{
    const struct model *model = &training->model;
    double drift = model->weights[FEATURE_TIME];
    double position = training->position - pilot->first_one * training->period;
    double baseline = training->baseline - pilot->first_one * drift;
    *tracker = (struct tracker){
        .state = {position, training->period, 1, baseline, drift},
        .past = model_read_past(model, grid, position, training->period, training->rest)};
    double doubt[STATES] = {0.05, fmin(0.2 / pilot->window, CLOCK_SPREAD), 0.1, 0.1, 0.002};
    if (training->shared_clock)
        doubt[STATE_PERIOD] = fmin(doubt[STATE_PERIOD], SHARED_CLOCK_DOUBT);
    double units[STATES];
    state_units(tracker, model_strength(model), units);
    for (int i = 0; i < STATES; i++)
        tracker->covariance[i][i] = doubt[i] * units[i] * doubt[i] * units[i];
}

void tracker_read_slot(const struct tracker *tracker, const struct model *model,
                       const struct grid *grid, double cells[MAX_PHASES])
{
    for (int phase = 0; phase < model->phases; phase++)
        cells[phase] = model_read_cell(model, grid, tracker->state[STATE_POSITION],
                                       tracker->state[STATE_PERIOD], phase);
}

static double error_cost(double error, double variance)
{
    return 0.5 * log(variance) +
           0.5 * (ERROR_FREEDOM + 1) * log(1 + error * error / (ERROR_FREEDOM * variance));
}

/* Takes in one cell's error, given how the prediction moves with each state. Returns its cost. */
static double correct(struct tracker *tracker, const double sensitivity[STATES], double error,
                      double noise)
{
    double shared[STATES] = {0};
    double doubt = 0;
    for (int i = 0; i < STATES; i++) {
        for (int j = 0; j < STATES; j++)
            shared[i] += tracker->covariance[i][j] * sensitivity[j];
        doubt += shared[i] * sensitivity[i];
    }
    double variance = fmax(doubt, 0) + noise;
    double step = outlier_weight(error * error, variance) / variance;
    for (int i = 0; i < STATES; i++) {
        tracker->state[i] += shared[i] * step * error;
        for (int j = 0; j < STATES; j++)
            tracker->covariance[i][j] -= shared[i] * shared[j] * step;
    }
    return error_cost(error, variance);
}

static void integrate(struct tracker *tracker, int level, int rate)
{
    tracker->state[level] += tracker->state[rate];
    for (int i = 0; i < STATES; i++)
        tracker->covariance[level][i] += tracker->covariance[rate][i];
    for (int i = 0; i < STATES; i++)
        tracker->covariance[i][level] += tracker->covariance[i][rate];
}

static void move_to_next_slot(struct tracker *tracker, const struct trace_channel *channel,
                              double position)
{
    double *state = tracker->state;
    /* The bounds also make every slot move forward, whatever the signal. */
    state[STATE_POSITION] =
        clamp(state[STATE_POSITION], position - MAX_SLIP_SLOTS, position + MAX_SLIP_SLOTS);
    state[STATE_PERIOD] =
        clamp(state[STATE_PERIOD], 1 - 2 * MAX_CLOCK_ERROR, 1 + 2 * MAX_CLOCK_ERROR);
    /* Otherwise a false one in silence lowers the gain, which makes the next more likely. */
    double least_gain = fmax(LEAST_SHARE_OF_TRUSTED_GAIN * channel->trusted_gain, 1 / MAX_GAIN);
    state[STATE_GAIN] = clamp(state[STATE_GAIN], least_gain, MAX_GAIN);
    integrate(tracker, STATE_POSITION, STATE_PERIOD);
    integrate(tracker, STATE_BASELINE, STATE_DRIFT);
    double units[STATES];
    state_units(tracker, channel->strength, units);
    for (int i = 0; i < STATES; i++) {
        tracker->covariance[i][i] += WANDER[i] * units[i] * WANDER[i] * units[i];
        double limit = MAX_DOUBT[i] * units[i] * MAX_DOUBT[i] * units[i];
        if (tracker->covariance[i][i] <= limit)
            continue;
        double shrink = sqrt(limit / tracker->covariance[i][i]);
        for (int j = 0; j < STATES; j++) {
            tracker->covariance[i][j] *= shrink;
            tracker->covariance[j][i] *= shrink;
        }
    }
}

static void bridge_cell(struct tracker *tracker, double expected)
{
    /* Only a short gap is predicted through: the model need not be stable. */
    bool recent = tracker->stale < PAST_CELLS;
    past_push(&tracker->past, recent ? expected : tracker->past.cells[0]);
    tracker->stale += recent;
}

/* An error that no symbol could explain is a spike, or, if it lasts, a step in the baseline. */
static void skip_wild_cell(struct tracker *tracker, const struct model *model, double expected,
                           double error)
{
    past_push(&tracker->past, expected);
    if (++tracker->wild <= MAX_SPIKE_CELLS)
        return;
    double carry = model_carry(model, &tracker->past);
    for (int age = 0; age < PAST_CELLS; age++)
        tracker->past.cells[age] += error;
    tracker->state[STATE_BASELINE] += error - (model_carry(model, &tracker->past) - carry);
    tracker->wild = 0;
    tracker->stale = PAST_CELLS;
}

double tracker_step(struct tracker *tracker, const struct trace_channel *channel,
                    const double cells[MAX_PHASES], uint32_t bits, struct slot_record *record)
{
    const struct model *model = &channel->model;
    const double *state = tracker->state;
    *record =
        (struct slot_record){state[STATE_POSITION], state[STATE_PERIOD], state[STATE_GAIN], 0};
    double noise = channel->variances[noise_class(bits)];
    double pulse_noise = channel->variances[noise_class(1)];
    double wild_error = 2 * record->gain * channel->strength + 5 * sqrt(pulse_noise);
    double cost = 0;
    int measured = 0;
    for (int phase = 0; phase < model->phases; phase++) {
        double drive = model_drive(model, bits, phase);
        double elapsed = (double)phase / model->phases;
        double expected = model_carry(model, &tracker->past) + state[STATE_GAIN] * drive +
                          state[STATE_BASELINE] + state[STATE_DRIFT] * elapsed;
        if (isnan(cells[phase])) {
            bridge_cell(tracker, expected);
            continue;
        }
        /* A pulse that comes later than the cells were cut is seen at an earlier phase. */
        double lateness = -state[STATE_GAIN] * model_drive_slope(model, bits, phase);
        double error =
            cells[phase] - expected - lateness * (state[STATE_POSITION] - record->position);
        record->squared_error += fmin(error * error, 9 * noise);
        measured++;
        if (fabs(error) > wild_error) {
            cost += error_cost(wild_error, pulse_noise);
            skip_wild_cell(tracker, model, expected, error);
            continue;
        }
        double sensitivity[STATES] = {
            [STATE_POSITION] = lateness, [STATE_GAIN] = drive, [STATE_BASELINE] = 1};
        cost += correct(tracker, sensitivity, error, noise * (1 + tracker->stale));
        past_push(&tracker->past, cells[phase]);
        tracker->stale /= 2;
        tracker->wild = 0;
    }
    record->squared_error = measured > 0 ? record->squared_error / measured : NAN;
    move_to_next_slot(tracker, channel, record->position);
    return cost;
}
