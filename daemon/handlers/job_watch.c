#include "daemon/handlers/job_control.h"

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
