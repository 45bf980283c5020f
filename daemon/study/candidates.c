#include "daemon/study/candidates.h"

#include "common/firmware_table.h"
#include "common/memory.h"
#include "daemon/request/receiver_rules.h"

#include <math.h>
#include <stdlib.h>

enum { HIGHEST_ORDER = 8, LONGEST_PPM_BITS = 6 };
static const unsigned MESSAGE_SIZES[] = {2, 3, 4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 64};
/* The finest matters where the slots must fit a sharp pulse. */
static const double STRETCH_STEPS[] = {0.02, 0.06, 0.2};

struct shape {
    enum scheme_id scheme;
    unsigned order, k;
    double stretch; /* n over the shortest that would do */
    bool non_enhanced;
    unsigned levels; /* 0 for on/off */
};

static bool resolve(const struct candidates *candidates, struct shape shape,
                    struct parameters *code)
{
    const struct parameters *asked = candidates->asked;
    const bool fixed = any_given(
        asked, PARAMETERS(ALL_OF(GROUP_CODE), BUT(P_LEVELS), BUT(P_KINDS), BUT(P_KEYING)));
    struct fault ignored;
    *code = default_parameters;
    code->scheme = shape.scheme;
    code->order = shape.order;
    code->k = shape.k;
    code->non_enhanced = shape.non_enhanced;
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (parameter_table[id].group == GROUP_CODE && is_given(asked, id))
            parameter_copy(code, asked, id);
    if (shape.scheme == SCHEME_UNCODED && fixed && code->scheme == SCHEME_UNCODED &&
        !is_given(asked, P_SCHEME))
        return false;
    code->levels = shape.levels ? shape.levels : code->levels;
    code->given[P_LEVELS] |= shape.levels > 0;
    code->given[P_K] |= shape.scheme == SCHEME_PPM;
    if (!code_resolve(code, NULL, &ignored))
        return false;
    if (!is_given(asked, P_N) && code->order > 0)
        code->n = (uint64_t)fmax((double)code->n, round((double)code->n * shape.stretch));
    return code_within_limits(code, candidates->limits, &ignored);
}

/* What a microcontroller must hold. A code too wide to export has only the daemon's table. */
static size_t table_bytes(struct candidates *candidates, const struct parameters *code)
{
    if (code->scheme == SCHEME_CODEBOOK)
        return divide_up(code->n, 8) << code->k;
    if (code->order == 0 || code->k > 64)
        return code->order ? count_table_count_bytes(code->order, code->n) : 0;
    const struct firmware_code exported = {code->scheme != SCHEME_RLIM, code->order, code->k,
                                           code->n, .non_enhanced = code->non_enhanced};
    struct firmware_table table;
    struct fault fault = {0};
    firmware_table_build(&table, &exported, &fault);
    candidates->ran_out_of_memory |= fault.code == FAULT_NO_MEMORY;
    free(table.entries);
    return table.count * firmware_message_bits(&exported) / 8;
}

static void add(struct candidates *candidates, struct shape shape)
{
    struct candidate fresh = {.threshold = NAN};
    const struct parameters *code = &fresh.code;
    if (candidates->count == MOST_CANDIDATES || shape.order > HIGHEST_ORDER ||
        !resolve(candidates, shape, &fresh.code))
        return;
    for (size_t index = 0; index < candidates->count; index++) {
        const struct parameters *known = &candidates->items[index].code;
        if (known->scheme == code->scheme && known->order == code->order && known->k == code->k &&
            known->n == code->n && known->levels == code->levels &&
            known->non_enhanced == code->non_enhanced)
            return;
    }
    fresh.table_bytes = table_bytes(candidates, code);
    if (fresh.table_bytes <= candidates->most_table_bytes)
        candidates->items[candidates->count++] = fresh;
}

