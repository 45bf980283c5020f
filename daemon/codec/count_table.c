#include "daemon/codec/count_table.h"

#include "common/memory.h"

#include <math.h>

unsigned shortest_length(unsigned order, unsigned k, bool non_enhanced)
{
    /* Eq. (8) gives |C(l)| = |C(l - 1)| + |C(l - i - 1)|. Taking 1 for l <= 0 yields the base
     * cases, Eq. (6) and Eq. (7). The ring holds the last i + 1. */
    limb ring[MAX_ORDER + 1][RANK_LIMBS], needed[RANK_LIMBS] = {non_enhanced};
    unsigned size = k / LIMB_BITS + 1, newest = 0;
    set_bit(needed, k);
    for (unsigned slot = 0; slot <= order; slot++) {
        mpn_zero(ring[slot], size);
        ring[slot][0] = 1;
    }
    for (unsigned n = order + 1; n <= MAX_WORD_BITS; n++) {
        unsigned oldest = newest == order ? 0 : newest + 1;
        limb carry = mpn_add_n(ring[oldest], ring[oldest], ring[newest], size);
        if (carry || mpn_cmp(ring[oldest], needed, size) >= 0)
            return n;
        newest = oldest;
    }
    return 0;
}

/* Sizes come from floating-point counts, with a margin, so that one allocation holds the table
 * and the cache knows its cost beforehand. */
#define MARGIN 1.000001L
#define LARGEST_RANK 0x1p1024L

/* Walks over the table's memory: once without any, to measure it, and once to hand it out. */
struct layout {
    char *memory;
    size_t bytes, count_bytes;
    bool narrow;
};

static void *take(struct layout *layout, size_t bytes)
{
    void *start = layout->memory ? layout->memory + layout->bytes : NULL;
    layout->bytes += divide_up(bytes, sizeof(limb)) * sizeof(limb);
    return start;
}

static size_t guide_slots(long double largest)
{
    return (size_t)(ilogbl(largest * MARGIN + 1) + 1) << GUIDE_BITS;
}

static struct count_row lay_out_row(struct layout *layout, unsigned entries, long double largest)
{
    struct count_row row = {.entries = entries, .limbs = limbs_for(ilogbl(largest * MARGIN) + 1)};
    row.counts = take(layout, ((size_t)entries * row.limbs + layout->narrow) * sizeof(limb));
    layout->count_bytes += (size_t)entries * row.limbs * sizeof(limb);
    if (layout->narrow) {
        row.guide = take(layout, guide_slots(largest) * sizeof *row.guide);
    } else {
        take(layout, KEY_PADDING * sizeof *row.keys);
        row.keys = take(layout, entries * sizeof *row.keys);
    }
    return row;
}

static long double binomial(unsigned top, unsigned chosen)
{
    int sign;
    return expl(lgamma_r(top + 1, &sign) - lgamma_r(chosen + 1, &sign) -
                lgamma_r(top - chosen + 1, &sign));
}

static struct count_row lay_out_totals(struct layout *layout, unsigned order, unsigned length)
{
    long double ring[MAX_ORDER + 1], total = 1;
    unsigned entries = 1;
    for (unsigned slot = 0; slot <= order; slot++)
        ring[slot] = 1;
    for (; entries <= length && total <= LARGEST_RANK * MARGIN; entries++)
        total = ring[entries % (order + 1)] += total;
    layout->narrow = total * MARGIN < 0x1p63L;
    return lay_out_row(layout, entries, total);
}

static struct count_table lay_out(struct layout *layout, unsigned order, unsigned n)
{
    unsigned length = n - order, heaviest = (length + order) / (order + 1);
    struct count_table table = {.order = order, .n = n};
    take(layout, sizeof table);
    table.layers = take(layout, (heaviest + 1) * sizeof *table.layers);
    table.totals = lay_out_totals(layout, order, length);
    long double words = 1;
    while (table.top_weight < heaviest && words <= LARGEST_RANK * MARGIN) {
        unsigned lighter = table.top_weight++;
        long double layer = binomial(length - order * lighter, table.top_weight);
        struct count_row row = lay_out_row(layout, length - (order + 1) * lighter + 1, layer);
        if (table.layers)
            table.layers[table.top_weight] = row;
        words += layer;
    }
    table.offsets = lay_out_row(layout, table.top_weight + 2, words);
    table.narrow = layout->narrow;
    table.count_bytes = layout->count_bytes;
    table.bytes = layout->bytes;
    return table;
}

size_t count_table_bytes(unsigned order, unsigned n)
{
    return lay_out(&(struct layout){0}, order, n).bytes;
}

size_t count_table_count_bytes(unsigned order, unsigned n)
{
    return lay_out(&(struct layout){0}, order, n).count_bytes;
}

/* counts[index] = counts[index - 1] + addend. The layout guarantees that the sum fits. */
static void extend(struct count_row *row, unsigned index, const limb *addend, unsigned addend_limbs)
{
    limb *count = row->counts + (size_t)index * row->limbs;
    mpn_add(count, count - row->limbs, row->limbs, addend, smaller(addend_limbs, row->limbs));
}

static void fill_counts(struct count_table *table)
{
    static const limb one = 1;
    struct count_row *totals = &table->totals;
    totals->counts[0] = 1;
    for (unsigned l = 1; l < totals->entries; l++)
        extend(totals, l, row_count(totals, l > table->order ? l - table->order - 1 : 0),
               totals->limbs);

    extend(&table->offsets, 1, &one, 1);
    for (unsigned s = 1; s <= table->top_weight; s++) {
        struct count_row *row = &table->layers[s];
        /* Eq. (29): F(l, s, 0) = F(l - 1, s, 0) + F(l - 1, s - 1, i) */
        for (unsigned d = 1; d < row->entries; d++)
            extend(row, d, s > 1 ? row_count(row - 1, d) : &one, s > 1 ? row[-1].limbs : 1);
        /* Eq. (35): the row ends in the size of the subcode of weight s. */
        extend(&table->offsets, s + 1, row_count(row, row->entries - 1), row->limbs);
    }
}

static void index_row(struct count_row *row, bool narrow)
{
    if (narrow) {
        size_t slots = guide_slot(row->counts[row->entries - 1]) + 1;
        row->counts[row->entries] = ~(limb)0;
        for (size_t slot = 0, below = 0; slot < slots; slot++) {
            while (below + 1 < row->entries && guide_slot(row->counts[below + 1]) < slot)
                below++;
            row->guide[slot] = (uint16_t)below;
        }
        return;
    }
    for (unsigned index = 0; index < row->entries; index++) {
        const limb *count = row_count(row, index);
        unsigned high = used_limbs(count, row->limbs) - 1;
        row->keys[index] = count_key(count[high], high ? count[high - 1] : 0, high);
    }
}

struct count_table *count_table_build(unsigned order, unsigned n, struct fault *fault)
{
    struct count_table *table = allocate_table(count_table_bytes(order, n), fault);
    if (!table)
        return NULL;
    *table = lay_out(&(struct layout){.memory = (char *)table}, order, n);
    fill_counts(table);
    index_row(&table->totals, table->narrow);
    index_row(&table->offsets, table->narrow);
    for (unsigned s = 1; s <= table->top_weight; s++)
        index_row(&table->layers[s], table->narrow);
    return table;
}
