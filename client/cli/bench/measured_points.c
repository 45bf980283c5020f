#include "client/cli/bench/measured_points.h"

#include "client/cli/output.h"

#include <math.h>
#include <string.h>

/* A text of 60 bytes with its checksum and the default parity, which mends 6 bytes. */
enum { FRAME_BYTES = 76, MENDED_BYTES = 6, FEWEST_TELLING_SYMBOLS = 200 };

#define SAFE_FRAME_LOSS 0.01

static double frame_loss(double ber)
{
    const double wrong = 1 - pow(1 - fmin(ber, 0.5), 8);
    double term = pow(1 - wrong, FRAME_BYTES), mended = 0;
    for (int bytes = 0; bytes <= MENDED_BYTES; bytes++) {
        mended += term;
        term *= (double)(FRAME_BYTES - bytes) / (bytes + 1) * wrong / (1 - wrong);
    }
    return 1 - mended;
}

json_t *measured_point(double slot_s, size_t symbols, const rlim_reply *score,
                       const rlim_reply *fit, bool saw_pulses)
{
    json_t *point = json_pack("{s:f, s:I}", "slot", slot_s, "symbols_sent", (json_int_t)symbols);
    const double errors = (double)rlim_reply_integer(score, "bit_errors", 0),
                 expected = rlim_reply_real(fit, "expected_errors", 0);
    const char *trouble = rlim_reply_text(fit, "trouble");
    const bool is_lost = !score || (trouble && strcmp(trouble, "pilot") == 0);
    /* A few hundred symbols without an error prove little, so the margins must agree. */
    const char *verdict =
        is_lost ? saw_pulses ? "unreadable" : "no signal"
        : frame_loss(errors / (double)symbols) > SAFE_FRAME_LOSS   ? "too many errors"
        : trouble                                                  ? "poor fit"
        : frame_loss(expected / (double)symbols) > SAFE_FRAME_LOSS ? "thin margins"
        : symbols < FEWEST_TELLING_SYMBOLS                         ? "too few symbols to tell"
                                                                   : "safe";
    json_object_set_new(point, "verdict", json_string(verdict));
    if (!score)
        return point;
    json_object_set_new(point, "errors", json_integer((json_int_t)errors));
    json_object_set_new(point, "expected_errors", json_real(expected));
    for (const char *const *key = (const char *[]){"ber", "ber_low", "ber_high", NULL}; *key; key++)
        json_object_set_new(point, *key, json_real(rlim_reply_real(score, *key, 0)));
    return point;
}

const json_t *fastest_safe_point(const json_t *points)
{
    const json_t *point, *fastest = NULL;
    size_t index;
    json_array_foreach(points, index, point) {
        if (strcmp(json_text(point, "verdict"), "safe") == 0)
            fastest = point;
        else if (fastest)
            break;
    }
    return fastest;
}

void print_points_as_csv(FILE *out, const json_t *points)
{
    static const char *const keys[] = {
        "slot",    "ber", "ber_low", "ber_high", "symbols_sent", "errors", "expected_errors",
        "verdict", NULL};
    const json_t *point;
    size_t index;
    fputs("series,x_name,x", out);
    for (const char *const *key = keys + 1; *key; key++)
        fprintf(out, ",%s", *key);
    fputs(",format_version\n", out);
    json_array_foreach(points, index, point) {
        fputs("measured,interval", out);
        for (const char *const *key = keys; *key; key++) {
            fputc(',', out);
            json_print_bare(out, json_object_get(point, *key));
        }
        fputs(",1\n", out);
    }
}

void print_points_as_table(const json_t *points)
{
    const json_t *point, *fastest = fastest_safe_point(points);
    size_t index;
    printf("%-10s%-14s%-11s%-23s%s\n", "slot (s)", "errors", "BER", "95% interval", "for frames");
    json_array_foreach(points, index, point) {
        char errors[DURATION_BYTES] = "-", ber[DURATION_BYTES] = "-",
             interval[DURATION_BYTES] = "-";
        if (json_object_get(point, "ber")) {
            snprintf(errors, sizeof errors, "%.0f of %.0f", json_number(point, "errors"),
                     json_number(point, "symbols_sent"));
            snprintf(ber, sizeof ber, "%.2e", json_number(point, "ber"));
            snprintf(interval, sizeof interval, "%.2e to %.2e", json_number(point, "ber_low"),
                     json_number(point, "ber_high"));
        }
        printf("%-9g %-13s %-11s%-23s%s\n", json_number(point, "slot"), errors, ber, interval,
               json_text(point, "verdict"));
    }
    if (fastest)
        printf("The fastest slot that carries frames safely is %g s.\n",
               json_number(fastest, "slot"));
    else
        puts("None of these slots was shown to carry frames safely.");
}
