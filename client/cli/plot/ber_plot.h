#pragma once

#include "client/cli/plot/gnuplot.h"
#include "client/cli/results/result.h"

/* Log-BER curves with interval bars, a graph for each panel, or for `only_panels` if not NULL. */
bool plot_ber(const struct picture *picture, const json_t *rows, const char *only_panels,
              struct fault *fault);
