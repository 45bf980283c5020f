/* Runs the experiments that a design asks for, a few at a time. */
#include "daemon/study/design.h"
#include "daemon/channel/channel_warnings.h"

#include "common/words.h"
#include "daemon/handlers/handlers.h"
#include "daemon/request/receiver_rules.h"

#include <math.h>
#include <stdio.h>

enum { MOST_RUNS = 16 };

struct designing {
    struct call *call;
    struct design design;
    size_t next_trial, running;
    bool has_failed;
    struct runner {
        struct designing *designing;
        struct run *run;
    } runners[MOST_RUNS];
};

static Rlim__DesignEntry *write_entry(struct call *call, const struct design *design,
                                      const struct candidate *candidate)
{
    Rlim__DesignEntry *entry = call_new_message(call, &rlim__design_entry__descriptor);
    struct parameters point = design->channel;
    parameters_copy(&point, &candidate->code, PARAMETERS(ALL_OF(GROUP_CODE)));
    point.method = candidate->by_importance ? METHOD_IMPORTANCE : METHOD_COUNTING;
    point.threshold = candidate->threshold;
    parameters_settle(&point, PARAMETERS(P_RECEIVER, P_METHOD));
    point.given[P_THRESHOLD] |=
        receiver_kind_of(&point)->rule == DECIDES_BY_THRESHOLD && !isnan(point.threshold);
    if (!entry || !(entry->parameters = write_parameters(call, &point)))
        return NULL;
    SET_FIELD(entry, ber, candidate->rate.ber);
    SET_FIELD(entry, ber_low, candidate->rate.low);
    SET_FIELD(entry, ber_high, candidate->rate.high);
    SET_FIELD(entry, tied, candidate->rate.low <= design->candidates.items->rate.high);
    SET_FIELD(entry, table_bytes, candidate->table_bytes);
    SET_FIELD(entry, firmware_bytes, candidate->table_bytes);
    return entry;
}

static bool write_reply(struct call *call, struct design *design)
{
    Rlim__DesignReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_DESIGN);
    design->channel.given[P_RECEIVER] = true;
    if (!reply || !(reply->parameters = write_parameters(call, &design->channel)) ||
        !(reply->ranking = call_allocate(call, FINALISTS, sizeof(Rlim__DesignEntry *))))
        return false;
    for (size_t index = 0; index < design->finalists; index++)
        if (isfinite(design->candidates.items[index].rate.ber) &&
            !(reply->ranking[reply->n_ranking++] =
                  write_entry(call, design, &design->candidates.items[index])))
            return false;
    SET_FIELD(reply, trials, design->trials_run);
    const struct parameters *winner = &design->candidates.items->code;
    struct channel_spec channel = channel_spec_of(&design->channel);
    channel.physics.modulation = modulation_of(winner);
    const struct scaling scaling = {design->channel.normalisation, winner->k, winner->n};
    warn_about_channel(&channel, scaled_interval(&channel.physics, scaling), &design->warnings);
    reply->warning = design->warnings.count > 0 ? design->warnings.text : NULL;
    return true;
}

static void interrupt(struct call *call, const struct fault *reason)
{
    struct designing *designing = call->state;
    if (!designing->has_failed)
        call->fault = *reason;
    designing->has_failed = true;
    for (size_t index = 0; index < MOST_RUNS; index++)
        if (designing->runners[index].run)
            run_stop(designing->runners[index].run, reason);
}

static void go_on(struct designing *designing);

static void advanced(void *owner)
{
    (void)owner;
}

static void ended(void *owner, const struct fault *fault)
{
    struct runner *runner = owner;
    runner->run = NULL;
    runner->designing->running--;
    if (fault)
        interrupt(runner->designing->call, fault);
    go_on(runner->designing);
}

static void start_trials(struct designing *designing)
{
    struct call *call = designing->call;
    struct design *design = &designing->design;
    const size_t most = smaller(1 + pool_threads(call->service->resources.workers), MOST_RUNS);
    for (struct runner *runner = designing->runners;
         runner < designing->runners + most && designing->next_trial < design->trial_count;
         runner++) {
        struct trial *trial = &design->trials[designing->next_trial];
        const struct run_order order = {&trial->spec,
                                        &trial->outcome,
                                        &call->session->shares[POOL_SIMULATION],
                                        &call->session->memory,
                                        runner,
                                        advanced,
                                        ended};
        struct fault fault;
        if (runner->run)
            continue;
        runner->designing = designing;
        if (!(runner->run = run_start(&call->service->resources, order, &fault))) {
            /* With others under way, there may be room once one has ended. */
            if (designing->running == 0)
                interrupt(call, &fault);
            return;
        }
        designing->running++;
        designing->next_trial++;
    }
}

static void go_on(struct designing *designing)
{
    struct call *call = designing->call;
    struct design *design = &designing->design;
    if (!designing->has_failed && designing->running == 0 &&
        designing->next_trial == design->trial_count) {
        designing->next_trial = 0;
        designing->has_failed = !design_advance(design, &call->fault);
    }
    if (!designing->has_failed)
        start_trials(designing);
    if (designing->running > 0)
        return;
    design_release(design);
    call_end(call, !designing->has_failed && write_reply(call, design));
}

static void report_progress(struct call *call)
{
    call_send_progress(call, design_progress(&((struct designing *)call->state)->design));
}

static bool read_considered(const char *list, struct design_goal *goal, struct fault *fault)
{
    static const char *const choices[] = {"levels", "ppm", NULL};
    while (list) {
        char word[32];
        size_t choice;
        snprintf(word, sizeof word, "%.*s", (int)smaller(strcspn(list, ","), sizeof word), list);
        if (!read_choice("consider", word + strspn(word, " "), choices, &choice, fault))
            return false;
        *(choice ? &goal->considers_ppm : &goal->considers_levels) = true;
        list = strchr(list, ',') ? strchr(list, ',') + 1 : NULL;
    }
    return true;
}

static bool read_goal(const Rlim__DesignRequest *request, struct design_goal *goal,
                      struct fault *fault)
{
    static const char *const choices[] = {"molecules", "interval", NULL};
    size_t choice = 0;
    if (request->has_target_ber && !(request->target_ber >= 1e-100 && request->target_ber <= 0.25))
        return fail(fault, FAULT_INVALID, "target_ber is %g, but must be from 1e-100 to 0.25",
                    request->target_ber);
    if (request->minimise && !request->has_target_ber)
        return fail(fault, FAULT_INVALID, "minimise needs target_ber, the rate to reach");
    const bool read =
        !request->minimise || read_choice("minimise", request->minimise, choices, &choice, fault);
    *goal = (struct design_goal){
        request->target_ber, choice ? P_INTERVAL : P_MOLECULES,
        .most_table_bytes = request->has_max_table_bytes ? request->max_table_bytes : UINT64_MAX};
    return read && read_considered(request->consider, goal, fault);
}

void handle_design(struct call *call)
{
    struct designing *designing = NULL;
    struct design_goal goal;
    if (!read_parameters(call, call->request->design->parameters, PARAMETERS(EVERY_PARAMETER),
                         "a design") ||
        !read_goal(call->request->design, &goal, &call->fault) ||
        !call_reserve(call, sizeof *designing) ||
        !(designing = call->state = call_allocate(call, 1, sizeof *designing)) ||
        !design_start(&designing->design, &call->parameters, goal, &call->service->settings.science,
                      &call->fault)) {
        call_end(call, false);
        return;
    }
    designing->call = call;
    call->interrupt = interrupt;
    call->on_tick = report_progress;
    go_on(designing);
}
