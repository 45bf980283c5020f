#include "daemon/handlers/job_control.h"

static enum step_result cancel_job(struct call *call)
{
    struct job_control *control = call->state;
    return done_if(store_cancel(control->database, control->id, &control->record, &call->fault));
}

static void cancelled(struct call *call)
{
    scheduler_drop(call->service->scheduler, ((struct job_control *)call->state)->id);
    job_control_reply(call);
}

void handle_job_cancel(struct call *call)
{
    if (job_control_start(call, call->request->job_cancel))
        call_defer(call, POOL_STORE, cancel_job, cancelled);
}
