/* The implementations behind struct scheme, for code.c to choose from. */
#pragma once

#include "daemon/codec/code.h"

extern const struct scheme narrow_rlim_scheme, narrow_rll_scheme;
extern const struct scheme wide_rlim_scheme, wide_rll_scheme;
extern const struct scheme uncoded_scheme, hamming_scheme, isi_free_scheme, mec_scheme;
extern const struct scheme reed_solomon_scheme, ppm_scheme;

/* W of a linear code in which no position is constant: half of all its symbols. */
void balanced_total_ones(const struct code *code, limb total[RANK_LIMBS]);
