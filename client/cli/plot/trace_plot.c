#include "client/cli/plot/trace_plot.h"

#include "client/cli/plot/gnuplot.h"
#include "common/memory.h"
#include "common/numbers.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

enum { WIDTH = 1600, STRIP_HEIGHT = 250, SLOTS_PER_STRIP = 80, MOST_STRIPS = 8, CONTEXT_SLOTS = 3 };

#define LARGEST_MARGIN 30

/* A sample, or a symbol's start with its margin. */
struct point {
    double time_s, value;
    int64_t one;
};

struct trace_plot {
    struct picture picture;
    FILE *samples, *symbols; /* of points */
    uint64_t sample_count, symbol_count;
    double origin_s; /* times are drawn from the first sample's, if that is huge */
    double first_sample_s, last_sample_s;
    uint64_t trouble_symbol, least_sure_symbol;
    bool has_trouble;
    double least_margin, slot_s;
    size_t pilot_symbols;
    FILE *script;
};

struct trace_plot *trace_plot_create(const char *path, size_t pilot_symbols, struct fault *fault)
{
    struct trace_plot *plot = allocate(1, sizeof *plot, fault);
    if (!plot || !picture_choose(&plot->picture, path, NULL, fault) ||
        !(plot->script = script_create(fault)) || !(plot->samples = script_create(fault)) ||
        !(plot->symbols = script_create(fault))) {
        trace_plot_destroy(plot);
        return NULL;
    }
    plot->pilot_symbols = pilot_symbols;
    plot->least_margin = INFINITY;
    return plot;
}

void trace_plot_destroy(struct trace_plot *plot)
{
    if (!plot)
        return;
    FILE *files[] = {plot->script, plot->samples, plot->symbols};
    for (size_t index = 0; index < COUNT_OF(files); index++)
        if (files[index])
            fclose(files[index]);
    free(plot);
}

void trace_plot_sample(struct trace_plot *plot, double time_s, double value)
{
    if (plot->sample_count++ == 0) {
        plot->origin_s = fabs(time_s) > 1e6 ? time_s : 0;
        plot->first_sample_s = time_s - plot->origin_s;
    }
    plot->last_sample_s = time_s - plot->origin_s;
    fwrite(&(struct point){plot->last_sample_s, value, 0}, sizeof(struct point), 1, plot->samples);
}

void trace_plot_symbol(struct trace_plot *plot, double start_s, bool one, double margin)
{
    if (plot->symbol_count >= plot->pilot_symbols && margin < plot->least_margin) {
        plot->least_margin = margin;
        plot->least_sure_symbol = plot->symbol_count;
    }
    plot->symbol_count++;
    fwrite(&(struct point){start_s - plot->origin_s, margin, one}, sizeof(struct point), 1,
           plot->symbols);
}

void trace_plot_forget_symbols(struct trace_plot *plot)
{
    plot->symbol_count = plot->least_sure_symbol = 0;
    plot->least_margin = INFINITY;
    fflush(plot->symbols);
    if (ftruncate(fileno(plot->symbols), 0) == 0)
        rewind(plot->symbols);
}

void trace_plot_trouble(struct trace_plot *plot, uint64_t symbol)
{
    plot->has_trouble = true;
    plot->trouble_symbol = symbol;
}

/* Leaves the file at the next symbol. */
static struct point symbol_at(const struct trace_plot *plot, uint64_t index)
{
    struct point point = {0};
    index = smaller(index, plot->symbol_count - 1);
    if (fseeko(plot->symbols, (off_t)(index * sizeof point), SEEK_SET) != 0 ||
        fread(&point, sizeof point, 1, plot->symbols) != 1)
        return (struct point){0};
    return point;
}

/* Only the lowest and the highest point of each column of pixels, which draws the same line. */
static void write_envelope(FILE *script, FILE *points, double from_s, double to_s)
{
    struct point point, low = {0}, high = {0};
    double column = NAN;
    bool has_points = false;
    fprintf(script, "set xrange [%.12g:%.12g]\n$line << END\n", from_s, to_s);
    rewind(points);
    for (bool more = true; more;) {
        more = fread(&point, sizeof point, 1, points) == 1 && point.time_s <= to_s;
        if (more && (point.time_s < from_s || !isfinite(point.value)))
            continue;
        const double own = more ? floor((point.time_s - from_s) / (to_s - from_s) * WIDTH) : NAN;
        if (own == column) {
            low = point.value < low.value ? point : low;
            high = point.value > high.value ? point : high;
            continue;
        }
        const struct point *first = low.time_s < high.time_s ? &low : &high;
        const struct point *second = first == &low ? &high : &low;
        if (!isnan(column))
            fprintf(script, "%.12g %.9g\n%.12g %.9g\n", first->time_s, first->value, second->time_s,
                    second->value);
        has_points |= more;
        low = high = more ? point : low;
        column = own;
    }
    /* Outside the range, so that a strip without a sample is still drawn. */
    fprintf(script, "\n%.12g %.9g\nEND\n", 2 * to_s - from_s, low.value);
    fputs(has_points ? "set autoscale y\n" : "set yrange [0:1]\n", script);
}

