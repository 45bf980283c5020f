#include "daemon/trace/monitor.h"
static const struct trouble_kind {
    const char *name, *advice;
    double allowance;  /* the evidence a trial may bring and still count as good */
    double limit;      /* on the sum of the evidence beyond that */
    double mean_limit; /* on the mean evidence of the whole trace */
} KINDS[TROUBLE_COUNT] = {
    [TROUBLE_PILOT] = {"pilot",
                       "the signal does not follow the pilot; check the slot, the time unit, "
                       "the column and the pilot itself",
                       0, 0, 0},
    [TROUBLE_START] = {"start",
                       "the signal fits about as well if the message starts a slot earlier "
                       "or later, so all symbols may be shifted; use a longer pilot with "
                       "many changes between 0 and 1",
                       0, 0, 0},
    [TROUBLE_CODE] = {"code",
                      "the symbols are no words of the named code; check the code, and that "
                      "its first word follows the pilot directly",
                      CODE_LIMITS},
    [TROUBLE_TIMING] = {"timing",
                        "the pulses jump against the clock, so symbols may have been lost "
                        "or added; check that the times are those of the samples",
                        1, 0.5, INFINITY},
    [TROUBLE_MISFIT] = {"misfit",
                        "the signal no longer looks like on/off pulses of this rig; there "
                        "may be a second sender, more than two levels, or false times",
                        MISFIT_LIMITS},
    [TROUBLE_NOISE] = {"noise",
                       "ones and zeros cannot be told apart reliably; the slots may be too "
                       "short for this rig, or the signal too weak or disturbed",
                       NOISE_LIMITS},
};

double error_chance(double margin)
{
    return 1 / (1 + exp(MARGIN_TRUST * margin));
}

void monitor_declare(struct monitor *monitor, enum trouble trouble, struct trace_place place)
{
    struct sign *sign = &monitor->signs[trouble];
    if (!sign->shown)
        *sign = (struct sign){.since = place, .shown = true};
}

static void weigh(struct monitor *monitor, enum trouble trouble, double evidence,
                  struct trace_place place)
{
    struct sign *sign = &monitor->signs[trouble];
    if (sign->shown)
        return;
    if (sign->sum == 0)
        sign->since = place;
    if (sign->trials++ == 0)
        sign->first = place;
    sign->total += evidence;
    sign->sum = fmax(0, sign->sum + evidence - KINDS[trouble].allowance);
    sign->shown = sign->sum > KINDS[trouble].limit;
}

/* The latest corrections of the clock, over what this rig's clock has needed so far. */
static double clock_jump(struct monitor *monitor, const struct decided_slot *slot, bool gap)
{
    const double correction =
        monitor->last_period ? slot->position - monitor->last_position - monitor->last_period : 0;
    monitor->recent_correction += correction - monitor->recent_correction / CORRECTION_SLOTS;
    monitor->last_position = slot->position;
    monitor->last_period = slot->period;
    /* A gap is reported as such, and after one the clock has some catching up to do. */
    if (gap || slot->clock_was_held)
        return monitor->recent_correction = 0;
    const double size = fabs(monitor->recent_correction);
    monitor->habit_slots = fmin(monitor->habit_slots + 1, CLOCK_HABIT_SLOTS);
    const double tolerable = clamp(
        JUMP_OVER_HABIT * monitor->usual_correction,
        monitor->signs[TROUBLE_TIMING].trials < CLOCK_SETTLING_SLOTS ? LARGE_JUMP : SMALL_JUMP,
        LARGE_JUMP + LARGE_JUMP_PER_HABIT * monitor->usual_correction);
    monitor->usual_correction += (size - monitor->usual_correction) / monitor->habit_slots;
    return size / tolerable;
}

void monitor_take_pilot_symbol(struct monitor *monitor, const struct decided_slot *slot, bool gap)
{
    clock_jump(monitor, slot, gap);
}

void monitor_take_symbol(struct monitor *monitor, const struct decided_slot *slot, bool gap,
                         struct trace_place place)
{
    const double chance = error_chance(slot->margin), jump = clock_jump(monitor, slot, gap);
    monitor->expected_errors += chance;
    if (gap)
        return;
    weigh(monitor, TROUBLE_NOISE, chance, place);
    weigh(monitor, TROUBLE_TIMING, jump, place);
    if (!slot->report.measured)
        return;
    const double power = slot->gain * slot->gain;
    const double tolerable = fmax(MISFIT_OVER_PILOT * monitor->pilot_variance * fmax(power, 1),
                                  MISFIT_OVER_PULSE * slot->report.pulse_energy * power);
    weigh(monitor, TROUBLE_MISFIT, fmin(slot->report.variance / tolerable, 4), place);
}

void monitor_take_block(struct monitor *monitor, bool is_codeword, struct trace_place place)
{
    weigh(monitor, TROUBLE_CODE, !is_codeword, place);
}

void monitor_finish(struct monitor *monitor)
{
    for (enum trouble trouble = TROUBLE_CODE; trouble < TROUBLE_COUNT; trouble++) {
        const struct sign *sign = &monitor->signs[trouble];
        if (sign->total > KINDS[trouble].mean_limit * sign->trials)
            monitor_declare(monitor, trouble, sign->first);
    }
}

enum trouble monitor_trouble(const struct monitor *monitor, struct trace_place *since)
{
    enum trouble likeliest = TROUBLE_NONE;
    for (enum trouble trouble = TROUBLE_PILOT; trouble < TROUBLE_COUNT; trouble++) {
        const struct sign *sign = &monitor->signs[trouble];
        if (sign->shown && (!likeliest || sign->since.symbol < since->symbol))
            *since = sign->since;
        if (sign->shown && !likeliest)
            likeliest = trouble;
    }
    return likeliest;
}

const char *trouble_name(enum trouble trouble)
{
    return KINDS[trouble].name;
}

const char *trouble_advice(enum trouble trouble)
{
    return KINDS[trouble].advice;
}
