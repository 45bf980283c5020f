#include "common/files.h"

#include "common/memory.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool read_all(FILE *file, size_t most_bytes, char **bytes, size_t *size, struct fault *fault)
{
    size_t capacity = 0;
    for (*size = 0; !feof(file);) {
        if (!grow(bytes, &capacity, *size + 4096, 1, fault))
            return false;
        *size += fread(*bytes + *size, 1, capacity - *size - 1, file);
        if (ferror(file))
            return fail(fault, FAULT_INVALID, "%s", strerror(errno));
        if (*size > most_bytes)
            return fail(fault, FAULT_LIMIT, "larger than the limit of %zu bytes", most_bytes);
    }
    return true;
}

char *read_file(const char *path, size_t most_bytes, size_t *size, struct fault *fault)
{
    bool standard = !path || strcmp(path, "-") == 0;
    FILE *file = standard ? stdin : fopen(path, "rbe");
    char *bytes = NULL;
    bool whole = file ? read_all(file, most_bytes, &bytes, size, fault)
                      : fail(fault, FAULT_INVALID, "%s", strerror(errno));
    if (file && !standard)
        fclose(file);
    if (whole)
        return bytes;
    fault_locate(fault, "%s", standard ? "standard input" : path);
    free(bytes);
    return NULL;
}

static bool write_all(const char *path, const char *mode, const void *bytes, size_t size)
{
    FILE *file = fopen(path, mode);
    if (!file)
        return false;
    bool written = fwrite(bytes, 1, size, file) == size;
    return fclose(file) == 0 && written;
}

bool replace_file(const char *path, const void *bytes, size_t size, struct fault *fault)
{
    char draft[PATH_MAX + 32];
    struct stat status;
    const bool in_place = lstat(path, &status) == 0 && !S_ISREG(status.st_mode);
    snprintf(draft, sizeof draft, "%.*s.%ld.part", PATH_MAX, path, (long)getpid());
    if (in_place ? write_all(path, "wbe", bytes, size)
                 : write_all(draft, "wbxe", bytes, size) && rename(draft, path) == 0)
        return true;
    fault_set(fault, FAULT_STORAGE, "cannot write %s: %s", path, strerror(errno));
    if (!in_place)
        unlink(draft);
    return false;
}

bool find_beside_program(const char *name, char path[PATH_MAX])
{
    const ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - strlen(name) - 1);
    path[length > 0 ? length : 0] = '\0';
    char *slash = strrchr(path, '/');
    if (slash)
        memcpy(slash + 1, name, strlen(name) + 1);
    return slash && access(path, X_OK) == 0;
}
