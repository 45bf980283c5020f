#include "daemon/handlers/job_caller.h"

#include "daemon/runtime/log.h"

#include <errno.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdio.h>
#include <unistd.h>

void caller_init(struct caller *caller, const struct session *session)
{
    const struct service *service = session->service;
    const char *name = tokens_admit(&service->tokens, &session->token);
    /* Whoever could write to the store's file is an admin in any case. */
    *caller =
        (struct caller){.key = session->peer,
                        .guards_jobs = service->settings.job_access == ACCESS_OWNER,
                        .admins = service->settings.admins,
                        .is_admin = session->peer.kind == CLIENT_USER &&
                                    (session->peer.user == 0 || session->peer.user == geteuid())};
    if (name && *name)
        snprintf(caller->owner, sizeof caller->owner, TOKEN_OWNER "%s", name);
    else if (caller->key.kind != CLIENT_USER)
        snprintf(caller->owner, sizeof caller->owner, ANONYMOUS_OWNER);
}

/* A user without a name, or with one that is too long, goes by number. */
static bool name_user(uint32_t user, char owner[OWNER_BYTES], struct fault *fault)
{
    char strings[16 << 10];
    struct passwd entry, *found = NULL;
    const int error = getpwuid_r(user, &entry, strings, sizeof strings, &found);
    if (error == ENOMEM)
        return fail_no_memory(fault);
    if (error && error != ENOENT && error != ESRCH && error != ERANGE)
        return fail(fault, FAULT_BUSY, "cannot look up the user %" PRIu32 "; try again", user);
    if (found && strlen(found->pw_name) <= LONGEST_NAME)
        snprintf(owner, OWNER_BYTES, USER_OWNER "%s", found->pw_name);
    else
        snprintf(owner, OWNER_BYTES, USER_OWNER "%" PRIu32, user);
    return true;
}

static bool goes_by(const struct caller *caller, const char *name)
{
    return strcmp(name, caller->owner) == 0 || strcmp(name, caller->user) == 0;
}

bool caller_find_name(struct caller *caller, struct fault *fault)
{
    if (caller->key.kind == CLIENT_USER && !caller->user[0] &&
        !name_user(caller->key.user, caller->user, fault))
        return false;
    if (!caller->owner[0])
        memcpy(caller->owner, caller->user, sizeof caller->owner);
    for (size_t index = 0; index < caller->admins.count; index++)
        caller->is_admin |= goes_by(caller, caller->admins.owners[index]);
    return true;
}

bool caller_may_change(const struct caller *caller, const struct job_record *job)
{
    return !caller->guards_jobs || caller->is_admin || !job->owner[0] ||
           goes_by(caller, job->owner);
}

void log_job_change(const struct caller *caller, const char *done, const struct job_record *job)
{
    const bool is_remote = caller->key.kind == CLIENT_HOST,
               is_of_another = job->owner[0] && strcmp(job->owner, caller->owner) != 0;
    log_line(LOG_INFO, "%s%s%s %s job %" PRIu64 "%s%s, '%s'", caller->owner,
             is_remote ? " at " : "", is_remote ? caller->key.name : "", done, job->id,
             is_of_another ? " of " : "", is_of_another ? job->owner : "", job->name);
}
