#include "client/cli/plot/ber_plot.h"

#include "client/cli/output.h"
#include "client/cli/plot/notation.h"
#include "client/cli/results/overlay.h"
#include "common/memory.h"
#include "common/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    PANEL_WIDTH = 500,
    PANEL_HEIGHT = 440,
    KEY_ROW_HEIGHT = 24,
    MOST_PANELS = 64,
    MOST_SERIES = 200
};

/* The first six are quiet, for the baselines; the rest stay apart for colour-blind readers. */
static const char *const colours[] = {"#000000", "#8c564b", "#999999", "#999933",
                                      "#332288", "#44aaaa", "#e69f00", "#009e73",
                                      "#d62728", "#0072b2", "#cc44bb", "#56b4e9"};
enum { QUIET_COLOURS = 6 };

#define ARROW "head nofilled size screen 0.004,25 fixed"

struct figure {
    FILE *script;
    const struct plot_choices *choices;
    bool terminal, has_bounds;
    json_t *panels; /* name -> series -> rows */
    json_t *styles; /* series -> {number, family, variant, is_measured} */
};

/* RLIM and RLL of one order share a colour and a shape, and differ in dashes and filling. */
static void choose_styles(struct figure *figure)
{
    json_t *families = json_object(), *style;
    const char *series;
    json_int_t number = 0, baselines = 0;
    bool few = json_object_size(figure->styles) <= COUNT_OF(colours) - QUIET_COLOURS;
    json_object_foreach(figure->styles, series, style) {
        const char *scheme = json_text(style, "scheme");
        json_int_t order = json_integer_value(json_object_get(style, "order"));
        const char *modulation = json_text(style, "modulation");
        bool ordered = order > 0 && !*modulation &&
                       (strcmp(scheme, "rlim") == 0 || strcmp(scheme, "rll") == 0);
        json_t *name = json_sprintf("%s %d %s", ordered ? "" : scheme, (int)order, modulation);
        json_t *family = json_member(families, few ? series : json_string_value(name),
                                     json_pack("{s:i}", "variant", -1));
        if (!json_object_get(family, "family"))
            json_object_set_new(family, "family",
                                json_integer(few       ? QUIET_COLOURS + number
                                             : ordered ? QUIET_COLOURS + (order - 1) % 6
                                                       : baselines++));
        json_object_set_new(family, "variant",
                            json_integer((json_int_t)json_number(family, "variant") + 1));
        json_object_update(style, family);
        json_object_set_new(style, "number", json_integer(number++));
        json_decref(name);
    }
    json_decref(families);
}

static void write_style(const struct figure *figure, const char *series, bool with_marker)
{
    static const int filled_markers[] = {7, 5, 9, 13, 11, 15},
                     line_markers[] = {1, 2, 3, 14, 12, 4};
    const json_t *style = json_object_get(figure->styles, series);
    size_t family = (size_t)json_number(style, "family") % COUNT_OF(colours),
           variant = (size_t)json_number(style, "variant");
    fprintf(figure->script, " lc rgb '%s'", colours[family]);
    if (!with_marker)
        return;
    if (figure->terminal)
        fprintf(figure->script, " pt '%c'", 'A' + (int)json_number(style, "number") % 26);
    else
        fprintf(figure->script, " lw 1.6 dt %zu ps 1.1 pt %d", variant % 5 + 1,
                family < QUIET_COLOURS
                    ? line_markers[(family + variant) % 6]
                    : filled_markers[(family + variant / 2) % 6] - (int)(variant % 2));
}

/* Measurements are marks, without a line. */
static void write_key_entry(const struct figure *figure, const char *series)
{
    char caption[CAPTION_BYTES];
    const bool is_measured =
        json_is_true(json_object_get(json_object_get(figure->styles, series), "is_measured"));
    series_caption(series, caption);
    fprintf(figure->script, " with %s title ",
            figure->terminal || is_measured ? "points" : "linespoints");
    script_quote(figure->script, figure->terminal || is_measured ? series : caption);
    write_style(figure, series, true);
}

/* A panel that sweeps nothing sets its series side by side. */
static double x_of(const struct figure *figure, const json_t *row)
{
    return *json_text(row, "x_name")
               ? json_number(row, "x")
               : json_number(json_object_get(figure->styles, json_text(row, "series")), "number");
}

/* What a panel's points span. */
struct extent {
    struct axis_limits span;
    double *xs; /* rising, and each once; without measurements that lie over a sweep */
    size_t x_count, x_capacity;
    double lowest, highest;
    const char *x_name;
    bool has_frames, has_bits;
};

