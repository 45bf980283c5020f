#pragma once

#include "client/cli/plot/gnuplot.h"
#include "client/cli/plot/x_axis.h"
#include "client/cli/results/result.h"

struct plot_choices {
    const char *panels; /* only these, with commas between them; NULL for all */
    struct axis_limits x, y;
};

/* Log-BER curves with interval bars, a graph for each panel. */
bool plot_ber(const struct picture *picture, const json_t *rows, const struct plot_choices *choices,
              struct fault *fault);
