#include "reader/labview.h"

#include "reader/cell_value.h"

#include <string.h>

/* What follows the key and its separator, or NULL on another key's line. */
static const char *value_of(const char *line, const char *key)
{
    const size_t length = strlen(key);
    return strncmp(line, key, length) == 0 && line[length] && strchr("\t,", line[length])
               ? line + length + 1
               : NULL;
}

bool labview_take_line(struct beginning *own, bool *is_own, struct fault *fault)
{
    struct dialect *dialect = &own->dialect;
    struct row *row = &own->row;
    const char *value;
    if (own->titles.count == 0 && strncmp(row->tidy, "LabVIEW Measurement", 19) == 0)
        dialect->is_labview = own->in_labview_header = true;
    /* The names are an ordinary header. */
    own->in_labview_header &= !value_of(row->tidy, "X_Value") && !is_digit(*row->tidy);
    if (!(*is_own = own->in_labview_header))
        return true;
    if ((value = value_of(row->tidy, "Separator")) && !own->declared_delimiter)
        own->declared_delimiter = value[-1];
    if ((value = value_of(row->tidy, "Decimal_Separator")) && dialect->decimal == DECIMAL_DETECT)
        dialect->decimal = *value == ',' ? DECIMAL_COMMA : DECIMAL_POINT;
    double *numbers = value_of(row->tidy, "X0")        ? own->declared_starts_s
                      : value_of(row->tidy, "Delta_X") ? own->declared_steps_s
                                                       : NULL;
    if (numbers && !row_split(row, own->declared_delimiter, fault))
        return false;
    for (size_t at = 0; numbers && at < MOST_TIMED_CHANNELS; at++) {
        const char *text = cells_at(&row->cells, at > 0 ? at : 1);
        if (!parse_number(text, strchr(text, ',') ? DECIMAL_COMMA : DECIMAL_POINT, &numbers[at]))
            numbers[at] = 0;
    }
    return text_run_add(&own->titles, row, own->lines, false, fault);
}
