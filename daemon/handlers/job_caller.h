/* Who asks about jobs, and what they may change. */
#pragma once

#include "daemon/handlers/handlers.h"

struct caller {
    struct client_key key;
    bool guards_jobs;     /* job_access is owner */
    struct admins admins; /* copied, since a reload can change the settings */
    /* Once it is named. */
    char owner[OWNER_BYTES];
    char user[OWNER_BYTES]; /* on a Unix socket, also if a token names the owner; otherwise empty */
    bool is_admin;
};

/* On the loop. */
void caller_init(struct caller *caller, const struct session *session);

/* On the store's thread, since looking a user up can take long. Harmless to repeat. */
bool caller_find_name(struct caller *caller, struct fault *fault);

/* These need the name. */
bool caller_may_change(const struct caller *caller, const struct job_record *job);
void log_job_change(const struct caller *caller, const char *done, const struct job_record *job);
