#include "daemon/receiver/threshold_search.h"

#include "common/memory.h"
#include "daemon/codec/packing.h"
#include "daemon/receiver/slicer.h"

#include <math.h>
#include <stdlib.h>

enum { QUEUE_LIMBS = 512, FIRST_REVIEW = 64 };

/* A word waiting to be decoded: what one block becomes from `threshold` up. */
struct variant {
    const limb *message;
    uint32_t threshold;
};

struct threshold_search {
    const struct receiver_setup *setup;
    /* errors(t) is the sum of steps[low] to steps[t], for low <= t <= high. */
    int64_t *steps;
    size_t capacity;
    uint32_t low, high, largest_level;

    uint64_t blocks, expected_blocks, next_review;
    uint64_t least_abandoned; /* errors of the best threshold that is no longer scored */

    size_t queued;
    int64_t previous_errors;
    struct variant variants[QUEUE_LIMBS];
    limb words[QUEUE_LIMBS];
    limb at_low[RECEIVER_SLOTS], at_high[RECEIVER_SLOTS]; /* the words of one call */
};

struct threshold_search *threshold_search_create(const struct receiver_setup *setup,
                                                 uint64_t expected_blocks, struct fault *fault)
{
    struct threshold_search *search = allocate(1, sizeof *search, fault);
    if (!search)
        return NULL;
    search->setup = setup;
    search->high = LARGEST_TRAINED_COUNT;
    search->expected_blocks = expected_blocks;
    search->next_review = expected_blocks ? FIRST_REVIEW : UINT64_MAX;
    search->least_abandoned = UINT64_MAX;
    return search;
}

void threshold_search_destroy(struct threshold_search *search)
{
    if (search)
        free(search->steps);
    free(search);
}

static void score_queue(struct threshold_search *search)
{
    const struct code *code = search->setup->code;
    limb decoded[QUEUE_LIMBS];
    code_decode(code, search->words, search->queued, decoded, NULL);
    for (size_t index = 0; index < search->queued; index++) {
        const struct variant *variant = &search->variants[index];
        int64_t errors = count_differences(decoded + index * code->message_limbs, variant->message,
                                           code->message_limbs);
        search->steps[variant->threshold] +=
            errors - (variant->threshold == search->low ? 0 : search->previous_errors);
        search->previous_errors = errors;
    }
    search->queued = 0;
}

static void enqueue(struct threshold_search *search, struct variant variant, const limb *word,
                    const double *counts)
{
    const struct code *code = search->setup->code;
    if ((search->queued + 1) * code->word_limbs > QUEUE_LIMBS)
        score_queue(search);
    limb *queued = search->words + search->queued * code->word_limbs;
    for (unsigned at = 0; at < code->word_limbs; at++)
        queued[at] = word[at];
    if (code->non_enhanced)
        ensure_a_one(code, counts, queued);
    search->variants[search->queued++] = variant;
}

