#include "client/cli/workbook/workbook.h"

#include "client/cli/workbook/sheet_cells.h"
#include "client/cli/workbook/sheet_choice.h"
#include "common/memory.h"
#include "common/numbers.h"
#include "reader/characters.h"

#include <stdlib.h>
#include <string.h>

/* A few bytes of XML can stand for any number of empty cells, or for a long text again and again.
 */
enum { WIDEST_PADDED_ROW = 256, MOST_TEXT_A_STEP = 1 << 26 };
#define MOST_TEXT ((uint64_t)2 << 30)

struct workbook {
    struct text_maker maker;
    struct source *file;
    struct book book;
    struct sheet_survey survey;
    size_t first_column;
    size_t row, column; /* of the latest cell */
    bool row_has_data, names_values, finished;
    char *text;
    size_t given, length, capacity;
    uint64_t total;
    struct sheet_cells cells;
};

static void add_text(struct workbook *own, const char *text, size_t times)
{
    struct fault *fault = &own->cells.part.fault;
    const size_t length = strlen(text);
    if (own->length + length * times > MOST_TEXT_A_STEP ||
        (own->total += length * times) > MOST_TEXT)
        fault_set(fault, FAULT_LIMIT, "the sheet makes more text than the limit of 2 GiB");
    if (fault->code ||
        !grow(&own->text, &own->capacity, own->length + length * times + 1, 1, fault))
        return;
    for (; times > 0; times--, own->length += length)
        memcpy(own->text + own->length, text, length);
}

/* So that an empty cell at the end of a row is seen as one. */
static void end_row(struct workbook *own)
{
    const size_t end = own->survey.end_column;
    if (own->row_has_data && own->column + 1 < end && end <= WIDEST_PADDED_ROW)
        add_text(own, ";", end - 1 - own->column);
    add_text(own, "\n", own->row > 0);
}

static void take_cell(void *context, struct sheet_cell cell)
{
    struct workbook *own = context;
    if (cell.column < own->first_column)
        return;
    const bool is_data = is_data_cell(cell.text);
    if (cell.row != own->row) {
        const bool is_lone_column = own->survey.end_column == own->survey.first_column + 1;
        end_row(own);
        add_text(own,
                 is_lone_column && (own->row_has_data || own->names_values) && is_data ? "#N/A\n"
                                                                                       : "\n",
                 cell.row - own->row - 1);
        own->row = cell.row;
        own->column = own->first_column;
        own->row_has_data = false;
    }
    add_text(own, ";", cell.column - own->column);
    own->column = cell.column;
    own->row_has_data |= is_data;
    own->names_values = is_among(cell.text, "count counts bit bits value values ");
    const bool needs_quotes = strpbrk(cell.text, ";\"");
    add_text(own, "\"", needs_quotes);
    const size_t start = own->length;
    add_text(own, cell.text, 1);
    for (char *at = own->text + start; start < own->length && at < own->text + own->length; at++)
        *at = (uint8_t)*at < ' ' ? ' ' : *at == '"' ? '\'' : *at;
    add_text(own, "\"", needs_quotes);
}

static bool make_text(struct workbook *own, const struct source *source, struct fault *fault)
{
    own->given = own->length = 0;
    if (!own->cells.part.ended)
        return xml_part_step(&own->cells.part, fault);
    own->finished = true;
    end_row(own);
    source_tell(source, false, 0, "the sheet is \"%s\"%s", own->survey.sheet->name,
                own->survey.sheet->is_hidden ? ", which is hidden" : "");
    if (own->book.awaits_computing && own->cells.zero_formula_row &&
        !own->cells.has_computed_formula)
        source_warn(
            source, 0,
            "the formulas from row %zu on were never computed, and are read as the 0 that was "
            "saved for each; open the file in a spreadsheet and save it",
            own->cells.zero_formula_row);
    if (own->cells.uncomputed_row)
        source_warn(
            source, 0,
            "a formula in row %zu was saved without its value, and is read as an empty cell",
            own->cells.uncomputed_row);
    *fault = own->cells.part.fault;
    return !fault->code;
}

static bool read_text(struct text_maker *maker, struct source *source, char *text, size_t capacity,
                      size_t *size, struct fault *fault)
{
    struct workbook *own = CONTAINER_OF(maker, struct workbook, maker);
    while (own->given == own->length && !own->finished) {
        if (!make_text(own, source, fault)) {
            fault_locate(fault, "%s", source_name(source));
            return false;
        }
    }
    if ((*size = smaller(capacity, own->length - own->given)) > 0)
        memcpy(text, own->text + own->given, *size);
    own->given += *size;
    return true;
}

static void destroy(struct text_maker *maker)
{
    struct workbook *own = CONTAINER_OF(maker, struct workbook, maker);
    xml_part_close(&own->cells.part);
    book_release(&own->book);
    source_close(own->file);
    free(own->text);
    free(own);
}

struct source *workbook_source(struct source *file, const char *sheet, bool counts_columns,
                               struct fault *fault)
{
    const int descriptor = source_as_file(file, fault);
    struct workbook *own = descriptor >= 0 ? allocate(1, sizeof *own, fault) : NULL;
    if (!own) {
        source_close(file);
        return NULL;
    }
    own->maker = (struct text_maker){.origin = FROM_SHEET, .read = read_text, .destroy = destroy};
    own->file = file;
    own->cells = (struct sheet_cells){.book = &own->book, .take = take_cell, .context = own};
    if (book_open(&own->book, descriptor, fault) &&
        choose_sheet(&own->book, sheet, &own->survey, fault) &&
        sheet_cells_open(&own->cells, own->survey.sheet, fault)) {
        own->first_column = counts_columns ? 0 : own->survey.first_column;
        return source_from_maker(source_name(file), &own->maker, fault);
    }
    fault_locate(fault, "%s", source_name(file));
    destroy(&own->maker);
    return NULL;
}
