/* What the requests about one job have in common. */
#pragma once

#include "daemon/handlers/job_replies.h"

struct job_control {
    struct job_watcher watcher;
    struct call *call;
    struct database *database;
    uint64_t id;
    struct job_record record;
};

/* Makes the call's state. On failure it ends the call and returns NULL. */
struct job_control *job_control_start(struct call *call, const Rlim__JobRequest *request);

/* Reads the job's record, on the store's thread. */
enum step_result job_control_find(struct call *call);

/* Ends the call with that record. */
void job_control_reply(struct call *call);
