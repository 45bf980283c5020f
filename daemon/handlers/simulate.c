#include "common/clock.h"
#include "daemon/handlers/handlers.h"
#include "daemon/request/experiment_rules.h"
#include "daemon/sim/plan.h"

#include <stdlib.h>

#define PROGRESS_SECONDS 0.1

struct simulation {
    struct experiment_spec spec;
    struct outcome outcome;
    struct run *run;
    double last_progress;
};

static void report_progress(struct call *call)
{
    struct simulation *simulation = call->state;
    if (!call->request->simulate->progress ||
        monotonic_seconds() - simulation->last_progress < PROGRESS_SECONDS)
        return;
    simulation->last_progress = monotonic_seconds();
    uint64_t bits = outcome_total(&simulation->outcome).blocks * simulation->spec.block.bits;
    call_send_progress(call, (double)bits / (double)planned_bits(&simulation->spec));
}

static void advanced(void *owner)
{
    report_progress(owner);
}

static void ended(void *owner, const struct fault *fault)
{
    struct call *call = owner;
    struct simulation *simulation = call->state;
    Rlim__Simulation *reply = fault ? NULL : call_new_reply(call, RLIM__RESPONSE__BODY_SIMULATE);
    struct warnings warnings = {0};
    if (reply)
        warn_about_experiment(&simulation->spec, &warnings);
    const bool written =
        reply && write_simulation(call, reply, &call->parameters, &simulation->spec,
                                  &simulation->outcome, &warnings);
    if (fault)
        call->fault = *fault;
    free(simulation->outcome.repetitions);
    call_end(call, written);
}

static void interrupt(struct call *call, const struct fault *reason)
{
    run_stop(((struct simulation *)call->state)->run, reason);
}

void handle_simulate(struct call *call)
{
    struct service *service = call->service;
    struct session *session = call->session;
    struct simulation *simulation = call->state = call_allocate(call, 1, sizeof *simulation);
    if (simulation &&
        read_parameters(call, call->request->simulate->parameters, PARAMETERS(EVERY_PARAMETER),
                        "a simulation") &&
        experiment_resolve(&call->parameters, &service->settings.science, &service->lengths,
                           &simulation->spec, &call->fault)) {
        struct run_order order = {&simulation->spec,
                                  &simulation->outcome,
                                  &session->shares[POOL_SIMULATION],
                                  &session->memory,
                                  call,
                                  advanced,
                                  ended};
        simulation->run = run_start(&service->resources, order, &call->fault);
    }
    if (!simulation || !simulation->run) {
        call_end(call, false);
        return;
    }
    call->interrupt = interrupt;
    call->on_tick = report_progress;
}
