#include "client/cli/workbook/sheet_cells.h"

#include "common/numbers.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { DAY_S = 86400, LONGEST_DURATION_DAYS = 41, UNIX_EPOCH_DAY = 25569, LAST_DAY = 2958465 };

static void open_cell(struct sheet_cells *cells, const char **attributes)
{
    const unsigned long style = strtoul(xml_attribute(attributes, "s"), NULL, 10);
    size_t column = 0;
    for (const char *at = xml_attribute(attributes, "r");
         *at >= 'A' && *at <= 'Z' && column <= MOST_COLUMNS; at++)
        column = 26 * column + (size_t)(*at - 'A' + 1);
    column = column ? column : cells->next_column + 1;
    if (column <= cells->next_column || column > MOST_COLUMNS || cells->row == 0)
        fault_set(&cells->part.fault, FAULT_INVALID,
                  "the workbook is damaged: the cells of row %zu are out of order", cells->row);
    cells->next_column = column;
    snprintf(cells->type, sizeof cells->type, "%s", xml_attribute(attributes, "t"));
    cells->format = style < cells->book->style_count ? cells->book->formats[style] : FORMAT_NUMBER;
    cells->length = 0;
    cells->has_formula = false;
}

static void on_open(void *context, const char *name, const char **attributes)
{
    struct sheet_cells *cells = context;
    cells->in_phonetics |= strcmp(name, "rPh") == 0;
    cells->in_value = (strcmp(name, "v") == 0 || strcmp(name, "t") == 0) && !cells->in_phonetics;
    cells->has_formula |= strcmp(name, "f") == 0;
    if (strcmp(name, "c") == 0)
        open_cell(cells, attributes);
    if (strcmp(name, "row") != 0)
        return;
    const size_t named = strtoul(xml_attribute(attributes, "r"), NULL, 10),
                 row = named ? named : cells->row + 1;
    if (row <= cells->row || row > MOST_ROWS)
        fault_set(&cells->part.fault, FAULT_INVALID,
                  "the workbook is damaged: row %zu follows row %zu", row, cells->row);
    cells->row = row;
    cells->next_column = 0;
}

static void on_text(void *context, const char *text, size_t length)
{
    struct sheet_cells *cells = context;
    if (!cells->in_value)
        return;
    length = smaller(length, sizeof cells->value - 1 - cells->length);
    memcpy(cells->value + cells->length, text, length);
    cells->length += length;
}

/* A spreadsheet keeps a time as days. Only differences matter, so 1904 as day 0 does no harm. */
static void write_time(struct sheet_cells *cells, double days)
{
    const int64_t microseconds = llround(days * DAY_S * 1e6), seconds = microseconds / 1000000;
    struct tm date;
    size_t length = 0;
    if (days >= LONGEST_DURATION_DAYS &&
        gmtime_r(&(time_t){seconds - (int64_t)UNIX_EPOCH_DAY * DAY_S}, &date))
        length = strftime(cells->value, sizeof cells->value, "%Y-%m-%dT", &date);
    if (length > 0 && cells->format == FORMAT_DATE && days == floor(days))
        cells->value[length - 1] = '\0';
    else
        snprintf(cells->value + length, sizeof cells->value - length, "%02d:%02d:%02d.%06d",
                 (int)((length ? seconds % DAY_S : seconds) / 3600), (int)(seconds / 60 % 60),
                 (int)(seconds % 60), (int)(microseconds % 1000000));
}

/* ISO 8601, as in P1DT2H03M04.5S. */
static bool parse_duration(char *text, double *days)
{
    static const char units[] = "DHMS";
    static const double per_day[] = {1, 24, 24 * 60, DAY_S};
    bool has_clock = false;
    *days = 0;
    if (*text++ != 'P')
        return false;
    while (*text) {
        has_clock |= *text == 'T';
        text += *text == 'T';
        const double amount = strtod(text, &text);
        const char *unit = *text ? strchr(units, *text++) : NULL;
        if (!unit || has_clock == (*unit == 'D'))
            return false;
        *days += amount / per_day[unit - units];
    }
    return *days >= 0 && *days < LONGEST_DURATION_DAYS;
}

static const char *cell_text(struct sheet_cells *cells)
{
    const struct book *book = cells->book;
    uint64_t index;
    double number;
    if (strcmp(cells->type, "s") == 0) {
        if (parse_whole(cells->value, &index) && index < book->string_count)
            return book->strings + book->string_starts[index];
        fault_set(&cells->part.fault, FAULT_INVALID,
                  "the workbook is damaged: row %zu names a text that it lacks", cells->row);
    }
    if (strcmp(cells->type, "e") == 0)
        return "#N/A";
    if (strcmp(cells->type, "d") == 0 && parse_duration(cells->value, &number))
        write_time(cells, number);
    if ((*cells->type && strcmp(cells->type, "n") != 0) || !parse_real(cells->value, &number))
        return cells->value;
    const char *point = strchr(cells->value, '.');
    if (cells->format > FORMAT_PADDED && parse_whole(cells->value, &index))
        snprintf(cells->value, sizeof cells->value, "%0*" PRIu64,
                 (int)cells->format - FORMAT_PADDED, index);
    else if ((cells->format == FORMAT_DATE || cells->format == FORMAT_TIME) && number >= 0 &&
             number <= LAST_DAY)
        write_time(cells, number);
    else if (point && strlen(point) == 4 && !strpbrk(point, "eE") &&
             cells->length + 2 <= sizeof cells->value)
        memcpy(cells->value + cells->length, "0", 2); /* 1.234 could be thousands; 1.2340 cannot */
    return cells->value;
}

static void on_close(void *context, const char *name)
{
    struct sheet_cells *cells = context;
    cells->in_value = false;
    cells->in_phonetics &= strcmp(name, "rPh") != 0;
    if (strcmp(name, "c") != 0)
        return;
    cells->value[cells->length] = '\0';
    if (cells->length == 0 && cells->has_formula && strcmp(cells->type, "str") != 0 &&
        !cells->uncomputed_row)
        cells->uncomputed_row = cells->row;
    if (cells->has_formula && strcmp(cells->value, "0") != 0)
        cells->has_computed_formula |= cells->length > 0;
    else if (cells->has_formula && !cells->zero_formula_row)
        cells->zero_formula_row = cells->row;
    const char *text = cells->length > 0 ? cell_text(cells) : "";
    if (text[strspn(text, " ")] && !cells->part.fault.code && cells->next_column > 0)
        cells->take(cells->context, (struct sheet_cell){cells->row, cells->next_column - 1, text});
    cells->length = 0;
}

bool sheet_cells_open(struct sheet_cells *cells, const struct sheet_entry *sheet,
                      struct fault *fault)
{
    static const struct xml_handlers handlers = {on_open, on_close, on_text};
    return xml_part_open(&cells->part, cells->book->archive, sheet->path, &handlers, cells, fault);
}
