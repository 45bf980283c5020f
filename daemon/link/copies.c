#include "daemon/link/copies.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Standard deviations by which two receptions must correlate. */
#define LEAST_LIKENESS 4
/* Messages that differ in a few bits still share about half of their words. So a copy must reach
 * this share of the best likeness, and of the agreement that its own chances promise. */
#define COPY_SHARE 0.7

static size_t copy_bytes(size_t slots)
{
    return sizeof(struct copy) + slots * (sizeof(struct slot_costs) + 1);
}

struct copy *copy_create(struct turbo_header header, const struct evidence *evidence,
                         const float *ones, struct fault *fault)
{
    const size_t slots = evidence->slots;
    struct copy *copy = allocate(1, copy_bytes(slots), fault);
    if (!copy)
        return NULL;
    *copy =
        (struct copy){.header = header, .slots = slots, .ones = (uint8_t *)(copy->costs + slots)};
    write_costs(evidence, slots, copy->costs);
    for (size_t slot = 0; slot < slots; slot++)
        copy->ones[slot] = (uint8_t)(fminf(ones[slot], 1) * UINT8_MAX + 0.5F);
    return copy;
}

static void drop(struct copies *copies, size_t index)
{
    copies->bytes -= copy_bytes(copies->kept[index]->slots);
    free(copies->kept[index]);
    for (copies->count--; index < copies->count; index++)
        copies->kept[index] = copies->kept[index + 1];
}

void copies_keep(struct copies *copies, struct copy *copy)
{
    copies->bytes += copy_bytes(copy->slots);
    while (copies->count > 0 && (copies->count == MOST_COPIES || copies->bytes > COPIES_BYTES))
        drop(copies, 0);
    copies->kept[copies->count++] = copy;
}

/* Of the bodies, times their length. */
static double covariance(const uint8_t *one, const uint8_t *other, size_t slots)
{
    double products = 0, sum = 0, other_sum = 0;
    for (size_t slot = BODY_START; slot < slots; slot++) {
        products += one[slot] * other[slot];
        sum += one[slot];
        other_sum += other[slot];
    }
    return products - sum * other_sum / (double)(slots - BODY_START);
}

static bool has_header(const struct copy *copy, struct turbo_header header)
{
    return copy->header.strength == header.strength && copy->header.length == header.length;
}

static double likeness(const struct copy *one, const struct copy *other)
{
    const size_t slots = one->slots;
    if (!has_header(one, other->header))
        return 0;
    const double spreads =
        covariance(one->ones, one->ones, slots) * covariance(other->ones, other->ones, slots);
    return spreads > 0 ? covariance(one->ones, other->ones, slots) *
                             sqrt((double)(slots - BODY_START) / spreads)
                       : 0;
}

unsigned copies_add_up(const struct copies *copies, const struct copy *like,
                       struct slot_costs *sums)
{
    double likenesses[MOST_COPIES], least = LEAST_LIKENESS;
    for (size_t index = 0; index < copies->count; index++)
        least = fmax(least, COPY_SHARE * (likenesses[index] = likeness(copies->kept[index], like)));
    unsigned added = 0;
    memset(sums, 0, like->slots * sizeof *sums);
    for (size_t index = 0; index < copies->count; index++) {
        if (likenesses[index] >= least) {
            add_costs(sums, copies->kept[index]->costs, like->slots);
            added++;
        }
    }
    return added;
}

bool copy_agrees(const struct copy *copy, const uint8_t *symbols)
{
    return UINT8_MAX * covariance(copy->ones, symbols, copy->slots) >
           COPY_SHARE * covariance(copy->ones, copy->ones, copy->slots);
}

size_t copies_settle(struct copies *copies, struct turbo_header header, const uint8_t *symbols,
                     double starts_s[MOST_COPIES])
{
    size_t reported = 0;
    for (size_t index = copies->count; index-- > 0;) {
        const struct copy *copy = copies->kept[index];
        if (!has_header(copy, header) || !copy_agrees(copy, symbols))
            continue;
        if (copy->was_reported)
            starts_s[reported++] = copy->start_s;
        drop(copies, index);
    }
    return reported;
}

void copies_release(struct copies *copies)
{
    while (copies->count > 0)
        drop(copies, copies->count - 1);
}
