/* Least squares for the model's weights, keeping only the terms that earn their place. */
#pragma once

#include "daemon/trace/model.h"

/* A row is a cell's features, followed at model_features() by the cell itself. */
enum { MAX_COLUMNS = MAX_FEATURES + 1 };

/* Sums of products of rows, in the lower triangle. */
struct moments {
    double sums[MAX_COLUMNS][MAX_COLUMNS];
    double rows;
};

/* A running mean of rows. Taking it from features and cell alike removes the baseline and leaves
 * the weights that link them as they are. */
struct row_mean {
    double columns[MAX_COLUMNS];
    double rows;
};

struct regression_fit {
    double variance; /* expected of the error in predicting a new cell */
    double cost;     /* per row, comparable between fits: lower is better */
};

/* Subtracts the mean from `row`, then moves the mean by `weight`, from 0 to 1. */
void row_centre(struct row_mean *mean, const struct model *model, double *row, double weight);

double row_error(const struct model *model, const double *row);

void moments_add_row(struct moments *moments, const struct model *model, const double *row,
                     double weight);

/* moments = keep * moments + share * other */
void moments_blend(struct moments *moments, double keep, const struct moments *other, double share);

struct regression_fit regression_solve(const struct moments *moments, struct model *model);

/* Errors follow Student's t with this many degrees of freedom, so that a spike costs little. */
#define ERROR_FREEDOM 6.0

/* From 1 for a small error down to 0 for an outlier. */
static inline double outlier_weight(double squared_error, double variance)
{
    return clamp((ERROR_FREEDOM + 3) / (ERROR_FREEDOM + squared_error / variance), 0, 1);
}
