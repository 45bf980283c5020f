/* Running gnuplot on a script that is written as it goes. */
#pragma once

#include "common/fault.h"

#include <stdio.h>

enum picture_format { PICTURE_SVG, PICTURE_PNG, PICTURE_PDF, PICTURE_SCRIPT, PICTURE_TERMINAL };

struct picture {
    enum picture_format format;
    const char *path;   /* NULL for standard output */
    bool is_one_column; /* of a journal's page: 3.5 inches wide, with type to match */
};

/* Either may be NULL. Without a format the path's ending decides; without both, the terminal. */
bool picture_choose(struct picture *picture, const char *path, const char *format,
                    struct fault *fault);

/* A temporary file for a script, to be closed with fclose(). */
FILE *script_create(struct fault *fault);

enum { COLUMN_PIXELS = 560 };

/* The size is in pixels, and ignored on a terminal. Only the ticks take gnuplot's markup. */
void script_set_terminal(FILE *script, const struct picture *picture, int width, int height);

/* Writes any text as a string literal that gnuplot shows as it is, and never runs. */
void script_quote(FILE *script, const char *text);

/* The picture's file is written only if gnuplot succeeds. For PICTURE_SCRIPT it is the script. */
bool script_run(FILE *script, const struct picture *picture, struct fault *fault);
