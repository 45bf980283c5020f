#include "daemon/trace/rig_curve.h"

#include <math.h>
#include <stdlib.h>

enum { CURVE_SLOTS = 256, CURVE_CELLS = CURVE_SLOTS * MAX_PHASES };

/* What one unit of noise leaves in the cells after it. Returns whether that dies away. */
static bool follow_noise(const struct model *model, double *echo, size_t cells)
{
    const struct past filter = model_filter(model);
    struct past past = {{0}};
    double late = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        past_push(&past, echo[cell] = (cell == 0) + past_dot(&filter, &past));
        late += cell + PAST_CELLS >= cells ? fabs(echo[cell]) : 0;
    }
    return late < 0.01;
}

struct curve *rig_curve(const struct rig_profile *profile, struct fault *fault)
{
    struct model model = profile->rig.model;
    const size_t cells = CURVE_SLOTS * (size_t)model.phases;
    double echo[CURVE_CELLS];
    /* A drifting baseline gives a model whose noise never settles. */
    for (double kept = 0.9999; !follow_noise(&model, echo, cells); kept *= kept)
        for (int term = 0; term < PAST_TERMS; term++)
            model.past[term] = profile->rig.model.past[term] * kept;
    struct curve *curve = curve_create(cells, true, fault);
    if (!curve)
        return NULL;
    curve->has_times = true;
    curve->rig_slot_s = profile->slot_s;
    model_pulse(&model, curve->values, cells);
    for (size_t cell = 0; cell < cells; cell++) {
        curve->times[cell] = (double)(cell + 1) * profile->slot_s / model.phases;
        double sum = 0;
        for (size_t at = cell; at < cells; at++)
            sum += echo[at] * echo[at - cell];
        curve->noise_covariances[cell] = sum * model_mean_variance(&model);
    }
    if (curve_finish(curve, fault))
        return curve;
    free(curve);
    return NULL;
}
