#include "daemon/jobs/job_files.h"

/* An unfinished job keeps its files in memory. */
enum { MOST_OPEN_BYTES = 64 << 20, LEAST_FILE_BYTES = 64 << 10 };

bool store_files(struct database *database, uint64_t job, const struct attachment_list *list,
                 const struct blob *contents, struct fault *fault)
{
    if (!list)
        return true;
    for (uint64_t number = 0; number < list->count; number++) {
        const struct attachment *file = &list->items[number];
        if (!database_run(database, fault, "INSERT INTO files VALUES (?, ?, ?, ?, ?, ?)", "iitttb",
                          job, number, parameter_table[file->parameter].name, file->label,
                          file->hash, &contents[number]))
            return false;
    }
    struct query query = query_start(database, fault,
                                     "SELECT sum(max(length(data), ?)) FROM files JOIN jobs USING "
                                     "(job) WHERE points_done < points AND NOT cancelled",
                                     "i", (uint64_t)LEAST_FILE_BYTES);
    const uint64_t bytes = query_next_row(&query) ? query_whole(&query, 0) : 0;
    return query_end(&query) &&
           (bytes <= MOST_OPEN_BYTES ||
            fail(fault, FAULT_BUSY,
                 "the files of the unfinished jobs would take over 64 MiB; wait for one to end"));
}

static bool name_file(struct query *query, struct attachment *file)
{
    char kind[32], label[ATTACHMENT_LABEL_BYTES], hash[ATTACHMENT_HASH_BYTES];
    query_text(query, 0, kind, sizeof kind);
    query_text(query, 1, label, sizeof label);
    query_text(query, 2, hash, sizeof hash);
    const enum parameter_id id = parameter_find(kind);
    if (id == PARAMETER_COUNT || parameter_table[id].kind != KIND_FILE)
        query_damaged(query, "a job has a file of an unknown kind");
    *file = (struct attachment){0};
    attachment_name(file, id, label, hash);
    return !query->failed;
}

bool store_load_files(struct database *database, uint64_t job, struct attachments **files,
                      struct fault *fault)
{
    struct query query = query_start(
        database, fault, "SELECT kind, label, hash, data FROM files WHERE job = ? ORDER BY number",
        "i", job);
    for (struct attachment named; query_next_row(&query) && name_file(&query, &named);) {
        const struct blob content = query_blob(&query, 3);
        struct fault cause;
        if (query.failed || (!*files && !(*files = attachments_create(fault))))
            query.failed = true;
        else if (attachments_add(*files, named.parameter, (struct input_options){0}, named.label,
                                 content.bytes, content.size, &cause))
            continue;
        else if (cause.code == FAULT_NO_MEMORY)
            query.failed = !fail_no_memory(fault);
        else
            query_damaged(&query, cause.message);
    }
    if (query_end(&query))
        return true;
    attachments_drop(*files);
    *files = NULL;
    return false;
}

bool store_name_files(struct database *database, uint64_t job, struct attachment_list *list,
                      struct fault *fault)
{
    struct query query =
        query_start(database, fault,
                    "SELECT kind, label, hash FROM files WHERE job = ? ORDER BY number", "i", job);
    for (list->count = 0; list->count < MOST_ATTACHMENTS && query_next_row(&query) &&
                          name_file(&query, &list->items[list->count]);)
        list->count++;
    return query_end(&query);
}