static void draw_close_up(const struct trace_plot *plot, uint64_t first, uint64_t count,
                          const char *what)
{
    FILE *script = plot->script;
    const uint64_t end = smaller(first + count, plot->symbol_count);
    const double from_s = symbol_at(plot, first).time_s - CONTEXT_SLOTS * plot->slot_s;
    write_envelope(script, plot->samples, from_s,
                   from_s + (double)(count + 2 * CONTEXT_SLOTS) * plot->slot_s);
    fputs("$slots << END\n", script);
    for (uint64_t index = first; index < end; index++) {
        const struct point symbol = symbol_at(plot, index);
        fprintf(script, "%.12g %d %#x %#x\n", symbol.time_s, (int)symbol.one,
                index < plot->pilot_symbols ? 0xdddddd : 0xc6dbef,
                symbol.value < DOUBTFUL_MARGIN ? 0xd62728 : 0x1);
    }
    fprintf(script,
            "END\nset title '%ssymbols %" PRIu64 " to %" PRIu64 "' offset 0,-0.8\n"
            "plot $slots using ($1 + slot / 2):2:(slot):3 axes x1y2 with boxes lc rgb variable, "
            "$slots using 1:(1) axes x1y2 with impulses lc rgb '#bbbbbb' lw 0.5, "
            "$slots using ($1 + slot / 2):(0.93):2:4 axes x1y2 with labels tc rgb variable, "
            "$line with lines lc rgb 'black'\n",
            what, first, end - 1);
}

static void draw_whole_signal(const struct trace_plot *plot)
{
    write_envelope(plot->script, plot->samples, plot->first_sample_s, plot->last_sample_s);
    fputs("set title 'The whole recording' offset 0,-0.8\nplot $line with lines lc rgb 'black'\n",
          plot->script);
}

/* The first strip and the last, and between them the two that most deserve a look. */
static void draw_summary(const struct trace_plot *plot)
{
    const uint64_t last = plot->symbol_count - SLOTS_PER_STRIP, half = SLOTS_PER_STRIP / 2;
    const uint64_t middle = plot->has_trouble ? plot->trouble_symbol : plot->symbol_count / 2;
    draw_whole_signal(plot);
    write_envelope(plot->script, plot->symbols, plot->first_sample_s, plot->last_sample_s);
    fprintf(
        plot->script,
        "set title 'The margin of each symbol, up to %d; below the red line it is doubtful'\n"
        "set yrange [0:%d]\nplot $line using 1:($2 < %d ? $2 : %d) with lines lc rgb '#2171b5', "
        "%g lc rgb '#d62728'\nset autoscale y\n",
        LARGEST_MARGIN, LARGEST_MARGIN + 1, LARGEST_MARGIN, LARGEST_MARGIN, DOUBTFUL_MARGIN);
    draw_close_up(plot, 0, SLOTS_PER_STRIP, "The start: ");
    draw_close_up(plot, smaller(larger(middle, half) - half, last), SLOTS_PER_STRIP,
                  plot->has_trouble ? "Where the trouble starts: " : "The middle: ");
    draw_close_up(plot, smaller(larger(plot->least_sure_symbol, half) - half, last),
                  SLOTS_PER_STRIP, "Around the most doubtful symbol: ");
    fputs("set xlabel 'time (s)'\n", plot->script);
    draw_close_up(plot, last, SLOTS_PER_STRIP, "The end: ");
}

bool trace_plot_draw(struct trace_plot *plot, struct fault *fault)
{
    enum { SUMMARY_STRIPS = 6 };
    FILE *script = plot->script;
    if (plot->sample_count < 2 || plot->last_sample_s <= plot->first_sample_s)
        return fail(fault, FAULT_INVALID, "there are too few samples to draw");
    if (fflush(plot->samples) != 0 || fflush(plot->symbols) != 0 || ferror(plot->samples) ||
        ferror(plot->symbols))
        return fail(fault, FAULT_STORAGE, "cannot write a temporary file");
    const uint64_t symbols = plot->symbol_count > 1 ? plot->symbol_count : 0;
    const uint64_t needed = larger(1, divide_up(symbols, SLOTS_PER_STRIP));
    const int strips = needed > MOST_STRIPS ? SUMMARY_STRIPS : (int)needed;
    if (symbols)
        plot->slot_s =
            (symbol_at(plot, symbols).time_s - symbol_at(plot, 0).time_s) / (double)(symbols - 1);
    script_set_terminal(script, &plot->picture, WIDTH, strips * STRIP_HEIGHT + 40);
    fprintf(script,
            "set multiplot layout %d,1 title 'Shaded slots were read as ones: grey in the pilot, "
            "blue after it. A red digit is doubtful.%s'\nunset key\nset lmargin 12\n"
            "set y2range [0:1]\nset offsets 0,0,graph 0.15,0\nset style fill solid 1 noborder\n"
            "slot = %.12g\n",
            strips, plot->has_trouble ? " The trouble starts at the orange line." : "",
            plot->slot_s);
    if (plot->has_trouble && symbols)
        fprintf(script,
                "set arrow from %.12g,graph 0 rto 0,graph 1 nohead front lw 2 lc rgb 'orange'\n",
                symbol_at(plot, plot->trouble_symbol).time_s);
    if (!symbols)
        draw_whole_signal(plot);
    else if (needed > MOST_STRIPS)
        draw_summary(plot);
    for (uint64_t strip = 0; symbols && needed <= MOST_STRIPS && strip < needed; strip++) {
        fputs(strip + 1 == needed ? "set xlabel 'time (s)'\n" : "", script);
        draw_close_up(plot, strip * divide_up(symbols, needed), divide_up(symbols, needed), "");
    }
    fputs("unset multiplot\n", script);
    return script_run(script, &plot->picture, fault);
}
