#include "daemon/codec/families.h"

#include "daemon/codec/codebook.h"
#include "daemon/codec/codebook_counts.h"
#include "daemon/codec/schemes.h"

#define RUN_LENGTH_CHOICES PARAMETERS(P_K, P_N, P_ORDER, P_NON_ENHANCED)

static const struct family families[] = {
    [SCHEME_RLIM] = {&narrow_rlim_scheme, &wide_rlim_scheme, .choices = RUN_LENGTH_CHOICES},
    [SCHEME_RLL] = {&narrow_rll_scheme, &wide_rll_scheme, .choices = RUN_LENGTH_CHOICES},
    [SCHEME_UNCODED] = {&uncoded_scheme, .k = 1, .n = 1},
    [SCHEME_HAMMING] = {&hamming_scheme, .k = 11, .n = 15},
    [SCHEME_ISI_FREE] = {&isi_free_scheme, .k = 2, .n = 4},
    [SCHEME_REED_SOLOMON] = {&reed_solomon_scheme, .choices = PARAMETERS(P_MESSAGE_BYTES)},
    [SCHEME_MEC] = {&mec_scheme, .k = 4, .n = 31},
    [SCHEME_ISI_MITIGATING] = {&narrow_rll_scheme, &wide_rll_scheme,
                               .choices = PARAMETERS(P_K, P_N), .order = 1, .non_enhanced = true},
    [SCHEME_CODEBOOK] = {&codebook_scheme, .choices = PARAMETERS(P_CODEBOOK)},
    [SCHEME_PPM] = {&ppm_scheme, .choices = PARAMETERS(P_K), .k = 2},
};

const struct family *family_of(enum scheme_id scheme)
{
    return &families[scheme];
}

struct code code_make(const struct code_spec *spec, const struct count_table *table)
{
    const struct family *family = &families[spec->scheme];
    struct code code = {
        .scheme = table && !table->narrow ? family->wide : family->narrow,
        .order = spec->order,
        .k = spec->k,
        .n = spec->n,
        .non_enhanced = spec->non_enhanced,
        .message_limbs = limbs_for(spec->k),
        .word_limbs = limbs_for(spec->n),
        .table = table,
        .book = spec->book,
        .is_ppm = spec->scheme == SCHEME_PPM,
        .follows_last_symbol = spec->scheme == SCHEME_ISI_FREE,
        .uses_every_label = spec->scheme == SCHEME_UNCODED || spec->scheme == SCHEME_HAMMING ||
                            spec->scheme == SCHEME_REED_SOLOMON,
        .modulation = spec->modulation,
    };
    if (spec->scheme == SCHEME_RLIM)
        code.max_weight = heaviest_weight(&code);
    return code;
}

struct code bare_symbols(void)
{
    return code_make(&(struct code_spec){.scheme = SCHEME_UNCODED, .k = 1, .n = 1}, NULL);
}
