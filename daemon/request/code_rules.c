#include "daemon/request/code_rules.h"

#include "daemon/codec/codebook.h"

#include <inttypes.h>

static const char *scheme_name(const struct parameters *parameters)
{
    return parameter_table[P_SCHEME].choices[parameters->scheme];
}

/* A value that the scheme fixes may be given, but only as what it is. */
static bool pin(struct parameters *parameters, enum parameter_id id, uint64_t value,
                struct fault *fault)
{
    if (!is_given(parameters, id) || parameter_whole(parameters, id) == value)
        return parameter_set_whole(parameters, id, value, fault);
    char text[NUMBER_TEXT_BYTES];
    if (value == 0)
        return parameter_refuse(parameters, id, scheme_name(parameters), fault);
    return fail(fault, FAULT_INVALID, "%s is %s, but must be %" PRIu64 " for %s",
                parameter_table[id].name, parameter_format(parameters, id, text), value,
                scheme_name(parameters));
}

static bool resolve_length(struct parameters *parameters, struct length_memo *memo,
                           struct fault *fault)
{
    unsigned order = parameters->order, k = parameters->k;
    if (order == 0)
        return fail(fault, FAULT_INVALID, "order is 0, but must be from 1 to %d", MAX_ORDER);
    uint16_t unknown = 0;
    uint16_t *shortest = memo ? &memo->lengths[order][k][parameters->non_enhanced] : &unknown;
    if (*shortest == 0) {
        unsigned length = shortest_length(order, k, parameters->non_enhanced);
        *shortest = length ? length : UINT16_MAX;
    }
    if (*shortest > MAX_WORD_BITS)
        return fail(fault, FAULT_LIMIT, "k = %u at order %u needs an n above the limit of %d", k,
                    order, MAX_WORD_BITS);
    if (!is_given(parameters, P_N))
        parameters->n = *shortest;
    if (parameters->n < *shortest)
        return fail(fault, FAULT_INVALID,
                    "n = %" PRIu64 " cannot hold k = %u bits at order %u; n must be at least %u",
                    parameters->n, k, order, *shortest);
    return true;
}

static bool resolve_reed_solomon(struct parameters *parameters, struct fault *fault)
{
    if (is_given(parameters, P_K) && !is_given(parameters, P_MESSAGE_BYTES)) {
        if (parameters->k % 8 != 0)
            return fail(fault, FAULT_INVALID,
                        "k is %" PRIu64 ", but must be a multiple of 8 for reed-solomon",
                        parameters->k);
        parameters->message_bytes = parameters->k / 8;
    }
    parameters->given[P_MESSAGE_BYTES] = true;
    return pin(parameters, P_K, 8 * parameters->message_bytes, fault) &&
           pin(parameters, P_N, parameters->k + 16, fault);
}

static bool resolve_codebook(struct parameters *parameters, struct fault *fault)
{
    if (!is_given(parameters, P_CODEBOOK))
        return fail(fault, FAULT_INVALID,
                    "the scheme codebook needs a codebook: a file with one word a line");
    const struct codebook *book = parameters->codebook.file->content;
    return !book || (pin(parameters, P_K, book->k, fault) && pin(parameters, P_N, book->n, fault));
}

static bool resolve_ppm(struct parameters *parameters, struct fault *fault)
{
    if (!is_given(parameters, P_K))
        parameters->k = is_given(parameters, P_N) ? (uint64_t)__builtin_ctzll(parameters->n)
                                                  : family_of(SCHEME_PPM)->k;
    if (parameters->k == 0 || parameters->k > MAX_PPM_BITS)
        return fail(fault, FAULT_INVALID, "ppm sends k bits in n = 2^k slots, with k from 1 to %d",
                    MAX_PPM_BITS);
    return pin(parameters, P_N, (uint64_t)1 << parameters->k, fault);
}

static bool resolve_sizes(struct parameters *parameters, struct length_memo *memo,
                          struct fault *fault)
{
    const struct family *family = family_of(parameters->scheme);
    if (parameters->scheme == SCHEME_REED_SOLOMON)
        return resolve_reed_solomon(parameters, fault);
    if (!parameter_refuse(parameters, P_MESSAGE_BYTES, scheme_name(parameters), fault))
        return false;
    if (parameters->scheme == SCHEME_CODEBOOK)
        return resolve_codebook(parameters, fault);
    if (parameters->scheme == SCHEME_PPM)
        return resolve_ppm(parameters, fault);
    if (family->wide)
        return resolve_length(parameters, memo, fault);
    /* Grouping uncoded bits into blocks changes the block error rate and nothing else. */
    if (parameters->scheme == SCHEME_UNCODED && is_given(parameters, P_K))
        return pin(parameters, P_N, parameters->k, fault);
    const struct modulation modulation = modulation_of(parameters);
    if (parameters->scheme == SCHEME_UNCODED &&
        (modulation.id == LEVELS || modulation.id == KIND_SHIFT))
        return pin(parameters, P_K, symbols_a_slot(modulation), fault) &&
               pin(parameters, P_N, parameters->k, fault);
    return pin(parameters, P_K, family->k, fault) && pin(parameters, P_N, family->n, fault);
}

void code_choose_scheme(struct parameters *parameters)
{
    if (is_given(parameters, P_CODEBOOK) && !is_given(parameters, P_SCHEME))
        parameters->scheme = SCHEME_CODEBOOK;
    else if ((is_given(parameters, P_LEVELS) || parameters->keying == KEYING_SHIFT) &&
             !any_given(parameters, PARAMETERS(P_SCHEME, P_ORDER, P_NON_ENHANCED)))
        parameters->scheme = SCHEME_UNCODED;
}

bool code_resolve(struct parameters *parameters, struct length_memo *memo, struct fault *fault)
{
    code_choose_scheme(parameters);
    if (!modulation_resolve(parameters, fault))
        return false;
    const struct family *family = family_of(parameters->scheme);
    if (!list_has(family->choices, P_CODEBOOK) &&
        !parameter_refuse(parameters, P_CODEBOOK, scheme_name(parameters), fault))
        return false;
    if (!list_has(family->choices, P_ORDER) &&
        !(pin(parameters, P_ORDER, family->order, fault) &&
          pin(parameters, P_NON_ENHANCED, family->non_enhanced, fault)))
        return false;
    if (!resolve_sizes(parameters, memo, fault))
        return false;
    parameters_settle(parameters, PARAMETERS(P_SCHEME, P_K, P_N, P_ORDER, P_NON_ENHANCED));
    return modulation_fits_code(parameters, fault);
}

bool code_within_limits(const struct parameters *parameters, const struct science_limits *limits,
                        struct fault *fault)
{
    return within_limit("order", parameters->order, limits->order, fault) &&
           within_limit("k", parameters->k, limits->k, fault) &&
           within_limit("n", parameters->n, limits->n, fault);
}

struct code_spec code_spec_of(const struct parameters *resolved)
{
    return (struct code_spec){
        .scheme = resolved->scheme,
        .order = resolved->order,
        .k = resolved->k,
        .n = resolved->n,
        .non_enhanced = resolved->non_enhanced,
        .book = resolved->scheme == SCHEME_CODEBOOK ? resolved->codebook.file->content : NULL,
        .modulation = modulation_of(resolved),
    };
}