static int compare_changes(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

static void sort_changes(uint64_t *changes, size_t count)
{
    if (count > 64) {
        qsort(changes, count, sizeof *changes, compare_changes);
        return;
    }
    for (size_t sorted = 1; sorted < count; sorted++) {
        uint64_t change = changes[sorted];
        size_t at = sorted;
        for (; at > 0 && changes[at - 1] > change; at--)
            changes[at] = changes[at - 1];
        changes[at] = change;
    }
}

/* `word` is the block at the lowest threshold, and is worn down to `final`, that at the highest. */
static void add_block(struct threshold_search *search, const limb *message, const double *levels,
                      const double *counts, limb *word, const limb *final)
{
    uint64_t changes[MAX_WORD_BITS]; /* the threshold that clears a slot, above the slot */
    size_t count = 0;
    for (unsigned at = 0; at < search->setup->code->word_limbs; at++) {
        for (limb rest = word[at] ^ final[at]; rest; rest &= rest - 1) {
            unsigned slot = at * LIMB_BITS + __builtin_ctzll(rest);
            changes[count++] = ((uint64_t)levels[slot] + 1) << 32 | slot;
        }
    }
    sort_changes(changes, count);
    enqueue(search, (struct variant){message, search->low}, word, counts);
    for (size_t index = 0; index < count; index++) {
        uint32_t threshold = changes[index] >> 32, slot = (uint32_t)changes[index];
        word[slot / LIMB_BITS] ^= (limb)1 << slot % LIMB_BITS;
        if (index + 1 == count || changes[index + 1] >> 32 != threshold)
            enqueue(search, (struct variant){message, threshold}, word, counts);
    }
}

static uint64_t least_errors(const struct threshold_search *search, uint32_t last)
{
    uint64_t errors = 0, least = UINT64_MAX;
    for (uint32_t threshold = search->low; threshold <= last; threshold++)
        least = smaller(least, errors += search->steps[threshold]);
    return least;
}

/* Gives up the outer thresholds that already have more errors than the best is likely to end on. */
static void review(struct threshold_search *search)
{
    /* One past the largest level stands for every threshold above it. */
    uint32_t last = smaller(search->high, search->largest_level + 1);
    double least = (double)least_errors(search, smaller(last, search->largest_level));
    double k = search->setup->code->k, margin = 2 * k + 2 * sqrt(least * k);
    double cutoff = (least + margin) * (double)search->expected_blocks / (double)search->blocks;
    int64_t *steps = search->steps, errors = 0;
    for (; (double)steps[search->low] > cutoff; search->low++) {
        search->least_abandoned = smaller(search->least_abandoned, steps[search->low]);
        steps[search->low + 1] += steps[search->low];
    }
    for (uint32_t threshold = search->low; threshold <= last; threshold++)
        errors += steps[threshold];
    for (; (double)errors > cutoff; search->high = --last) {
        search->least_abandoned = smaller(search->least_abandoned, errors);
        errors -= steps[last];
    }
    search->next_review = search->blocks + search->blocks / 4;
}

static void slice_words(const struct threshold_search *search, const double *levels, size_t blocks,
                        uint32_t threshold, limb *words)
{
    limb run[RECEIVER_SLOTS / LIMB_BITS + 1] = {0};
    search->setup->kernels->slice(levels, blocks * search->setup->code->n, threshold, run);
    split_words(search->setup->code, run, blocks, words);
}

static bool note_largest(struct threshold_search *search, const double *levels, size_t slots,
                         struct fault *fault)
{
    if (search->largest_level >= search->high)
        return true;
    double largest = search->largest_level;
    for (size_t slot = 0; slot < slots; slot++)
        largest = levels[slot] > largest ? levels[slot] : largest;
    if (largest >= LARGEST_TRAINED_COUNT)
        return fail(fault, FAULT_LIMIT, "a count is %g, but training takes counts below %d",
                    largest, LARGEST_TRAINED_COUNT);
    search->largest_level = (uint32_t)largest;
    return grow(&search->steps, &search->capacity, search->largest_level + 2, sizeof(int64_t),
                fault);
}

bool threshold_search_add(struct threshold_search *search, const limb *messages,
                          const double *levels, const double *counts, size_t blocks,
                          struct fault *fault)
{
    const struct code *code = search->setup->code;
    if (!note_largest(search, levels, blocks * code->n, fault))
        return false;
    slice_words(search, levels, blocks, search->low, search->at_low);
    slice_words(search, levels, blocks, search->high, search->at_high);
    for (size_t block = 0; block < blocks; block++)
        add_block(search, messages + block * code->message_limbs, levels + block * code->n,
                  counts + block * code->n, search->at_low + block * code->word_limbs,
                  search->at_high + block * code->word_limbs);
    score_queue(search);
    search->blocks += blocks;
    if (search->blocks >= search->next_review && search->blocks < search->expected_blocks)
        review(search);
    return true;
}

bool threshold_search_best(const struct threshold_search *search, uint64_t *threshold,
                           uint64_t *errors)
{
    uint32_t last = smaller(search->high, search->largest_level), first_best = last, last_best = 0;
    uint64_t least = *errors = least_errors(search, last), running = 0;
    for (uint32_t tried = search->low; tried <= last; tried++) {
        if ((running += search->steps[tried]) == least) {
            first_best = smaller(first_best, tried);
            last_best = tried;
        }
    }
    /* The smallest best threshold within 1 of the middle, or else the smallest of all. */
    uint32_t middle = (first_best + last_best) / 2;
    *threshold = first_best;
    running = 0;
    for (uint32_t tried = search->low; tried <= smaller(last, middle + 1); tried++) {
        if ((running += search->steps[tried]) == least && tried + 1 >= middle) {
            *threshold = tried;
            break;
        }
    }
    return least < search->least_abandoned;
}
