#include "receiver/scoreboard.h"

#include "codec/packing.h"
#include "common/memory.h"
#include "receiver/slicer.h"

#include <math.h>
#include <stdlib.h>

enum { QUEUE_LIMBS = 512, FIRST_REVIEW = 64 };

/* A word waiting to be decoded: what one block becomes from `threshold` up. */
struct variant {
    const limb *message;
    uint32_t threshold;
};

struct scoreboard {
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

struct scoreboard *scoreboard_create(const struct receiver_setup *setup, uint64_t expected_blocks,
                                     struct fault *fault)
{
    struct scoreboard *board = allocate(1, sizeof *board, fault);
    if (!board)
        return NULL;
    board->setup = setup;
    board->high = LARGEST_TRAINED_COUNT;
    board->expected_blocks = expected_blocks;
    board->next_review = expected_blocks ? FIRST_REVIEW : UINT64_MAX;
    board->least_abandoned = UINT64_MAX;
    return board;
}

void scoreboard_destroy(struct scoreboard *board)
{
    if (board)
        free(board->steps);
    free(board);
}

static void score_queue(struct scoreboard *board)
{
    const struct code *code = board->setup->code;
    limb decoded[QUEUE_LIMBS];
    code_decode(code, board->words, board->queued, decoded, NULL);
    for (size_t index = 0; index < board->queued; index++) {
        const struct variant *variant = &board->variants[index];
        int64_t errors = count_differences(decoded + index * code->message_limbs, variant->message,
                                           code->message_limbs);
        board->steps[variant->threshold] +=
            errors - (variant->threshold == board->low ? 0 : board->previous_errors);
        board->previous_errors = errors;
    }
    board->queued = 0;
}

static void enqueue(struct scoreboard *board, struct variant variant, const limb *word,
                    const double *counts)
{
    const struct code *code = board->setup->code;
    if ((board->queued + 1) * code->word_limbs > QUEUE_LIMBS)
        score_queue(board);
    limb *queued = board->words + board->queued * code->word_limbs;
    for (unsigned at = 0; at < code->word_limbs; at++)
        queued[at] = word[at];
    if (code->non_enhanced)
        ensure_a_one(code, counts, queued);
    board->variants[board->queued++] = variant;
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
static void add_block(struct scoreboard *board, const limb *message, const double *levels,
                      const double *counts, limb *word, const limb *final)
{
    uint64_t changes[MAX_WORD_BITS]; /* the threshold that clears a slot, above the slot */
    size_t count = 0;
    for (unsigned at = 0; at < board->setup->code->word_limbs; at++) {
        for (limb rest = word[at] ^ final[at]; rest; rest &= rest - 1) {
            unsigned slot = at * LIMB_BITS + __builtin_ctzll(rest);
            changes[count++] = ((uint64_t)levels[slot] + 1) << 32 | slot;
        }
    }
    sort_changes(changes, count);
    enqueue(board, (struct variant){message, board->low}, word, counts);
    for (size_t index = 0; index < count; index++) {
        uint32_t threshold = changes[index] >> 32, slot = (uint32_t)changes[index];
        word[slot / LIMB_BITS] ^= (limb)1 << slot % LIMB_BITS;
        if (index + 1 == count || changes[index + 1] >> 32 != threshold)
            enqueue(board, (struct variant){message, threshold}, word, counts);
    }
}

static uint64_t least_errors(const struct scoreboard *board, uint32_t last)
{
    uint64_t errors = 0, least = UINT64_MAX;
    for (uint32_t threshold = board->low; threshold <= last; threshold++)
        least = smaller(least, errors += board->steps[threshold]);
    return least;
}

/* Gives up the outer thresholds that already have more errors than the best is likely to end on. */
static void review(struct scoreboard *board)
{
    /* One past the largest level stands for every threshold above it. */
    uint32_t last = smaller(board->high, board->largest_level + 1);
    double least = (double)least_errors(board, smaller(last, board->largest_level));
    double k = board->setup->code->k, margin = 2 * k + 2 * sqrt(least * k);
    double cutoff = (least + margin) * (double)board->expected_blocks / (double)board->blocks;
    int64_t *steps = board->steps, errors = 0;
    for (; (double)steps[board->low] > cutoff; board->low++) {
        board->least_abandoned = smaller(board->least_abandoned, steps[board->low]);
        steps[board->low + 1] += steps[board->low];
    }
    for (uint32_t threshold = board->low; threshold <= last; threshold++)
        errors += steps[threshold];
    for (; (double)errors > cutoff; board->high = --last) {
        board->least_abandoned = smaller(board->least_abandoned, errors);
        errors -= steps[last];
    }
    board->next_review = board->blocks + board->blocks / 4;
}

static void slice_words(const struct scoreboard *board, const double *levels, size_t blocks,
                        uint32_t threshold, limb *words)
{
    limb run[RECEIVER_SLOTS / LIMB_BITS + 1] = {0};
    board->setup->kernels->slice(levels, blocks * board->setup->code->n, threshold, run);
    split_words(board->setup->code, run, blocks, words);
}

static bool note_largest(struct scoreboard *board, const double *levels, size_t slots,
                         struct fault *fault)
{
    if (board->largest_level >= board->high)
        return true;
    double largest = board->largest_level;
    for (size_t slot = 0; slot < slots; slot++)
        largest = levels[slot] > largest ? levels[slot] : largest;
    if (largest >= LARGEST_TRAINED_COUNT)
        return fail(fault, FAULT_LIMIT, "a count is %g, but training takes counts below %d",
                    largest, LARGEST_TRAINED_COUNT);
    board->largest_level = (uint32_t)largest;
    return grow(&board->steps, &board->capacity, board->largest_level + 2, sizeof(int64_t), fault);
}

bool scoreboard_add(struct scoreboard *board, const limb *messages, const double *levels,
                    const double *counts, size_t blocks, struct fault *fault)
{
    const struct code *code = board->setup->code;
    if (!note_largest(board, levels, blocks * code->n, fault))
        return false;
    slice_words(board, levels, blocks, board->low, board->at_low);
    slice_words(board, levels, blocks, board->high, board->at_high);
    for (size_t block = 0; block < blocks; block++)
        add_block(board, messages + block * code->message_limbs, levels + block * code->n,
                  counts + block * code->n, board->at_low + block * code->word_limbs,
                  board->at_high + block * code->word_limbs);
    score_queue(board);
    board->blocks += blocks;
    if (board->blocks >= board->next_review && board->blocks < board->expected_blocks)
        review(board);
    return true;
}

bool scoreboard_winner(const struct scoreboard *board, uint64_t *threshold, uint64_t *errors)
{
    uint32_t last = smaller(board->high, board->largest_level), first_best = last, last_best = 0;
    uint64_t least = *errors = least_errors(board, last), running = 0;
    for (uint32_t tried = board->low; tried <= last; tried++) {
        if ((running += board->steps[tried]) == least) {
            first_best = smaller(first_best, tried);
            last_best = tried;
        }
    }
    /* The smallest best threshold within 1 of the middle, or else the smallest of all. */
    uint32_t middle = (first_best + last_best) / 2;
    *threshold = first_best;
    running = 0;
    for (uint32_t tried = board->low; tried <= smaller(last, middle + 1); tried++) {
        if ((running += board->steps[tried]) == least && tried + 1 >= middle) {
            *threshold = tried;
            break;
        }
    }
    return least < board->least_abandoned;
}
