/* Stored jobs as messages. */
#pragma once

#include "daemon/handlers/handlers.h"

/* Makes the stored part of the message, on any thread. */
Rlim__Job *write_job(struct call *call, const struct job_record *record);

/* Adds what only the scheduler knows, on the loop. */
bool write_job_state(struct call *call, Rlim__Job *job, const struct job_record *record);

/* Makes one job the reply. The second also ends the call. */
bool reply_with_job(struct call *call, const struct job_record *record);
void end_with_job(struct call *call, const struct job_record *record);
