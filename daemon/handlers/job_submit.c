/* A submission is read on the planning thread, stored on the store's, and then scheduled. */
#include "daemon/handlers/job_replies.h"
#include "daemon/study/sweep_paths.h"

#include <inttypes.h>

enum { MOST_SHARDS = 1000000, BYTES_PER_ROW = 512 };

struct submit {
    struct sweep sweep;
    struct submission submission;
    struct science_limits limits; /* copied, since a reload can change the settings */
    uint64_t most_rows;
    struct database *database;
    struct job_record record;
    struct caller caller;
    bool is_new;
    struct blob contents[MOST_ATTACHMENTS];
    struct attachment_list *named; /* if only the files that the sweep names are asked for */
};

static enum step_result read_sweep(struct call *call)
{
    const Rlim__JobSubmitRequest *request = call->request->job_submit;
    struct submit *submit = call->state;
    struct sweep_source source = {request->source_name ? request->source_name : "sweep",
                                  request->sweep.len ? request->sweep.data : (const uint8_t *)"",
                                  request->sweep.len, submit->submission.files};
    if (request->list_files)
        return done_if((submit->named = call_allocate(call, 1, sizeof *submit->named)) &&
                       sweep_list_paths(source, submit->named, &call->fault));
    return done_if(
        sweep_file_read(&submit->sweep, source, &submit->limits, submit->most_rows, &call->fault));
}

static enum step_result store_sweep(struct call *call)
{
    struct submit *submit = call->state;
    return done_if(caller_find_name(&submit->caller, &call->fault) &&
                   store_submit(submit->database, submit->submission, &submit->record,
                                &submit->is_new, &call->fault));
}

static void end_with_submitted_job(struct call *call)
{
    struct submit *submit = call->state;
    const bool written = reply_with_job(call, &submit->record, &submit->caller);
    if (written && submit->sweep.warnings.count > 0)
        call->response.job->warning = submit->sweep.warnings.text;
    call_end(call, written);
}

static void stored(struct call *call)
{
    struct submit *submit = call->state;
    if (submit->is_new)
        log_job_change(&submit->caller, "submitted", &submit->record);
    if (submit->is_new && submit->caller.guards_jobs &&
        strcmp(submit->record.owner, ANONYMOUS_OWNER) == 0)
        warnings_add(
            &submit->sweep.warnings,
            "this job is anonymous, so anyone else who is can delete it; to own your jobs, use "
            "the daemon's Unix socket or a named token");
    if (scheduler_add(call->service->scheduler, &submit->record, &call->fault))
        end_with_submitted_job(call);
    else
        call_end(call, false);
}

static bool write_named_files(struct call *call, const struct attachment_list *named)
{
    Rlim__Job *job = call_new_reply(call, RLIM__RESPONSE__BODY_JOB);
    if (!job || !(job->files = call_allocate(call, named->count, sizeof(Rlim__Attachment *))))
        return false;
    for (; job->n_files < named->count; job->n_files++) {
        Rlim__Attachment *file = job->files[job->n_files] =
            call_new_message(call, &rlim__attachment__descriptor);
        if (!file)
            return false;
        file->label = (char *)named->items[job->n_files].label;
        file->kind = (char *)parameter_table[named->items[job->n_files].parameter].name;
    }
    return true;
}

static void sweep_was_read(struct call *call)
{
    struct submit *submit = call->state;
    if (submit->named) {
        call_end(call, write_named_files(call, submit->named));
    } else if (call->request->job_submit->check_only) {
        submit->record = job_record_of(submit->submission);
        end_with_submitted_job(call);
    } else if (call_reserve(call, submit->sweep.row_count * BYTES_PER_ROW))
        call_defer(call, POOL_STORE, store_sweep, stored);
    else
        call_end(call, false);
}

static void release_sweep(struct call *call)
{
    sweep_release(&((struct submit *)call->state)->sweep);
}

static bool check_submission(const struct submission *submission, struct fault *fault)
{
    const struct shard shard = submission->shard;
    if (shard.index >= shard.count || shard.count > MOST_SHARDS)
        return fail(fault, FAULT_INVALID,
                    "the shard is %" PRIu64 "/%" PRIu64 ", but must be J/N with J from 0 to N - 1 "
                    "and N up to %d",
                    shard.index, shard.count, MOST_SHARDS);
    return !submission->key || (*submission->key && strlen(submission->key) < JOB_KEY_BYTES) ||
           fail(fault, FAULT_INVALID, "key must have from 1 to %d bytes", JOB_KEY_BYTES - 1);
}

void handle_job_submit(struct call *call)
{
    const Rlim__JobSubmitRequest *request = call->request->job_submit;
    const struct settings *settings = &call->service->settings;
    struct submit *submit = call->state = call_allocate(call, 1, sizeof *submit);
    if (submit) {
        struct shard shard = {request->shard_index,
                              request->has_shard_count ? request->shard_count : 1};
        submit->submission =
            (struct submission){&submit->sweep,
                                shard,
                                request->key,
                                settings->queued_jobs,
                                call->attachments ? &call->attachments->list : NULL,
                                submit->contents,
                                submit->caller.owner,
                                settings->job_access == ACCESS_OWNER};
        caller_init(&submit->caller, call->session);
        for (size_t index = 0; index < request->n_files; index++)
            submit->contents[index] =
                (struct blob){request->files[index]->data.data, request->files[index]->data.len};
        submit->limits = settings->science;
        submit->most_rows = settings->sweep_points;
        submit->database = call->service->database;
        call->cleanup = release_sweep;
    }
    if (submit && check_submission(&submit->submission, &call->fault))
        call_defer(call, POOL_PLANNING, read_sweep, sweep_was_read);
    else
        call_end(call, false);
}
