/* The axis along which a panel sweeps: its scale, its range and its ticks. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* NaN for an end that is left to the data. */
struct axis_limits {
    double low, high;
};

struct x_axis {
    double low, high; /* as they are drawn */
    int exponent;     /* values are drawn divided by ten to this power */
    bool is_logarithmic;
};

/* The swept values rise and are all different, and there is at least one. `span` is that of all
 * points. */
struct x_axis x_axis_for(const double *values, size_t count, struct axis_limits span,
                         struct axis_limits limits);

double x_axis_place(const struct x_axis *axis, double value);

/* `is_plain` for a terminal, which cannot raise an exponent. */
void x_axis_write(FILE *script, const struct x_axis *axis, const double *values, size_t count,
                  bool is_plain);
