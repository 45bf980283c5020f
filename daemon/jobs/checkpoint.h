/* One visit of a job to the store's thread: saves what has changed, and fetches further points. */
#pragma once

#include "daemon/jobs/job.h"

/* On the loop. `fault` is NULL if all went well; otherwise nothing was lost, and another
 * checkpoint may be tried. */
typedef void (*checkpoint_done)(struct job *job, const struct fault *fault);

/* The job must stay until `done`. */
bool checkpoint_start(struct job *job, struct database *database, struct pool *store_thread,
                      size_t points_to_load, checkpoint_done done, struct fault *fault);
