#include "daemon/handlers/job_control.h"

struct job_control *job_control_start(struct call *call, const Rlim__JobRequest *request)
{
    struct job_control *control = call->state = call_allocate(call, 1, sizeof *control);
    if (!control) {
        call_end(call, false);
        return NULL;
    }
    control->call = call;
    control->database = call->service->database;
    control->id = request->job;
    return control;
}

enum step_result job_control_find(struct call *call)
{
    struct job_control *control = call->state;
    return done_if(store_find(control->database, control->id, &control->record, &call->fault));
}

void job_control_reply(struct call *call)
{
    end_with_job(call, &((struct job_control *)call->state)->record);
}
