#include "daemon/handlers/job_pages.h"

struct page *page_start(struct call *call, size_t records, uint64_t first, int body)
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

bool page_is_full(const struct call *call, const struct page *page, size_t items)
{
    return items == PAGE_ITEMS || page->bytes > smaller(PAGE_BYTES, call->frame_limit / 2);
}
