/* What a cell holds, and numbers with either decimal mark. */
#pragma once

#include "reader/options.h"

enum cell_kind { CELL_GAP, CELL_NUMBER, CELL_CLOCK, CELL_DATE, CELL_TEXT, CELL_KINDS };

enum cell_kind cell_kind(const char *text);

/* Empty, NaN, NA, #N/A and the like. */
bool is_gap(const char *text);

/* Takes digits grouped in threes by the other mark. DECIMAL_DETECT reads as DECIMAL_POINT. */
bool parse_number(const char *text, enum decimal_mark mark, double *value);

/* The only mark under which the text is a number; DECIMAL_DETECT for 12, 1.234 or a word. */
enum decimal_mark evident_mark(const char *text);
