/* The files of a job in the store. Like the rest of it, for the store's thread. */
#pragma once

#include "daemon/jobs/database.h"
#include "daemon/runtime/attachments.h"

/* Within the caller's transaction. `contents` go with the list's items. */
bool store_files(struct database *database, uint64_t job, const struct attachment_list *list,
                 const struct blob *contents, struct fault *fault);

/* Leaves `*files` NULL if the job has none, and on failure. */
bool store_load_files(struct database *database, uint64_t job, struct attachments **files,
                      struct fault *fault);

/* Only their names. */
bool store_name_files(struct database *database, uint64_t job, struct attachment_list *list,
                      struct fault *fault);
