#include "daemon/handlers/job_pages.h"

static enum step_result list_one_job(struct call *call)
{
    struct page *page = call->state;
    Rlim__JobList *list = call->response.job_list;
    struct job_record record;
    bool found;
    if (!caller_find_name(&page->caller, &call->fault) ||
        !store_next_job(page->database, page->next + 1, &record, &found, &call->fault))
        return STEP_FAILED;
    if (found && page_is_full(call, page, list->n_jobs))
        SET_FIELD(list, next, page->next);
    if (!found || list->has_next)
        return STEP_DONE;
    Rlim__Job *job = write_job(call, &record);
    if (!job)
        return STEP_FAILED;
    SET_FIELD(job, may_change, caller_may_change(&page->caller, &record));
    page->next = record.id;
    page->bytes += rlim__job__get_packed_size(job);
    page->records[list->n_jobs] = record;
    list->jobs[list->n_jobs++] = job;
    return STEP_MORE;
}

static void jobs_listed(struct call *call)
{
    const struct page *page = call->state;
    const Rlim__JobList *list = call->response.job_list;
    bool written = true;
    for (size_t index = 0; written && index < list->n_jobs; index++)
        written = write_job_state(call, list->jobs[index], &page->records[index]);
    call_end(call, written);
}

void handle_job_list(struct call *call)
{
    struct page *page =
        page_start(call, PAGE_ITEMS, smaller(call->request->job_list->after, INT64_MAX),
                   RLIM__RESPONSE__BODY_JOB_LIST);
    if (!page)
        return;
    caller_init(&page->caller, call->session);
    call->response.job_list->jobs = (Rlim__Job **)page->items;
    call_defer(call, POOL_STORE, list_one_job, jobs_listed);
}
