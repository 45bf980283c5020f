/* The requests about one job. */
#include "daemon/handlers/job_replies.h"

#include <inttypes.h>

struct job_control {
    struct job_watcher watcher;
    struct call *call;
    struct database *database;
    uint64_t id;
    struct job_record record;
    struct caller caller;
    bool has_changed;
};

/* Makes the call's state. On failure it ends the call and returns NULL. */
static struct job_control *job_control_start(struct call *call, const Rlim__JobRequest *request)
{
    struct job_control *control = call->state = call_allocate(call, 1, sizeof *control);
    if (!control) {
        call_end(call, false);
        return NULL;
    }
    control->call = call;
    control->database = call->service->database;
    control->id = request->job;
    caller_init(&control->caller, call->session);
    return control;
}

/* On the store's thread. */
static bool find_job(struct job_control *control)
{
    struct fault *fault = &control->call->fault;
    return caller_find_name(&control->caller, fault) &&
           store_find(control->database, control->id, &control->record, fault);
}

static bool find_own_job(struct job_control *control)
{
    return find_job(control) && (caller_may_change(&control->caller, &control->record) ||
                                 fail(&control->call->fault, FAULT_FORBIDDEN,
                                      "job %" PRIu64 " belongs to %s, and you are %s; only its "
                                      "owner or an admin may cancel or delete it",
                                      control->id, control->record.owner, control->caller.owner));
}

static enum step_result job_control_find(struct call *call)
{
    return done_if(find_job(call->state));
}

static void job_control_reply(struct call *call)
{
    const struct job_control *control = call->state;
    call_end(call, reply_with_job(call, &control->record, &control->caller));
}

void handle_job_show(struct call *call)
{
    if (job_control_start(call, call->request->job_show))
        call_defer(call, POOL_STORE, job_control_find, job_control_reply);
}

static enum step_result cancel_job(struct call *call)
{
    struct job_control *control = call->state;
    return done_if(
        find_own_job(control) &&
        (job_is_over(&control->record) ||
         (control->has_changed = store_cancel(control->database, &control->record, &call->fault))));
}

static void take_out(struct call *call, const char *done)
{
    const struct job_control *control = call->state;
    if (control->has_changed)
        log_job_change(&control->caller, done, &control->record);
    scheduler_drop(call->service->scheduler, control->id);
}

static void cancelled(struct call *call)
{
    take_out(call, "cancelled");
    job_control_reply(call);
}

void handle_job_cancel(struct call *call)
{
    if (job_control_start(call, call->request->job_cancel))
        call_defer(call, POOL_STORE, cancel_job, cancelled);
}

static enum step_result delete_job(struct call *call)
{
    struct job_control *control = call->state;
    return done_if(find_own_job(control) && (control->has_changed = store_delete(
                                                 control->database, control->id, &call->fault)));
}

static void deleted(struct call *call)
{
    take_out(call, "deleted");
    call_end(call, call_new_reply(call, RLIM__RESPONSE__BODY_DONE));
}

void handle_job_delete(struct call *call)
{
    if (job_control_start(call, call->request->job_delete))
        call_defer(call, POOL_STORE, delete_job, deleted);
}

static void progressed(struct job_watcher *watcher, double done)
{
    call_send_progress(((struct job_control *)watcher)->call, done);
}

static void watch_ended(struct job_watcher *watcher, const struct fault *fault)
{
    struct call *call = ((struct job_control *)watcher)->call;
    call->interrupt = NULL;
    if (!fault) {
        call_defer(call, POOL_STORE, job_control_find, job_control_reply);
        return;
    }
    call->fault = *fault;
    call_end(call, false);
}

/* The call is marked as cancelled by now, so the worker only hands it back to be ended. */
static void stop_watching(struct call *call, const struct fault *reason)
{
    struct job_control *control = call->state;
    (void)reason;
    list_remove(&control->watcher.link);
    watch_ended(&control->watcher, NULL);
}

void handle_job_watch(struct call *call)
{
    struct job_control *control = job_control_start(call, call->request->job_watch);
    if (!control)
        return;
    control->watcher = (struct job_watcher){.progressed = progressed, .ended = watch_ended};
    if (scheduler_watch(call->service->scheduler, control->id, &control->watcher))
        call->interrupt = stop_watching;
    else
        watch_ended(&control->watcher, NULL);
}
