#include "daemon/handlers/job_control.h"

void handle_job_show(struct call *call)
{
    if (job_control_start(call, call->request->job_show))
        call_defer(call, POOL_STORE, job_control_find, job_control_reply);
}
