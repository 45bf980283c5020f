/* From the name and sizes of a code to the scheme that implements it. */
#pragma once

#include "common/parameter_ids.h"
#include "daemon/codec/code.h"

struct family {
    const struct scheme *narrow, *wide; /* the latter only where the family has a table */
    parameter_list choices;
    unsigned order, k, n; /* where they are not to choose */
    bool non_enhanced;
};

const struct family *family_of(enum scheme_id scheme);

struct code_spec {
    enum scheme_id scheme;
    unsigned order, k, n;
    bool non_enhanced;
    const struct codebook *book; /* borrowed; NULL too where only a finished result is described */
    struct modulation modulation;
};

/* If the order is not 0, this needs the table for (order, n). */
struct code code_make(const struct code_spec *spec, const struct count_table *table);

/* The code in which each symbol is a block, and any symbols may follow each other. */
struct code bare_symbols(void);

static inline bool limits_run_length(enum scheme_id scheme)
{
    return family_of(scheme)->wide;
}
