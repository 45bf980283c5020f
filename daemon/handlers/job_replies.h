/* Stored jobs as messages. */
#pragma once

#include "daemon/handlers/job_caller.h"

/* Makes the stored part of the message, on any thread. */
Rlim__Job *write_job(struct call *call, const struct job_record *record);

/* Adds what only the scheduler knows, on the loop. */
bool write_job_state(struct call *call, Rlim__Job *job, const struct job_record *record);

/* Makes one job the reply. */
bool reply_with_job(struct call *call, const struct job_record *record,
                    const struct caller *caller);
