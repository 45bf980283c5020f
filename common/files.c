#include "common/files.h"

#include "common/memory.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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
