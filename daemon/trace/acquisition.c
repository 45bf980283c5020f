#include "daemon/trace/acquisition.h"

#include "daemon/trace/bubbles.h"

void acquisition_start(struct acquisition *acquisition, const struct pilot_task *task,
                       const struct match *match, double end)
{
    const struct pilot_window *pilot = task->pilot;
    const struct rig_profile *profile = task->profile;
    const struct grid *grid = &task->feed->grid;
    const double scale = match->scale > 0 ? match->scale : 1;
    const bool needs_profile = goes_by_onset(task);
    struct reading_setup *plain = &acquisition->plain, *informed = &acquisition->informed;
    *informed = *plain = (struct reading_setup){
        {grid, phases_for(task->feed->spans.spacing), match->origin, scale,
         fmax(bubble_limit_in(grid, match->position, pilot->window, pilot->changes),
              LEAST_BUBBLE * scale)},
        pilot,
        NULL,
        task->symbols,
        task->min_zeros,
        task->priors};
    if (profile) {
        struct known_rig *known = &acquisition->known;
        *known = profile_rig(profile, scale / VALUE_HEADROOM);
        informed->known = known;
        informed->reader.phases = known->model.phases;
        /* Only an onset tells where the signal rests. */
        if (needs_profile)
            informed->reader.bubble_limit = bubble_limit_of(&known->model) * scale;
        else
            known->model.usual_level = USUAL_LEVEL;
    }
    acquisition->round.match = *match;
    acquisition->round.first_stretch.begin = match->position - START_REACH_SLOTS - pilot->lead;
    acquisition->round.first_stretch.end = fmin(end, match->position + FIRST_STRETCH_SLOTS);
    round_start(&acquisition->round, needs_profile ? informed : plain);
}

/* The profile's winner stays only where it reads more surely. The other becomes the first rival. */
static void judge_profile(struct acquisition *acquisition)
{
    struct round *round = &acquisition->round;
    struct hypothesis *informed = round->ranking[0], *plain = round->ranking[1];
    *plain = acquisition->plain_best;
    if (informed->error_bound >= PROFILE_BOUND_SHARE * plain->error_bound ||
        informed->score <= plain->score - PROFILE_SPARE_NATS) {
        round->ranking[0] = plain;
        round->ranking[1] = informed;
        round->margins = acquisition->plain_margins;
    } else if (hypotheses_differ(informed, plain)) {
        round->margins.start = fmin(round->margins.start, informed->score - plain->score);
    }
}

bool acquisition_step(struct acquisition *acquisition)
{
    struct round *round = &acquisition->round;
    if (round_step(round))
        return true;
    /* A pilot that can be searched for is read without the profile first, so that a profile which
     * no longer fits the rig does no harm. */
    const struct hypothesis *best = round->ranking[0];
    if (!round->setup->known && acquisition->informed.known &&
        best->error_bound > CLEAR_ERROR_BOUND) {
        acquisition->plain_best = *best;
        acquisition->plain_margins = round->margins;
        round_start(round, &acquisition->informed);
        return true;
    }
    if (round->setup->known && !leans_on_profile(round))
        judge_profile(acquisition);
    return false;
}
