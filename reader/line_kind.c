#include "reader/line_kind.h"

#include "common/numbers.h"
#include "reader/cell_value.h"
#include "reader/characters.h"

#include <string.h>

static void count_kinds(const struct cells *cells, size_t kinds[CELL_KINDS])
{
    memset(kinds, 0, CELL_KINDS * sizeof *kinds);
    for (size_t at = 0; at < cells->filled; at++)
        kinds[cell_kind(cells->text[at])]++;
}

static bool is_not_finite(const char *text)
{
    return is_among(text, "inf -inf +inf infinity ovf ovld overload overflow ol err error ");
}

bool is_wording(const char *text, size_t fewest_letters)
{
    text += strspn(text, " \t\"");
    size_t run = 0, longest = 0;
    for (const char *at = text; *at; at++) {
        run = is_letter(*at) ? run + ((*at & 0xC0) != 0x80) : 0;
        longest = larger(longest, run);
    }
    bool numeric_start = is_digit(text[*text && strchr("+-.", *text)]);
    return !is_not_finite(text) && longest >= (numeric_start ? 3 : fewest_letters);
}

/* True if a number stands where the user or the header says that values are. */
static bool has_value_in_place(const struct row *row, const struct header *header,
                               const char *wanted)
{
    uint64_t number;
    size_t matches;
    if (wanted) {
        size_t column =
            parse_whole(wanted, &number) ? number - 1 : header_find(header, wanted, &matches);
        return cell_kind(cells_at(&row->cells, column)) == CELL_NUMBER;
    }
    const char *above = header->lines[0].text;
    if (above && is_among(above, "count counts value values "))
        return true;
    for (size_t at = 0; at < header->width; at++)
        if (header_role(header, at) == COLUMN_VALUE &&
            cell_kind(cells_at(&row->cells, at)) == CELL_NUMBER)
            return true;
    return false;
}

bool looks_like_row(const struct row *row, char delimiter, const struct header *header,
                    const char *wanted_column)
{
    const struct cells *cells = &row->cells;
    size_t kinds[CELL_KINDS];
    count_kinds(cells, kinds);
    size_t numbers = kinds[CELL_NUMBER], texts = kinds[CELL_TEXT];
    if (kinds[CELL_CLOCK] > 0 && header->width > 1 && delimiter != ' ' &&
        cell_kind(cells->text[0]) != CELL_TEXT)
        return true;
    if (is_row_of_dashes(row->tidy) && cells->count > 1)
        return false;
    /* An oscilloscope's units, with its first time and its step. */
    if (texts > 0 &&
        cell_kind(cells_at(cells, header_find(header, "Increment", &(size_t){0}))) == CELL_NUMBER &&
        cell_kind(cells_at(cells, 1)) == CELL_TEXT && !*cells->text[0])
        return false;
    if (texts == 0) /* a date alone is a title */
        return numbers + kinds[CELL_GAP] > 0 || cells->filled == 0;
    if (numbers == 0)
        return !is_wording(row->tidy, 1);
    if (cell_kind(cells->text[0]) != CELL_TEXT && *cells->text[0])
        return delimiter != ' ' || texts <= numbers + kinds[CELL_CLOCK] ||
               !is_wording(row->tidy, 3);
    bool damaged_number = strpbrk(cells->text[0], "0123456789") && !is_wording(cells->text[0], 2);
    return numbers > texts || damaged_number || !is_wording(row->tidy, 1) ||
           has_value_in_place(row, header, wanted_column) ||
           (kinds[CELL_CLOCK] > 0 && delimiter != ' ');
}

bool is_text_line(const struct row *row, bool rows_start_with_text)
{
    const char *first = cells_at(&row->cells, 0);
    if (is_digit(*first) || cell_kind(first) != CELL_TEXT || !is_wording(row->tidy, 2) ||
        is_not_finite(first))
        return false;
    size_t kinds[CELL_KINDS];
    count_kinds(&row->cells, kinds);
    if (is_among(first, "total sum mean average "))
        return true;
    if (rows_start_with_text)
        return kinds[CELL_NUMBER] + kinds[CELL_GAP] == 0 && row->cells.count < 2;
    return kinds[CELL_NUMBER] <= kinds[CELL_TEXT];
}
