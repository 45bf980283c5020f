/* rlim-xlsx SHEET keep|trim < FILE: prints a sheet as a table, for converter.c. */
#include "client/cli/workbook/workbook.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* rlim knows the file's real name. */
static void tell_without_name(const char *message)
{
    const char *colon = strstr(message, ": ");
    fputs(colon ? colon + 2 : message, stderr);
}

static void pass_on(bool is_warning, const char *sentence)
{
    (void)is_warning;
    tell_without_name(sentence);
}

int main(int count, char **arguments)
{
    struct fault fault = {0};
    char text[4 * SOURCE_READ_BYTES];
    struct source *source = count == 3 ? source_open(NULL, &fault) : NULL;
    if (source)
        source = workbook_source(source, *arguments[1] ? arguments[1] : NULL,
                                 strcmp(arguments[2], "keep") == 0, &fault);
    if (source)
        source_on_remark(source, pass_on);
    bool read = source;
    for (size_t size = 1; read && size > 0;)
        read = source_read(source, text, sizeof text, &size, &fault) &&
               fwrite(text, 1, size, stdout) == size;
    source_close(source);
    tell_without_name(read ? "" : fault.message);
    return !read ? 2 : fflush(stdout) != 0;
}
