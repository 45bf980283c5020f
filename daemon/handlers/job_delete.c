#include "daemon/handlers/job_control.h"

static enum step_result delete_job(struct call *call)
{
    struct job_control *control = call->state;
    return done_if(store_delete(control->database, control->id, &call->fault));
}

static void deleted(struct call *call)
{
    scheduler_drop(call->service->scheduler, ((struct job_control *)call->state)->id);
    call_end(call, call_new_reply(call, RLIM__RESPONSE__BODY_DONE));
}

void handle_job_delete(struct call *call)
{
    if (job_control_start(call, call->request->job_delete))
        call_defer(call, POOL_STORE, delete_job, deleted);
}
