/* The list of jobs and a job's result come a page at a time. */
#pragma once

#include "daemon/handlers/job_replies.h"

/* A page ends with the item that takes it past its size. It fits into the lowest
 * client_memory_bytes, so that stalled jobs can still be listed. */
enum { PAGE_ITEMS = 200, PAGE_BYTES = 128 << 10, PAGE_MEMORY = 4 * PAGE_BYTES };

struct page {
    struct database *database;
    struct attachment_list *files; /* the names of a result's */
    struct caller caller;          /* of a list */
    uint64_t next;
    size_t bytes;
    void *items[PAGE_ITEMS];
    struct job_record records[]; /* one for a result, and one for each item of a list */
};

/* Makes the call's state and its reply. On failure it ends the call and returns NULL. */
struct page *page_start(struct call *call, size_t records, uint64_t first, int body);

bool page_is_full(const struct call *call, const struct page *page, size_t items);
