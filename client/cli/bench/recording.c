#include "client/cli/bench/recording.h"

#include "client/cli/input/plain_text.h"
#include "client/cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FIRST_LINES "# rlim recording, format 1\ntime (s),value\n"

bool recording_open(struct recording *recording, const char *path, bool has_times,
                    bool may_overwrite, struct fault *fault)
{
    struct stat status;
    *recording = (struct recording){.has_times = has_times};
    snprintf(recording->path, sizeof recording->path, "%s", path);
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    recording->is_new = descriptor >= 0;
    if (descriptor < 0 && errno == EEXIST) {
        if (!may_overwrite && stat(path, &status) == 0 && S_ISREG(status.st_mode))
            return fail(fault, FAULT_CONFLICT,
                        "%s is already there; choose another name, or give --overwrite", path);
        descriptor = open(path, O_WRONLY | O_CLOEXEC);
    }
    if (descriptor < 0)
        return fail(fault, FAULT_INVALID, "cannot record to %s: %s", path, strerror(errno));
    if ((recording->file = fdopen(descriptor, "w")))
        return true;
    close(descriptor);
    return fail_no_memory(fault);
}

void recording_add(struct recording *recording, struct value_batch batch)
{
    if (!recording->file || recording->error || batch.count == 0)
        return;
    const int descriptor = fileno(recording->file);
    const bool is_empty = recording->has_begun || ftruncate(descriptor, 0) == 0 || errno == EINVAL;
    if (!recording->has_begun)
        fputs(FIRST_LINES, recording->file);
    recording->has_begun = true;
    for (size_t at = 0; at < batch.count; at++)
        write_plain_value(recording->has_times ? batch.times_s + at : NULL, batch.values[at],
                          recording->file);
    if (is_empty && fflush(recording->file) == 0 && !ferror(recording->file))
        return;
    recording->error = errno ? errno : EIO;
    tell("warning: the recording stops here, since %s cannot be written: %s", recording->path,
         strerror(recording->error));
}

bool recording_close(struct recording *recording, struct fault *fault)
{
    if (!recording->file)
        return true;
    if (fclose(recording->file) != 0 && !recording->error)
        recording->error = errno;
    recording->file = NULL;
    if (recording->is_new && !recording->has_begun)
        unlink(recording->path);
    return !recording->error || fail(fault, FAULT_STORAGE, "the recording %.300s is incomplete: %s",
                                     recording->path, strerror(recording->error));
}
