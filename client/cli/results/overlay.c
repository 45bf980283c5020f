#include "client/cli/results/overlay.h"

#include <string.h>

static bool is_everywhere(const json_t *row)
{
    return strcmp(json_text(row, "panel"), EVERY_PANEL) == 0 && row_is_own(row);
}

/* Panel -> its first row. */
static json_t *list_panels(const json_t *rows)
{
    json_t *panels = json_object(), *row;
    size_t index;
    json_array_foreach(rows, index, row)
        if (!is_everywhere(row))
            json_member(panels, json_text(row, "panel"), json_incref(row));
    return panels;
}

static void add_file_name(json_t *row, const char *key, const char *file)
{
    json_t *name = json_sprintf("%s (%s)", json_text(row, key), file);
    json_object_set_new(row, key,
                        name ? name : json_sprintf("%s (another file)", json_text(row, key)));
}

void overlay_add(json_t *all, json_t *rows, const char *file)
{
    json_t *panels = list_panels(all), *series = json_object(), *row;
    size_t index;
    json_array_foreach(all, index, row)
        json_object_set_new(series, json_text(row, "series"), json_true());
    json_array_foreach(rows, index, row) {
        json_t *earlier = json_object_get(panels, json_text(row, "panel"));
        if (earlier && row_is_own(row))
            json_object_set(row, "x_name", json_object_get(earlier, "x_name"));
        if (earlier && strcmp(json_text(earlier, "x_name"), json_text(row, "x_name")) != 0)
            add_file_name(row, "panel", file);
        if (json_object_get(series, json_text(row, "series")))
            add_file_name(row, "series", file);
    }
    json_array_extend(all, rows);
    json_decref(panels);
    json_decref(series);
}

bool overlay_spread_own_curves(json_t *all, struct fault *fault)
{
    json_t *panels = list_panels(all), *spread = json_array(), *row, *first;
    const char *panel, *axis = NULL;
    size_t index;
    bool fits = true;
    json_array_foreach(all, index, row) {
        if (is_everywhere(row) && json_object_size(panels) == 0)
            json_object_set_new(row, "panel", json_string("main"));
        if (!is_everywhere(row)) {
            json_array_append(spread, row);
            continue;
        }
        json_object_foreach(panels, panel, first) {
            json_t *copy = json_copy(row);
            axis = axis ? axis : json_text(first, "x_name");
            fits &= *axis && strcmp(axis, json_text(first, "x_name")) == 0;
            json_object_set_new(copy, "panel", json_string(panel));
            json_object_set_new(copy, "x_name", json_string(axis));
            json_object_set_new(copy, "title", json_string(json_text(first, "title")));
            json_array_append_new(spread, copy);
        }
    }
    json_array_clear(all);
    json_array_extend(all, spread);
    json_decref(spread);
    json_decref(panels);
    return fits || fail(fault, FAULT_INVALID,
                        "the panels do not all have one x axis, so your own curve has no place; "
                        "choose one with --panel");
}
