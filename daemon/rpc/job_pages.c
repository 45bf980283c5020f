/* The list of jobs and a job's result, a page at a time. */
#include "rpc/job_replies.h"

#include <stdlib.h>

/* A page ends with the item that takes it past its size. */
enum { PAGE_ITEMS = 200, PAGE_BYTES = 256 << 10, PAGE_MEMORY = 4 * PAGE_BYTES };

struct page {
    struct database *database;
    uint64_t next;
    size_t bytes;
    void *items[PAGE_ITEMS];
    struct job_record records[]; /* one for a result, and one for each item of a list */
};

static struct page *start_page(struct call *call, size_t records, uint64_t first, int body)
{
    struct page *page = NULL;
    if (call_reserve(call, PAGE_MEMORY) && call_new_reply(call, body))
        page = call->state =
            call_allocate(call, 1, sizeof *page + records * sizeof page->records[0]);
    if (!page) {
        call_end(call, false);
        return NULL;
    }
    page->database = call->service->database;
    page->next = first;
    return page;
}

static bool is_full(const struct call *call, const struct page *page, size_t items)
{
    return items == PAGE_ITEMS || page->bytes > smaller(PAGE_BYTES, call->frame_limit / 2);
}

static enum step_result list_one_job(struct call *call)
{
    struct page *page = call->state;
    Rlim__JobList *list = call->response.job_list;
    struct job_record record;
    bool found;
    if (!store_next_job(page->database, page->next + 1, &record, &found, &call->fault))
        return STEP_FAILED;
    if (found && is_full(call, page, list->n_jobs))
        SET_FIELD(list, next, page->next);
    if (!found || list->has_next)
        return STEP_DONE;
    Rlim__Job *job = write_job(call, &record);
    if (!job)
        return STEP_FAILED;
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
        start_page(call, PAGE_ITEMS, smaller(call->request->job_list->after, INT64_MAX),
                   RLIM__RESPONSE__BODY_JOB_LIST);
    if (!page)
        return;
    call->response.job_list->jobs = (Rlim__Job **)page->items;
    call_defer(call, POOL_STORE, list_one_job, jobs_listed);
}

static Rlim__Row *write_row(struct call *call, const struct row_record *record, char *version)
{
    const struct point_record *point = &record->point;
    Rlim__Row *row = call_new_message(call, &rlim__row__descriptor);
    if (!row || !(row->panel = call_copy_text(call, record->panel)) ||
        !(row->title = call_copy_text(call, record->title)) ||
        !(row->series = call_copy_text(call, record->series)) ||
        (record->x_name[0] && !(row->x_name = call_copy_text(call, record->x_name))) ||
        (point->problem[0] && !(row->problem = call_copy_text(call, point->problem))) ||
        !(row->simulation = call_new_message(call, &rlim__simulation__descriptor)) ||
        !write_simulation(call, row->simulation, &point->parameters, &point->outcome))
        return NULL;
    SET_FIELD(row, row, record->number);
    if (row->x_name)
        SET_FIELD(row, x, record->x);
    if (row->problem)
        row->simulation->stop = "failed";
    row->simulation->version = version;
    return row;
}

static enum step_result list_one_row(struct call *call)
{
    struct page *page = call->state;
    Rlim__JobResult *result = call->response.job_result;
    const uint64_t job = call->request->job_result->job;
    /* The summary comes first, so that one that says "done" vouches for the rows. */
    if (!result->summary && !(store_find(page->database, job, page->records, &call->fault) &&
                              (result->summary = write_job(call, page->records))))
        return STEP_FAILED;
    struct row_record record;
    bool found;
    enum step_result step =
        done_if(store_next_row(page->database, job, page->next, &record, &found, &call->fault));
    if (step == STEP_DONE && found && is_full(call, page, result->n_rows)) {
        SET_FIELD(result, next, record.number);
    } else if (step == STEP_DONE && found) {
        Rlim__Row *row = result->rows[result->n_rows++] =
            write_row(call, &record, result->summary->version);
        page->next = record.number + 1;
        page->bytes += row ? rlim__row__get_packed_size(row) : 0;
        step = row ? STEP_MORE : STEP_FAILED;
    }
    free(record.point.outcome.repetitions);
    return step;
}

static void rows_listed(struct call *call)
{
    const struct page *page = call->state;
    call_end(call, write_job_state(call, call->response.job_result->summary, page->records));
}

void handle_job_result(struct call *call)
{
    struct page *page =
        start_page(call, 1, call->request->job_result->first_row, RLIM__RESPONSE__BODY_JOB_RESULT);
    if (!page)
        return;
    call->response.job_result->rows = (Rlim__Row **)page->items;
    call_defer(call, POOL_STORE, list_one_row, rows_listed);
}
