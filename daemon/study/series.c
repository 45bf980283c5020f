/* Keeps different points from sharing a panel, a series and an x. */
#include "common/memory.h"
#include "daemon/study/sweep.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int compare_places(const void *one, const void *other)
{
    const struct sweep_row *a = *(struct sweep_row *const *)one,
                           *b = *(struct sweep_row *const *)other;
    const int by_name =
        strcmp(a->panel, b->panel) ? strcmp(a->panel, b->panel) : strcmp(a->series, b->series);
    return by_name ? by_name : a->x != b->x ? (a->x > b->x) - (a->x < b->x) : (a > b) - (a < b);
}

struct naming {
    struct sweep *sweep;
    const struct attachment_list *files;
    struct fault *fault;
};

static bool read_point(const struct naming *naming, const struct sweep_row *row,
                       struct parameters *point)
{
    return parameters_from_text(point, naming->sweep->points.texts[row->point], naming->files,
                                naming->fault);
}

/* Adds to the name of a whole series the first parameter in which two of its points differ. */
static bool rename_series(const struct naming *naming, struct sweep_row **rows, size_t count,
                          size_t clash)
{
    struct parameters one, other;
    if (!read_point(naming, rows[clash - 1], &one) || !read_point(naming, rows[clash], &other))
        return false;
    enum parameter_id id = 0;
    while (id + 1 < PARAMETER_COUNT && is_given(&one, id) == is_given(&other, id) &&
           parameter_whole(&one, id) == parameter_whole(&other, id))
        id++;
    for (struct sweep_row **row = rows; row < rows + count; row++) {
        char name[LABEL_BYTES], value[NUMBER_TEXT_BYTES];
        if (!read_point(naming, *row, &one))
            return false;
        if (!is_given(&one, id))
            continue;
        const bool is_bare = id == P_SCHEME || id == P_RECEIVER;
        if (snprintf(name, sizeof name, "%s %s%s%s", (*row)->series,
                     is_bare ? "" : parameter_table[id].name, is_bare ? "" : "=",
                     parameter_format(&one, id, value)) >= LABEL_BYTES)
            return fail(naming->fault, FAULT_INVALID,
                        "panel '%s': different points share the series '%.60s'; give each a short "
                        "label of its own",
                        (*row)->panel, (*row)->series);
        (*row)->series = name;
        if (!sweep_keep_label(naming->sweep, &(*row)->series, naming->fault))
            return false;
    }
    return true;
}

bool sweep_part_series(struct sweep *sweep, const struct attachment_list *files,
                       struct fault *fault)
{
    const struct naming naming = {sweep, files, fault};
    struct sweep_row **rows = allocate(sweep->row_count, sizeof(struct sweep_row *), fault);
    bool named = rows;
    for (size_t index = 0; named && index < sweep->row_count; index++)
        rows[index] = &sweep->rows[index];
    for (bool renamed = true; named && renamed;) {
        renamed = false;
        qsort(rows, sweep->row_count, sizeof(struct sweep_row *), compare_places);
        for (size_t first = 0, end; named && first < sweep->row_count; first = end) {
            size_t clash = 0;
            /* Equal labels are kept once, so their addresses are equal too. */
            for (end = first + 1;
                 end < sweep->row_count && rows[end]->series == rows[first]->series &&
                 rows[end]->panel == rows[first]->panel;
                 end++)
                if (!clash && rows[end]->x == rows[end - 1]->x &&
                    rows[end]->point != rows[end - 1]->point)
                    clash = end - first;
            renamed |= clash > 0;
            named = !clash || rename_series(&naming, rows + first, end - first, clash);
        }
    }
    free(rows);
    return named;
}