void candidates_add_grid(struct candidates *candidates)
{
    const struct parameters *asked = candidates->asked;
    for (unsigned k = 1;
         (candidates->considers_ppm || asked->scheme == SCHEME_PPM) && k <= LONGEST_PPM_BITS; k++)
        add(candidates, (struct shape){SCHEME_PPM, 0, k, 1, false, 0});
    if (asked->scheme == SCHEME_PPM && candidates->count > 0)
        return;
    for (unsigned levels = 4; candidates->considers_levels && levels <= MAX_LEVELS; levels *= 2)
        add(candidates, (struct shape){SCHEME_UNCODED, 1, 16, 1, false, levels});
    add(candidates, (struct shape){SCHEME_UNCODED, 1, 16, 1, false, 0});
    for (unsigned order = 1; order <= 6; order++) {
        add(candidates, (struct shape){SCHEME_RLIM, order, 4, 1, false, 0});
        add(candidates, (struct shape){SCHEME_RLIM, order, 16, 1, false, 0});
        if (order <= 5)
            add(candidates, (struct shape){SCHEME_RLIM, order, 16, 4.0 / 3, false, 0});
        /* Where a table of that size is not allowed, something smaller must stand for the order. */
        if (candidates->most_table_bytes < 512)
            add(candidates, (struct shape){SCHEME_RLIM, order, 8, 1, false, 0});
    }
}

void candidates_add_neighbours(struct candidates *candidates, struct candidate *of)
{
    const struct parameters code = of->code;
    of->has_neighbours = true;
    if (code.order == 0)
        return;
    const double shortest = shortest_length(code.order, code.k, code.non_enhanced);
    const struct shape own = {code.scheme,       code.order, code.k, (double)code.n / shortest,
                              code.non_enhanced, 0};
    size_t size = 0;
    while (size + 1 < COUNT_OF(MESSAGE_SIZES) && MESSAGE_SIZES[size] < code.k)
        size++;
    for (int sign = -1; sign <= 1; sign += 2) {
        add(candidates,
            (struct shape){own.scheme, own.order + sign, own.k, own.stretch, own.non_enhanced, 0});
        for (size_t step = 0; step < COUNT_OF(STRETCH_STEPS); step++)
            add(candidates,
                (struct shape){own.scheme, own.order, own.k,
                               own.stretch + sign * fmax(STRETCH_STEPS[step], 1 / shortest),
                               own.non_enhanced, 0});
        /* The BER is jagged in k, since n is whole, so the search looks past its next step. */
        for (size_t steps = 1; steps <= (sign > 0 ? 4 : 2); steps *= 2)
            if (size + sign * steps < COUNT_OF(MESSAGE_SIZES))
                add(candidates,
                    (struct shape){own.scheme, own.order, MESSAGE_SIZES[size + sign * steps],
                                   own.stretch, own.non_enhanced, 0});
    }
    /* A higher order may pay only in longer blocks, which spread its leading zeros thinner. */
    add(candidates, (struct shape){own.scheme, own.order + 1, smaller(2 * own.k, 64), own.stretch,
                                   own.non_enhanced, 0});
    add(candidates, (struct shape){own.scheme == SCHEME_RLIM ? SCHEME_RLL : SCHEME_RLIM, own.order,
                                   own.k, own.stretch, own.non_enhanced, 0});
    /* Among many words, one more or less makes no difference but to the adaptive receiver. */
    if (own.k <= 8 || receiver_kind_of(candidates->asked)->judges_whole_blocks)
        add(candidates,
            (struct shape){own.scheme, own.order, own.k, own.stretch, !own.non_enhanced, 0});
}

static double standing(const struct candidate *candidate)
{
    return candidate->effort == NO_LOOK ? INFINITY
           : candidate->rate.ber > 0    ? candidate->rate.ber
                                        : candidate->rate.high / 1e3;
}

static double measured_ber(const struct candidate *candidate)
{
    return candidate->rate.ber;
}

/* By insertion, so that equals keep their order on every C library. */
static void sort_by(struct candidate *items, size_t count, double (*key)(const struct candidate *))
{
    for (size_t sorted = 1; sorted < count; sorted++) {
        const struct candidate moved = items[sorted];
        size_t at = sorted;
        for (; at > 0 && key(&items[at - 1]) > key(&moved); at--)
            items[at] = items[at - 1];
        items[at] = moved;
    }
}

void candidates_sort(struct candidates *candidates)
{
    sort_by(candidates->items, candidates->count, standing);
}

void candidates_sort_first(struct candidates *candidates, size_t count)
{
    sort_by(candidates->items, count, measured_ber);
}
