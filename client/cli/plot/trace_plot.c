#include "client/cli/plot/trace_plot.h"

#include "client/cli/plot/gnuplot.h"
#include "common/memory.h"
#include "common/numbers.h"

#include <math.h>
#include <stdlib.h>

enum { WIDTH = 1600, STRIP_HEIGHT = 250, SLOTS_PER_STRIP = 80, MOST_STRIPS = 8, CONTEXT_SLOTS = 3 };
#define DOUBTFUL_MARGIN 4.6 /* odds of 100 to 1 */

struct trace_plot {
    struct picture picture;
    FILE *script, *slots;
    size_t samples, symbols;
    double origin_s, last_sample_s; /* times are drawn from the first sample's, if that is huge */
    double first_start_s, last_start_s;
};

struct trace_plot *trace_plot_create(const char *path, struct fault *fault)
{
    struct trace_plot *plot = allocate(1, sizeof *plot, fault);
    if (!plot || !picture_choose(&plot->picture, path, NULL, fault) ||
        !(plot->script = script_create(fault)) || !(plot->slots = script_create(fault))) {
        trace_plot_destroy(plot);
        return NULL;
    }
    fputs("$samples << END\n", plot->script);
    return plot;
}

void trace_plot_destroy(struct trace_plot *plot)
{
    if (plot && plot->script)
        fclose(plot->script);
    if (plot && plot->slots)
        fclose(plot->slots);
    free(plot);
}

void trace_plot_sample(struct trace_plot *plot, double time_s, double value)
{
    if (plot->samples++ == 0) {
        plot->origin_s = fabs(time_s) > 1e6 ? time_s : 0;
        plot->first_start_s = time_s - plot->origin_s;
    }
    plot->last_sample_s = time_s - plot->origin_s;
    fprintf(plot->script, "%.12g %.9g\n", plot->last_sample_s, value);
}

void trace_plot_symbol(struct trace_plot *plot, double start_s, bool one, double margin)
{
    plot->last_start_s = start_s - plot->origin_s;
    if (plot->symbols++ == 0)
        plot->first_start_s = plot->last_start_s;
    fprintf(plot->slots, "%.12g %d %g\n", plot->last_start_s, one, margin);
}

bool trace_plot_draw(struct trace_plot *plot, size_t pilot_symbols, struct fault *fault)
{
    FILE *script = plot->script;
    if (plot->samples < 2)
        return fail(fault, FAULT_INVALID, "there are too few samples to draw");
    fputs("END\n$slots << END\n", script);
    if (fflush(plot->slots) != 0 || ferror(plot->slots) || fseek(plot->slots, 0, SEEK_SET) != 0)
        return fail(fault, FAULT_STORAGE, "cannot write a temporary file");
    for (int byte; (byte = fgetc(plot->slots)) != EOF;)
        fputc(byte, script);
    fputs("END\n", script);

    bool found = plot->symbols > 1;
    double slot_s =
        found ? (plot->last_start_s - plot->first_start_s) / (double)(plot->symbols - 1) : 0;
    double from_s = plot->first_start_s - CONTEXT_SLOTS * slot_s;
    double to_s = found ? plot->last_start_s + (CONTEXT_SLOTS + 1) * slot_s : plot->last_sample_s;
    int strips = (int)smaller(MOST_STRIPS, larger(1, divide_up(plot->symbols, SLOTS_PER_STRIP)));
    script_set_terminal(script, &plot->picture, WIDTH, strips * STRIP_HEIGHT + 40);
    fprintf(script,
            "set multiplot layout %d,1 title 'Shaded slots were read as ones: grey in the pilot, "
            "blue after it. "
            "A red digit is doubtful.'\nunset key\nset lmargin 12\nset y2range [0:1]\nset offsets "
            "0,0,graph 0.15,0\n"
            "set style fill solid 1 noborder\nslot = %.12g\n",
            strips, slot_s);
    for (int strip = 0; strip < strips; strip++) {
        double span_s = (to_s - from_s) / strips;
        fprintf(script, "%sset xrange [%.12g:%.12g]\nplot ",
                strip + 1 == strips ? "set xlabel 'time (s)'\n" : "", from_s + strip * span_s,
                from_s + (strip + 1) * span_s);
        if (found)
            fprintf(script,
                    "$slots using ($1 + slot / 2):2:(slot):($0 < %zu ? 0xdddddd : 0xc6dbef) axes "
                    "x1y2 with boxes lc rgb variable, "
                    "$slots using 1:(1) axes x1y2 with impulses lc rgb '#bbbbbb' lw 0.5, "
                    "$slots using ($1 + slot / 2):(0.93):2:($3 < %g ? 0xd62728 : 0) axes x1y2 with "
                    "labels tc rgb variable, ",
                    pilot_symbols, DOUBTFUL_MARGIN);
        fputs("$samples using 1:2 with lines lc rgb 'black'\n", script);
    }
    fputs("unset multiplot\n", script);
    return script_run(script, &plot->picture, fault);
}
