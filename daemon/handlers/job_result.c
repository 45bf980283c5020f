#include "daemon/handlers/job_pages.h"

#include <stdlib.h>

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
        !write_simulation(call, row->simulation, &point->parameters, &point->spec, &point->outcome,
                          &(struct warnings){0}))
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
    if (!result->summary && !((page->files = call_allocate(call, 1, sizeof *page->files)) &&
                              store_name_files(page->database, job, page->files, &call->fault) &&
                              store_find(page->database, job, page->records, &call->fault) &&
                              (result->summary = write_job(call, page->records))))
        return STEP_FAILED;
    struct row_record record;
    bool found;
    enum step_result step = done_if(store_next_row(page->database, job, page->files, page->next,
                                                   &record, &found, &call->fault));
    if (step == STEP_DONE && found && page_is_full(call, page, result->n_rows)) {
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
        page_start(call, 1, call->request->job_result->first_row, RLIM__RESPONSE__BODY_JOB_RESULT);
    if (!page)
        return;
    call->response.job_result->rows = (Rlim__Row **)page->items;
    call_defer(call, POOL_STORE, list_one_row, rows_listed);
}
