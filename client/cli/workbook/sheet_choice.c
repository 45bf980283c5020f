#include "client/cli/workbook/sheet_choice.h"

#include "client/cli/workbook/sheet_cells.h"
#include "common/memory.h"
#include "common/numbers.h"
#include "reader/cell_value.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    SURVEYED_CELLS = 2000,
    FEWEST_NUMBERS = 8, /* fewer are settings or notes, if another sheet has more */
    LIST_BYTES = 300,
};

struct surveyor {
    struct sheet_survey survey;
    size_t cells_seen, row, row_start;
    bool row_has_number;
    struct sheet_cells cells;
};

bool is_data_cell(const char *text)
{
    if (!text[strspn(text, "0123456789")])
        return true;
    const enum cell_kind kind = cell_kind(text);
    return kind == CELL_NUMBER || kind == CELL_CLOCK || kind == CELL_GAP;
}

static void survey_cell(void *context, struct sheet_cell cell)
{
    struct surveyor *surveyor = context;
    struct sheet_survey *survey = &surveyor->survey;
    if (cell.row != surveyor->row) {
        surveyor->row = cell.row;
        surveyor->row_start = cell.column;
        surveyor->row_has_number = false;
    }
    surveyor->cells_seen++;
    if (is_data_cell(cell.text)) {
        survey->numbers++;
        surveyor->row_has_number = true;
    }
    if (surveyor->row_has_number) {
        survey->first_column = smaller(survey->first_column, surveyor->row_start);
        survey->end_column = larger(survey->end_column, cell.column + 1);
    }
}

static bool survey_sheet(const struct book *book, const struct sheet_entry *sheet,
                         struct sheet_survey *survey, struct fault *fault)
{
    *survey = (struct sheet_survey){.sheet = sheet};
    if (!*sheet->path) /* a chart */
        return true;
    struct surveyor *surveyor = allocate(1, sizeof *surveyor, fault);
    if (!surveyor)
        return false;
    surveyor->survey = (struct sheet_survey){.sheet = sheet, .first_column = MOST_COLUMNS};
    surveyor->cells = (struct sheet_cells){.book = book, .take = survey_cell, .context = surveyor};
    bool read = sheet_cells_open(&surveyor->cells, sheet, fault);
    while (read && !surveyor->cells.part.ended && surveyor->cells_seen < SURVEYED_CELLS)
        read = xml_part_step(&surveyor->cells.part, fault);
    xml_part_close(&surveyor->cells.part);
    *survey = surveyor->survey;
    free(surveyor);
    return read;
}

static void list_sheet(char list[LIST_BYTES], const struct book *book,
                       const struct sheet_entry *sheet)
{
    snprintf(list + strlen(list), LIST_BYTES - strlen(list), "%s%td \"%.40s\"%s", *list ? ", " : "",
             sheet - book->sheets + 1, sheet->name, sheet->is_hidden ? " (hidden)" : "");
}

static bool survey_wanted(const struct book *book, const char *wanted, struct sheet_survey *survey,
                          struct fault *fault)
{
    char list[LIST_BYTES] = "";
    uint64_t number;
    const struct sheet_entry *found = parse_whole(wanted, &number) && number - 1 < book->sheet_count
                                          ? &book->sheets[number - 1]
                                          : NULL;
    /* A name wins, since that is what the user sees on the tab. */
    for (size_t index = 0; index < book->sheet_count; index++) {
        list_sheet(list, book, &book->sheets[index]);
        if (strcasecmp(book->sheets[index].name, wanted) == 0)
            found = &book->sheets[index];
    }
    if (!found)
        return fail(fault, FAULT_INVALID, "there is no sheet \"%.40s\"; the sheets are %s", wanted,
                    list);
    return survey_sheet(book, found, survey, fault) &&
           (survey->numbers > 0 ||
            fail(fault, FAULT_INVALID, "the sheet \"%.40s\" holds no numbers; the sheets are %s",
                 found->name, list));
}

bool choose_sheet(const struct book *book, const char *wanted, struct sheet_survey *survey,
                  struct fault *fault)
{
    if (wanted)
        return survey_wanted(book, wanted, survey, fault);
    /* A hidden sheet is never taken unasked. */
    for (size_t fewest = FEWEST_NUMBERS; fewest > 0; fewest /= FEWEST_NUMBERS) {
        char list[LIST_BYTES] = "";
        size_t fitting = 0;
        bool may_be_settings = false;
        for (size_t index = 0; index < book->sheet_count; index++) {
            struct sheet_survey candidate;
            if (!survey_sheet(book, &book->sheets[index], &candidate, fault))
                return false;
            /* A few settings in sight must not pass for the data of a hidden sheet. */
            if (candidate.sheet->is_hidden && fewest == 1 && candidate.numbers >= FEWEST_NUMBERS) {
                may_be_settings = true;
                list_sheet(list, book, candidate.sheet);
            }
            if (candidate.numbers < fewest || candidate.sheet->is_hidden)
                continue;
            fitting++;
            *survey = candidate;
            list_sheet(list, book, candidate.sheet);
        }
        if (fitting > 0)
            return (fitting == 1 && !may_be_settings) ||
                   fail(fault, FAULT_INVALID,
                        "%zu sheets hold numbers; choose one with --sheet: %s",
                        fitting + may_be_settings, list);
    }
    char hidden[LIST_BYTES] = "";
    for (size_t index = 0; index < book->sheet_count; index++)
        if (book->sheets[index].is_hidden)
            list_sheet(hidden, book, &book->sheets[index]);
    if (*hidden)
        return fail(fault, FAULT_INVALID,
                    "no sheet in sight holds numbers; choose one with --sheet: %s", hidden);
    return fail(fault, FAULT_INVALID,
                "no sheet holds numbers; if it has only formulas, save it from a spreadsheet so "
                "that their values are kept");
}