static int compare_numbers(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool measure_panel(const struct figure *figure, json_t *panel, struct extent *extent,
                          struct fault *fault)
{
    const json_t *row, *rows, *first = NULL;
    const char *series;
    size_t index, count = 0;
    json_object_foreach(panel, series, rows) {
        json_array_foreach(rows, index, row) {
            const double ber = json_number(row, "ber"), high = json_number(row, "ber_high");
            if (!grow(&extent->xs, &extent->x_capacity, count + 1, sizeof(double), fault))
                return false;
            if (count == 0)
                first = row;
            if (row_is_own(row) == row_is_own(first))
                extent->xs[count++] = x_of(figure, row);
            extent->span = (struct axis_limits){fmin(extent->span.low, x_of(figure, row)),
                                                fmax(extent->span.high, x_of(figure, row))};
            extent->lowest = fmin(extent->lowest,
                                  ber > 0 ? fmax(json_number(row, "ber_low"), ber / 3) : high / 4);
            extent->highest = fmax(extent->highest, high);
            extent->x_name = json_text(row, "x_name");
            *(row_has_frames(row) ? &extent->has_frames : &extent->has_bits) = true;
        }
    }
    if (count == 0)
        return fail_no_memory(fault);
    qsort(extent->xs, count, sizeof(double), compare_numbers);
    for (index = 0; index < count; index++)
        if (index == 0 || extent->xs[index] != extent->xs[extent->x_count - 1])
            extent->xs[extent->x_count++] = extent->xs[index];
    return true;
}

struct axes {
    struct x_axis x;
    double bottom;
};

static bool write_axes(const struct figure *figure, const struct extent *extent, struct axes *axes,
                       struct fault *fault)
{
    const struct axis_limits y = figure->choices->y;
    char caption[CAPTION_BYTES];
    axes->x = x_axis_for(extent->xs, extent->x_count, extent->span, figure->choices->x);
    axes->bottom = isnan(y.low)
                       ? fmin(pow(10, floor(log10(fmax(extent->lowest, 1e-30)))), y.high / 10)
                       : y.low;
    if (!(axes->x.low < axes->x.high))
        return fail(fault, FAULT_INVALID, "--x-range leaves out every point");
    if (y.high < extent->lowest || y.low > extent->highest)
        tell("warning: --y-range leaves out every point of a panel");
    x_axis_write(figure->script, &axes->x, extent->xs, extent->x_count, figure->terminal);
    fprintf(figure->script, "%sset yrange [%g:%g]\nset xlabel ",
            *extent->x_name ? "" : "unset xtics\n", axes->bottom,
            isnan(y.high) ? fmax(pow(10, ceil(log10(extent->highest))), 10 * axes->bottom)
                          : y.high);
    axis_caption(extent->x_name, axes->x.exponent, caption);
    script_quote(figure->script,
                 figure->terminal && axes->x.exponent == 0 ? extent->x_name : caption);
    fputc('\n', figure->script);
    if (!figure->terminal)
        fprintf(figure->script, "set ylabel '%s%s%s'\n", extent->has_bits ? "bit error rate" : "",
                extent->has_bits && extent->has_frames ? ", or " : "",
                extent->has_frames ? "frame loss" : "");
    return true;
}

static int compare_x(const void *a, const void *b)
{
    double first = json_number(*(json_t *const *)a, "x"),
           second = json_number(*(json_t *const *)b, "x");
    return (first > second) - (first < second);
}

static bool write_data(const struct figure *figure, size_t number, const json_t *rows,
                       const struct axes *axes, struct fault *fault)
{
    size_t count = json_array_size(rows);
    json_t **sorted = allocate(count, sizeof(json_t *), fault);
    if (!sorted)
        return false;
    for (size_t index = 0; index < count; index++)
        sorted[index] = json_array_get(rows, index);
    qsort(sorted, count, sizeof(json_t *), compare_x);
    fprintf(figure->script,
            "# x, BER, low, high, and the bound of a point without errors\n$curve%zu << END\n",
            number);
    for (json_t **row = sorted; row < sorted + count; row++) {
        double ber = json_number(*row, "ber"), high = json_number(*row, "ber_high");
        fprintf(figure->script, "%.14g %g %g %g %g\n", x_axis_place(&axes->x, x_of(figure, *row)),
                ber > 0 ? ber : NAN, fmax(json_number(*row, "ber_low"), fmin(axes->bottom, ber)),
                high, ber > 0 ? NAN : high);
    }
    fputs("END\n", figure->script);
    free(sorted);
    return true;
}

/* gnuplot complains of a part without points, so each is asked for only if it has some. */
static void write_curve(const struct figure *figure, size_t number, const char *series,
                        const json_t *rows)
{
    FILE *script = figure->script;
    size_t index, clean = 0;
    const json_t *row;
    json_array_foreach(rows, index, row)
        clean += json_number(row, "ber") == 0;
    if (clean > 0) {
        fprintf(script, "$curve%zu using 1:5 with points notitle%s", number,
                figure->terminal ? " pt 'v'" : "");
        write_style(figure, series, !figure->terminal);
        fputs(", ", script);
    }
    if (clean > 0 && !figure->terminal) {
        fprintf(script, "$curve%zu using 1:5:(0):(-0.75 * $5) with vectors notitle " ARROW, number);
        write_style(figure, series, false);
        fputs(", ", script);
    }
    if (clean < index && !figure->terminal) {
        fprintf(script, "$curve%zu using 1:2:3:4 with yerrorbars notitle pt -1", number);
        write_style(figure, series, false);
        fputs(", ", script);
    }
    if (clean < index)
        fprintf(script, "$curve%zu using 1:2", number);
    fputs(clean < index ? "" : "keyentry", script);
    write_key_entry(figure, series);
}

static bool write_panel(const struct figure *figure, const char *name, json_t *panel,
                        struct fault *fault)
{
    const char *series, *title = "";
    const json_t *rows;
    size_t number = 0;
    struct extent extent = {.span = {INFINITY, -INFINITY}, .lowest = 1};
    struct axes axes;
    const bool has_axes =
        measure_panel(figure, panel, &extent, fault) && write_axes(figure, &extent, &axes, fault);
    free(extent.xs);
    if (!has_axes)
        return false;
    json_object_foreach(panel, series, rows) {
        title = *title ? title : json_text(json_array_get(rows, 0), "title");
        if (!write_data(figure, number++, rows, &axes, fault))
            return false;
    }
    /* "main" is only what a sweep without panels calls its one graph. */
    json_t *heading = strcmp(name, "main") == 0 ? json_string(title)
                      : !*title                 ? json_string(name)
                                                : json_sprintf("(%s) %s", name, title);
    fputs("set title ", figure->script);
    script_quote(figure->script, json_string_value(heading));
    json_decref(heading);
    number = 0;
    json_object_foreach(panel, series, rows) {
        fputs(number == 0 ? "\nplot " : ", \\\n    ", figure->script);
        write_curve(figure, number++, series, rows);
    }
    fputc('\n', figure->script);
    return true;
}

/* One key for all panels, as an empty graph along the bottom. */
static void write_key(const struct figure *figure, int columns, double height)
{
    const char *series;
    const json_t *style;
    fprintf(figure->script,
            "unset border; unset tics; unset title; unset xlabel; unset ylabel; unset grid; unset "
            "logscale\n"
            "set origin 0,0\nset size 1,%g\nset margins 0,0,0,0\n"
            "set key inside center center horizontal Left reverse samplen 3 maxcols %d\nplot "
            "[0:1][0:1] -1 notitle",
            height, columns);
    json_object_foreach(figure->styles, series, style) {
        fputs(", \\\n    keyentry", figure->script);
        write_key_entry(figure, series);
    }
    if (figure->has_bounds)
        fputs(", keyentry with vectors " ARROW " lc rgb 'black' title 'upper bound'",
              figure->script);
    fputs("\nunset multiplot\n", figure->script);
}

static bool write_figure(const struct figure *figure, const struct picture *picture,
                         struct fault *fault)
{
    const int count = (int)json_object_size(figure->panels);
    const int across = picture->is_one_column ? 1
                       : count <= 3           ? count
                       : count == 4           ? 2
                       : count <= 6           ? 3
                                              : 4;
    const int down = (int)divide_up(count, across), width = picture->is_one_column ? COLUMN_PIXELS
                                                            : across == 1          ? 760
                                                                          : across * PANEL_WIDTH;
    const char *name;
    json_t *member;
    size_t longest = 0;
    json_object_foreach(figure->styles, name, member) {
        char caption[CAPTION_BYTES];
        size_t characters = 0;
        series_caption(name, caption);
        for (const char *byte = caption; *byte; byte++)
            characters += (*byte & 0xC0) != 0x80;
        longest = larger(longest, characters);
    }
    const int key_columns =
        (int)larger(1, smaller(8, width / (90 + (picture->is_one_column ? 11 : 9) * longest)));
    const int key_height =
        KEY_ROW_HEIGHT *
        ((int)divide_up(json_object_size(figure->styles) + figure->has_bounds, key_columns) + 1);
    const double height = down * PANEL_HEIGHT + key_height;
    script_set_terminal(figure->script, picture, width, (int)height);
    fprintf(figure->script, "set logscale y\nset format y '%s'\nset errorbars 0.6\n",
            figure->terminal ? "1e%T" : "10^{%T}");
    fputs(figure->terminal ? "set key outside right\nunset mytics\n"
                           : "set grid lc rgb '#dddddd' dt 1 lt "
                             "1\nunset key\nset multiplot\n",
          figure->script);
    int place = 0;
    json_object_foreach(figure->panels, name, member) {
        int row = place / across, column = place++ % across;
        if (!figure->terminal)
            fprintf(figure->script, "set origin %g,%g\nset size %g,%g\n", (double)column / across,
                    1 - (row + 1) * PANEL_HEIGHT / height, 1.0 / across, PANEL_HEIGHT / height);
        if (!write_panel(figure, name, member, fault))
            return false;
    }
    if (!figure->terminal)
        write_key(figure, key_columns, key_height / height);
    return true;
}

/* Not split at the commas, because a name may hold one. */
static bool is_listed(const char *name, const char *list)
{
    size_t length = strlen(name);
    for (const char *item = list;; item++) {
        if (strncmp(item, name, length) == 0 && (!item[length] || item[length] == ','))
            return true;
        if (!(item = strchr(item, ',')))
            return false;
    }
}

static bool has_panel(const struct figure *figure, const char *name, size_t length)
{
    const char *known;
    json_t *panel;
    json_object_foreach(figure->panels, known, panel)
        if (strlen(known) == length && memcmp(known, name, length) == 0)
            return true;
    return false;
}

static bool check_all_found(const struct figure *figure, const char *list, struct fault *fault)
{
    for (const char *item = list; item;) {
        const char *end = item + strlen(item);
        while (end > item && !has_panel(figure, item, (size_t)(end - item))) {
            const char *comma = memrchr(item, ',', (size_t)(end - item));
            end = comma ? comma : item;
        }
        if (end == item)
            return fail(fault, FAULT_INVALID,
                        "the result has no point that has been run in a panel named '%.*s'",
                        (int)strcspn(item, ","), item);
        item = *end ? end + 1 : NULL;
    }
    return true;
}

/* NULL for on/off. */
static json_t *modulation_text(const json_t *row)
{
    const double levels = json_number(row, "levels"), kinds = json_number(row, "kinds");
    return levels > 2 || kinds > 1
               ? json_sprintf("%g %g %s", levels, kinds, json_text(row, "keying"))
               : NULL;
}

static bool sort_rows(struct figure *figure, const json_t *rows, const char *only_panels,
                      struct fault *fault)
{
    json_t *row, *shown = json_array();
    size_t index;
    json_array_foreach(rows, index, row)
        if (row_was_run(row) && (!only_panels || is_listed(json_text(row, "panel"), only_panels) ||
                                 strcmp(json_text(row, "panel"), EVERY_PANEL) == 0))
            json_array_append(shown, row);
    const bool placed = overlay_spread_own_curves(shown, fault);
    json_array_foreach(shown, index, row) {
        figure->has_bounds |= json_number(row, "ber") == 0;
        json_t *panel = json_member(figure->panels, json_text(row, "panel"), json_object());
        json_array_append(json_member(panel, json_text(row, "series"), json_array()), row);
        json_member(figure->styles, json_text(row, "series"),
                    json_pack("{s:s, s:O*, s:b, s:o*}", "scheme",
                              json_text(row, *json_text(row, "strength") ? "strength" : "scheme"),
                              "order", json_object_get(row, "order"), "is_measured",
                              row_is_own(row), "modulation", modulation_text(row)));
    }
    json_decref(shown);
    if (!placed || !check_all_found(figure, only_panels, fault))
        return false;
    if (json_object_size(figure->panels) == 0)
        return fail(fault, FAULT_INVALID, "the result has no point that has been run");
    return (json_object_size(figure->panels) <= MOST_PANELS &&
            json_object_size(figure->styles) <= MOST_SERIES) ||
           fail(fault, FAULT_LIMIT,
                "a picture holds up to %d panels and %d series; choose one with --panel",
                MOST_PANELS, MOST_SERIES);
}

bool plot_ber(const struct picture *picture, const json_t *rows, const struct plot_choices *choices,
              struct fault *fault)
{
    struct figure figure = {NULL,  choices,       picture->format == PICTURE_TERMINAL,
                            false, json_object(), json_object()};
    bool drawn =
        sort_rows(&figure, rows, choices->panels, fault) && (figure.script = script_create(fault));
    if (drawn) {
        choose_styles(&figure);
        drawn = write_figure(&figure, picture, fault) && script_run(figure.script, picture, fault);
        fclose(figure.script);
    }
    json_decref(figure.panels);
    json_decref(figure.styles);
    return drawn;
}
