#include "daemon/handlers/job_replies.h"

Rlim__Job *write_job(struct call *call, const struct job_record *record)
{
    Rlim__Job *job = call_new_message(call, &rlim__job__descriptor);
    if (!job || !(job->name = call_copy_text(call, record->name)) ||
        !(job->sweep_id = call_copy_text(call, record->sweep_id)) ||
        !(job->version = call_copy_text(call, record->version)) ||
        (record->owner[0] && !(job->owner = call_copy_text(call, record->owner))) ||
        (record->key[0] && !(job->key = call_copy_text(call, record->key))))
        return NULL;
    SET_FIELD(job, job, record->id);
    SET_FIELD(job, points, record->points);
    SET_FIELD(job, points_done, record->points_done);
    SET_FIELD(job, points_failed, record->points_failed);
    SET_FIELD(job, sweep_rows, record->sweep_rows);
    SET_FIELD(job, shard_index, record->shard.index);
    SET_FIELD(job, shard_count, record->shard.count);
    SET_FIELD(job, submitted_at, record->submitted_at);
    SET_FIELD(job, run_seconds, record->run_seconds);
    return job;
}

bool write_job_state(struct call *call, Rlim__Job *job, const struct job_record *record)
{
    const char *problem = NULL;
    if (call->request->body_case == RLIM__REQUEST__BODY_JOB_SHOW)
        SET_FIELD(job, share_done, scheduler_share_done(call->service->scheduler, record));
    job->state = record->id == 0
                     ? "checked"
                     : (char *)scheduler_state(call->service->scheduler, record, &problem);
    return !problem || (job->problem = call_copy_text(call, problem));
}

bool reply_with_job(struct call *call, const struct job_record *record, const struct caller *caller)
{
    Rlim__Job *job = call->response.job = write_job(call, record);
    call->response.body_case = RLIM__RESPONSE__BODY_JOB;
    if (job)
        SET_FIELD(job, may_change, caller_may_change(caller, record));
    return job && write_job_state(call, job, record);
}
