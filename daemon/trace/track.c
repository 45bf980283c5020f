#include "daemon/trace/track.h"

enum { FIRST_CLOCK_SLOTS = 96 };

struct track_line {
    double mean, slope, scatter; /* the last as a root mean square */
};

static struct track_line fit_line(const struct track_point *track, int count)
{
    const double middle = (count - 1) / 2.0, spread = fmax(((double)count * count - 1) / 12, 1);
    double mean = 0, slope = 0, square = 0;
    for (int index = 0; index < count; index++) {
        mean += track[index].shift / (double)count;
        slope += track[index].shift * (index - middle) / (count * spread);
        square += (double)track[index].shift * track[index].shift / count;
    }
    return (struct track_line){mean, slope,
                               sqrt(fmax(square - mean * mean - slope * slope * spread, 0))};
}

/* Turns the clock to a straight line through the first slots of the track, as many as lie on one,
 * and leaves the track's positions where they are. A nominal clock stays so unless the line is
 * plainly slanted. */
void hypothesis_fit_clock(struct hypothesis *hypothesis)
{
    struct slot_clock *clock = &hypothesis->clock;
    int count = (int)fmin(hypothesis->slots, FIRST_CLOCK_SLOTS);
    struct track_line line = fit_line(hypothesis->track, count);
    while (line.scatter > FIRST_LINE_SCATTER && count > LEAST_CLOCK_SLOTS)
        line = fit_line(hypothesis->track, count = count * 3 / 4);
    const double middle = (count - 1) / 2.0, mean = line.mean;
    double slope = line.slope;
    if (clock->period_spread == NOMINAL_SPREAD && fabs(slope) * count < UNSEEN_DRIFT_SLOTS)
        slope = 0;
    else
        clock->period_spread = fmin(fmax(clock->period_spread / 2, 3 * NOMINAL_SPREAD),
                                    UNSEEN_DRIFT_SLOTS / fmax(count, 1));
    clock->start += mean - slope * (middle + hypothesis->first_slot);
    clock->period = clamp(clock->period + slope, 1 - 2 * MAX_CLOCK_ERROR, 1 + 2 * MAX_CLOCK_ERROR);
    for (int index = 0; index < hypothesis->slots; index++)
        hypothesis->track[index].shift -= (float)(mean + slope * (index - middle));
}

/* A track must earn each departure from the nominal clock. Otherwise one that slips through a run
 * of equal symbols would score as well as one that does not, and the scores' own scatter would
 * choose. */
double hypothesis_wander_cost(const struct hypothesis *hypothesis)
{
    double earliest = INFINITY, latest = -INFINITY;
    for (int index = 0; index < hypothesis->slots; index++) {
        const double lag = hypothesis->track[index].shift + index * (hypothesis->clock.period - 1);
        /* With fmin and fmax here, gcc 12 crashes on aarch64. */
        earliest = lag < earliest ? lag : earliest;
        latest = lag > latest ? lag : latest;
    }
    const int half = hypothesis->slots / 2;
    const double turn =
        (hypothesis_later_drift(hypothesis) - fit_line(hypothesis->track, half).slope) / USUAL_TURN;
    return fmin(turn * turn / 2, MOST_TURN_NATS) +
           WANDER_NATS_PER_SLOT * hypothesis->slots *
               clamp(latest - earliest - FREE_WANDER_SLOTS, 0, 1);
}

double hypothesis_later_drift(const struct hypothesis *hypothesis)
{
    const int half = hypothesis->slots / 2;
    return fit_line(hypothesis->track + half, half).slope;
}

void hypothesis_turn_clock(struct hypothesis *hypothesis, const struct pilot_window *pilot,
                           double change)
{
    hypothesis->clock.start -= change * pilot->window / 2;
    hypothesis->clock.period =
        clamp(hypothesis->clock.period + change, 1 - 2 * MAX_CLOCK_ERROR, 1 + 2 * MAX_CLOCK_ERROR);
    hypothesis->clock.period_spread = 3 * NOMINAL_SPREAD;
}

bool hypothesis_hold_clock(struct hypothesis *hypothesis, const struct pilot_window *pilot)
{
    const int pilot_slots = pilot->symbols - pilot->first_one;
    const int end = hypothesis->slots - PULSE_SLOTS;
    int first = pilot_slots + SETTLING_SLOTS - hypothesis->first_slot;
    if (end - first < pilot_slots / 2 || end - first < FIRST_CLOCK_SLOTS)
        return false;
    struct track_line line = fit_line(hypothesis->track + first, end - first);
    /* The payload may begin with long runs too. */
    if (line.scatter > STEADY_SCATTER && end - first >= 3 * FIRST_CLOCK_SLOTS) {
        first += (end - first) / 3;
        line = fit_line(hypothesis->track + first, end - first);
    }
    const int count = end - first;
    const double offset = line.mean - line.slope * (first + (count - 1) / 2.0);
    const int late = pilot_slots / 2;
    const struct track_line own =
        fit_line(hypothesis->track - hypothesis->first_slot + late, pilot_slots - late);
    if (line.scatter > STEADY_SCATTER)
        return false;
    const double middle_of_late = pilot_slots * 3 / 4.0;
    const double lag = own.mean - offset - line.slope * (middle_of_late - hypothesis->first_slot);
    hypothesis->clock =
        (struct slot_clock){hypothesis->clock.start + offset - line.slope * hypothesis->first_slot,
                            hypothesis->clock.period + line.slope, NOMINAL_SPREAD, true};
    for (int index = 0; index < hypothesis->slots; index++)
        hypothesis->track[index].shift =
            index < first ? 0
                          : hypothesis->track[index].shift - (float)(offset + line.slope * index);
    hypothesis_shift_pilot(hypothesis, pilot, (int)lround(clamp(lag, -2, 2)));
    return true;
}

bool hypothesis_strays(const struct hypothesis *hypothesis)
{
    const int half = hypothesis->slots / 2;
    return hypothesis->clock.is_held
               ? fabs(fit_line(hypothesis->track + half, half).mean) > STRAY_OFFSET
               : fit_line(hypothesis->track, hypothesis->slots).scatter > STRAY_SCATTER;
}

void hypothesis_shift_pilot(struct hypothesis *hypothesis, const struct pilot_window *pilot,
                            int shift)
{
    hypothesis->clock.start += shift * hypothesis->clock.period;
    hypothesis->first_slot -= shift;
    for (int index = 0; index < hypothesis->slots; index++)
        if (pilot_window_knows(pilot, hypothesis->first_slot + index))
            hypothesis->track[index].one = pilot_window_bit(pilot, hypothesis->first_slot + index);
}
