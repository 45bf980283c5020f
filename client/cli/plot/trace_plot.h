/* A trace with its slots and decisions: all of a short one, and of a long one an overview and
 * some close-ups. The data wait in temporary files, not in memory. */
#pragma once

#include "common/fault.h"

#include <stdint.h>

#define DOUBTFUL_MARGIN 4.6 /* odds of 100 to 1 */

struct trace_plot;

/* The path's ending chooses the format. It must outlive the plot. */
struct trace_plot *trace_plot_create(const char *path, size_t pilot_symbols, struct fault *fault);
void trace_plot_destroy(struct trace_plot *plot);

void trace_plot_sample(struct trace_plot *plot, double time_s, double value);
void trace_plot_symbol(struct trace_plot *plot, double start_s, bool one, double margin);
void trace_plot_forget_symbols(struct trace_plot *plot);
void trace_plot_trouble(struct trace_plot *plot, uint64_t symbol);

bool trace_plot_draw(struct trace_plot *plot, struct fault *fault);
