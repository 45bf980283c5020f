/* Bayesian least squares for the model. Each term has a prior whose width is itself estimated
 * (MacKay's automatic relevance determination), so a short pilot uses only the terms it supports.
 */
#pragma once

#include "daemon/trace/model.h"

/* A row holds a cell's drive terms, its past and curvature terms, and then the cell itself. */
enum {
    COLUMN_PAST = DRIVE_TERMS,
    COLUMN_CURVATURE = COLUMN_PAST + PAST_TERMS,
    COLUMN_CELL,
    COLUMNS
};

/* Weighted sums of products of rows, in the lower triangle, for each phase. */
struct moments {
    double sums[MAX_PHASES][COLUMNS][COLUMNS];
    double totals[MAX_PHASES][COLUMNS]; /* of the rows with their means left in, for the ripple */
    double slots;
};

void moments_add_row(struct moments *moments, int phase, const double row[COLUMNS], double weight);

/* moments = keep * moments + share * other */
void moments_blend(struct moments *moments, double keep, const struct moments *other, double share);

/* A model, with what the next fit starts from. */
struct fit {
    struct model model;
    double precisions[DRIVE_TERMS], curvature_precision;
    double freedom;  /* the effective number of weights */
    double evidence; /* the log of the marginal likelihood, but for a constant */
};

/* Without `symbols` it is the null model: the signal as its own past alone explains it. */
void fit_init(struct fit *fit, int phases, bool symbols);

/* One step towards the best weights and priors. `known` is a model of the same rig, or NULL. */
void fit_improve(struct fit *fit, const struct moments *moments, const struct model *known);

double row_error(const struct model *model, int phase, const double *row);
