/* A result as a table for the terminal. */
#include "client/cli/results/result.h"

#include <string.h>

static void print_heading(FILE *out, const json_t *row, int series_width)
{
    const bool frames = row_has_frames(row);
    fprintf(out, "\nPanel %s%s%s\n", json_text(row, "panel"), *json_text(row, "title") ? ": " : "",
            json_text(row, "title"));
    fprintf(out, "%-*s  %14s  %10s  %-22s  %11s  %13s  %s\n", series_width, "series",
            json_text(row, "x_name"), frames ? "frame loss" : "BER", "95% interval",
            frames ? "frames lost" : "bit errors", frames ? "frames" : "bits", "stopped at");
}

static void print_row(FILE *out, const json_t *row, int series_width)
{
    char x[32] = "", ber[32] = "-", interval[64] = "-", errors[32] = "-";
    if (*json_text(row, "x_name"))
        snprintf(x, sizeof x, "%.10g", json_number(row, "x"));
    if (row_was_run(row)) {
        bool clean = json_number(row, "ber") == 0;
        snprintf(ber, sizeof ber, clean ? "< %.2e" : "%.3e",
                 json_number(row, clean ? "ber_high" : "ber"));
        snprintf(interval, sizeof interval, "%.2e to %.2e", json_number(row, "ber_low"),
                 json_number(row, "ber_high"));
        if (!json_object_get(row, "samples"))
            snprintf(errors, sizeof errors, "%.0f",
                     json_number(row, row_has_frames(row) ? "frames_lost" : "bit_errors"));
    }
    fprintf(out, "%-*s  %14s  %10s  %-22s  %11s  %13.0f  %s%s%s%s\n", series_width,
            json_text(row, "series"), x, ber, interval, errors,
            json_number(row, row_has_frames(row) ? "frames" : "bits"), json_text(row, "stop"),
            row_is_doubtful(row) ? " (doubtful)" : "", *json_text(row, "problem") ? ": " : "",
            json_text(row, "problem"));
}

void result_print_table(FILE *out, const json_t *result)
{
    const json_t *rows = json_object_get(result, "rows"), *row;
    const char *panel = "";
    bool frames = false;
    size_t index, width = strlen("series");
    json_array_foreach(rows, index, row)
        if (strlen(json_text(row, "series")) > width)
            width = strlen(json_text(row, "series"));
    fprintf(out, "Sweep %s%s%s; --csv and --json give every parameter\n", json_text(result, "name"),
            *json_text(result, "version") ? ", from rlim " : "", json_text(result, "version"));
    json_array_foreach(rows, index, row) {
        if (strcmp(panel, json_text(row, "panel")) != 0 || frames != row_has_frames(row))
            print_heading(out, row, (int)width);
        panel = json_text(row, "panel");
        frames = row_has_frames(row);
        print_row(out, row, (int)width);
    }
}
