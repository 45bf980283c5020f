#include "client/cli/sweep_files.h"

#include "client/cli/connect.h"
#include "client/cli/input/attached_text.h"
#include "common/text_decoder.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool read_named_file(struct invocation *invocation, const char *sweep_path,
                            const char *sweep_text, const rlim_reply *named, rlim_file *file)
{
    const char *slash = strrchr(sweep_path, '/');
    char path[PATH_MAX];
    *file = (rlim_file){.kind = rlim_reply_text(named, "kind"),
                        .label = rlim_reply_text(named, "label")};
    /* A daemon must not be able to ask for just any file. */
    if (!file->kind || !file->label || !strstr(sweep_text, file->label) ||
        parameter_find(file->kind) == PARAMETER_COUNT)
        return fail(&invocation->fault, FAULT_INVALID,
                    "the path '%.200s' must stand in the sweep file as it is, without escapes",
                    file->label ? file->label : "");
    snprintf(path, sizeof path, "%.*s%s",
             slash && *file->label != '/' ? (int)(slash + 1 - sweep_path) : 0, sweep_path,
             file->label);
    return (file->bytes =
                read_attached_text(invocation, parameter_find(file->kind), path, &file->size));
}

rlim_reply *submit_with_files(struct invocation *invocation, rlim_submission submission,
                              const char *sweep_path)
{
    rlim_file files[MOST_ATTACHMENTS] = {{0}};
    rlim_reply *named = NULL, *reply = NULL;
    struct fault ignored; /* the daemon says what is wrong with the text */
    char *text = text_decode(submission.sweep, submission.sweep_bytes, NULL, &ignored);
    const bool may_name_files =
        text && (strcasestr(text, "codebook") || strcasestr(text, "response") ||
                 strcasestr(text, "profile"));
    bool ready =
        !may_name_files ||
        request_went_well(invocation, rlim_job_files(invocation->client, &submission, &named));
    for (submission.files = files;
         text && ready &&
         submission.file_count < smaller(rlim_reply_count(named, "files"), MOST_ATTACHMENTS);
         submission.file_count++)
        ready = read_named_file(invocation, sweep_path, text,
                                rlim_reply_item(named, "files", submission.file_count),
                                &files[submission.file_count]);
    if (ready)
        request_went_well(invocation, rlim_job_submit(invocation->client, &submission, &reply));
    for (size_t index = 0; index < submission.file_count; index++)
        free((void *)files[index].bytes);
    rlim_reply_free(named);
    free(text);
    return reply;
}
