#include "reader/timed_rows.h"

#include "reader/cell_value.h"

#include <math.h>

/* Dividing by 1000 rounds once, where multiplying by 0.001 would round twice. */
static double in_seconds(double time, double unit_s)
{
    const double per_second = round(1 / unit_s);
    return unit_s < 1 && fabs(per_second * unit_s - 1) < 1e-12 ? time / per_second : time * unit_s;
}

static bool read_time(struct timed_rows *own, struct rows *rows, struct timestamp *stamp,
                      double *time_s, struct fault *fault)
{
    const struct dialect *dialect = rows->dialect;
    const char *text = cell_in(rows, &dialect->time);
    if (!own->has_plain_times && parse_timestamp(text, stamp)) {
        if (!timeline_advance(&own->timeline, stamp, time_s, fault)) {
            lines_locate(rows->lines, rows->row.line.number, fault);
            return false;
        }
    } else if (own->timeline.started || cell_kind(text) != CELL_NUMBER) {
        return fail_at_row(rows, fault, "\"%.40s\" is not a time%s", text,
                           rows->count ? " like those above" : "; check --time-column");
    } else if (rows_read_number(rows, text, time_s, fault)) {
        own->has_plain_times = true;
        *time_s = dialect->start_s + in_seconds(*time_s, dialect->unit_s);
    } else {
        return false;
    }
    double fraction_s = 0;
    if (dialect->fraction.at != NO_COLUMN &&
        !rows_read_number(rows, cell_in(rows, &dialect->fraction), &fraction_s, fault))
        return false;
    if (!(fraction_s >= 0 && fraction_s <= 1))
        return fail_at_row(rows, fault, "\"%.40s\" is no fraction of a second",
                           cell_in(rows, &dialect->fraction));
    *time_s += fraction_s;
    return isfinite(*time_s) || fail_at_row(rows, fault, "the time \"%.40s\" is too large", text);
}

bool timed_rows_add(struct timed_rows *own, struct rows *rows, struct skipped_lines *skipped,
                    struct fault *fault)
{
    const struct dialect *dialect = rows->dialect;
    const struct lines *lines = rows->lines;
    const bool has_column = dialect->timing == TIMED_BY_COLUMN;
    struct timestamp stamp = {0};
    struct timed_sample sample = {.line = rows->row.line.number};
    sample.time_s = sample.arrival_s =
        lines->arrival_s ? lines->arrival_s(lines->listener.context, sample.line) : NAN;
    skip_text_lines(skipped, rows->text_before.first_line, rows->text_before.count);
    sample.follows_text = own->follows_text |= rows->text_before.count > 0 || rows->follows_reset;
    if (has_column && is_gap(cell_in(rows, &dialect->time)))
        return true;
    const enum decimal_mark mark = rows->decimal;
    rows_learn_decimal(rows);
    if (rows_check_width(rows, fault) &&
        rows_read_number(rows, cell_in(rows, &dialect->value), &sample.value, fault) &&
        (!has_column || read_time(own, rows, &stamp, &sample.time_s, fault))) {
        own->follows_text = false;
        return time_order_add(&own->order, sample, own->timeline.started ? &stamp : NULL, fault);
    }
    /* An unclear decimal mark or date concerns the whole file. */
    const bool spoils_all = (mark == DECIMAL_DETECT && rows->decimal != mark) ||
                            (stamp.has_date && stamp.has_clock) || rows->row.line.unfinished;
    return !spoils_all && skip_damaged_row(skipped, sample.line, fault);
}
