/* rlim-xlsx SHEET keep|trim < FILE: prints a sheet as a table, for converter.c. */
#include "client/cli/input/converter.h"
#include "client/cli/workbook/workbook.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void pass_on(bool is_warning, const char *sentence)
{
    converter_say(STDERR_FILENO, is_warning ? SAYS_WARNING : SAYS_NOTE, sentence);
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
    if (!read)
        converter_say(STDERR_FILENO, SAYS_CAUSE, fault.message);
    return !read ? 2 : fflush(stdout) != 0;
}
