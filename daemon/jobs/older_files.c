#include "daemon/jobs/older_files.h"

#include "common/numbers.h"
#include "common/text_decoder.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct rewriting {
    FILE *plain;
    bool has_begun, follows_transmitter, has_origin;
};

static void rewrite_codeword(struct rewriting *own, char *line)
{
    for (const char *cell; (cell = strsep(&line, " \t,;"));)
        fputs(cell, own->plain);
    fputc('\n', own->plain);
}

/* The bits sent were not looked at, and would now be refused if they were several releases. */
static void rewrite_accord(struct rewriting *own, char *line)
{
    for (char *mark = line; (mark = strpbrk(mark, ",;"));)
        *mark = ' ';
    if (!own->follows_transmitter || !strchr("01", *line))
        fprintf(own->plain, "%s\n", own->has_begun ? line : "Realization 0:");
    own->follows_transmitter = strncmp(line, "ActiveActor", 11) == 0;
    own->has_begun = true;
}

static void rewrite_point(struct rewriting *own, char *line)
{
    char *rest;
    double time = 1;
    const char *first = strtok_r(line, " \t,;", &rest),
               *second = first ? strtok_r(NULL, " \t,;", &rest) : NULL;
    if (!first || (!parse_real(first, &time) && strcasecmp(first, "nan") != 0))
        return;
    /* A repeated time was left out, where 0,0 again and again would now be unused rows. */
    if (second && time == 0 && own->has_origin)
        return;
    own->has_origin |= second && time == 0 && strcasecmp(second, "nan") != 0;
    fprintf(own->plain, "%s%s,%s\n", own->has_begun ? "" : "time (s),value\n", second ? first : "",
            second ? second : first);
    own->has_begun = true;
}

static void rewrite(const char *kind, char *text, FILE *plain)
{
    struct rewriting own = {.plain = plain};
    void (*const rewrite_line)(struct rewriting *, char *) =
        strcmp(kind, "codebook") == 0                                   ? rewrite_codeword
        : strncmp(text + strspn(text, " \t\n"), "Realization", 11) == 0 ? rewrite_accord
                                                                        : rewrite_point;
    for (char *line; (line = strsep(&text, "\n"));) {
        line[strcspn(line, "#%")] = '\0';
        if (*(line += strspn(line, " \t")))
            rewrite_line(&own, line);
    }
}

void older_file_as_first_read(sqlite3_context *context, int count, sqlite3_value **arguments)
{
    struct fault fault = {.code = FAULT_NO_MEMORY};
    const char *kind = (const char *)sqlite3_value_text(arguments[0]);
    const uint8_t *data = sqlite3_value_blob(arguments[count - 1]);
    size_t size = (size_t)sqlite3_value_bytes(arguments[count - 1]);
    char *text = kind && data ? text_decode(data, size, NULL, &fault) : NULL, *bytes = NULL;
    FILE *plain = text ? open_memstream(&bytes, &size) : NULL;
    if (plain)
        rewrite(kind, text, plain);
    const bool is_whole = plain && !ferror(plain);
    if (plain && fclose(plain) == 0 && is_whole && bytes)
        sqlite3_result_blob64(context, bytes, size, SQLITE_TRANSIENT);
    else if (size > 0 && fault.code == FAULT_NO_MEMORY)
        sqlite3_result_error_nomem(context);
    else /* damaged, which loading it will say */
        sqlite3_result_value(context, arguments[count - 1]);
    free(bytes);
    free(text);
}
