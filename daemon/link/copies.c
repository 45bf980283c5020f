#include "daemon/link/copies.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Standard deviations by which two receptions must correlate. */
#define LEAST_LIKENESS 4
/* A reception stands for a message only if it shows enough of it: so many standard deviations, and
 * such a correlation. Its first few words could be those of another. */
#define LEAST_AGREEMENT 6
#define LEAST_CORRELATION 0.6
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

/* Of two bodies of this copy's shape, times their length. Each place in a word has its own mean,
 * since all messages favour the same places. */
static double covariance(const struct copy *copy, const uint8_t *one, const uint8_t *other)
{
    const struct turbo_shape shape = turbo_body_shape(copy->header);
    const size_t n = shape.strength->n;
    double total = 0;
    for (size_t place = 0; place < n; place++) {
        double products = 0, sum = 0, other_sum = 0;
        for (size_t slot = BODY_START + place; slot < BODY_START + body_symbols(&shape);
             slot += n) {
            products += one[slot] * other[slot];
            sum += one[slot];
            other_sum += other[slot];
        }
        total += products - sum * other_sum / (double)shape.words;
    }
    return total;
}

static double correlation(const struct copy *copy, const uint8_t *other)
{
    const double spreads =
        covariance(copy, copy->ones, copy->ones) * covariance(copy, other, other);
    return spreads > 0 ? covariance(copy, copy->ones, other) / sqrt(spreads) : 0;
}

static double in_deviations(const struct copy *copy, double correlation)
{
    return correlation * sqrt((double)(copy->slots - BODY_START));
}

static double likeness(const struct copy *one, const struct copy *other)
{
    return headers_are_equal(one->header, other->header)
               ? in_deviations(one, correlation(one, other->ones))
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
    const double alike = correlation(copy, symbols);
    return alike > LEAST_CORRELATION && in_deviations(copy, alike) > LEAST_AGREEMENT &&
           UINT8_MAX * covariance(copy, copy->ones, symbols) >
               COPY_SHARE * covariance(copy, copy->ones, copy->ones);
}

size_t copies_settle(struct copies *copies, struct turbo_header header, const uint8_t *symbols,
                     double starts_s[MOST_COPIES])
{
    size_t reported = 0;
    for (size_t index = copies->count; index-- > 0;) {
        const struct copy *copy = copies->kept[index];
        if (!headers_are_equal(copy->header, header) || !copy_agrees(copy, symbols))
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
