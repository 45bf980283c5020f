#include "daemon/link/turbo_reader.h"

#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/turbo/turbo_decoder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A stage ends once so many rounds in a row have not lowered the expected errors by this share. */
enum { PATIENT_ROUNDS = 8, MOST_ROUNDS = 50 };
#define PROGRESS_SHARE 0.01F

/* The checksum is tried only on a guess that expects fewer wrong bits than the first. At a stage's
 * end, all flips of the most doubtful bits are tried if it expects fewer than the second. */
#define CHECKED_ERRORS 4
#define FLIPPED_ERRORS 6
enum {
    FLIPPED_BITS = 7,
    MOST_CHECKS_BEFORE_FLIPS = 400
}; /* so that plain guesses keep their turn */

enum { SILENT_SLOTS = 48 };

struct turbo_reader {
    struct turbo_decoder *decoder; /* made for the first turbo frame */
    struct copies copies;
    struct turbo_task task;
    struct turbo_shape shape;
    struct turbo_outcome outcome;

    struct weighing weighing;
    int stalled_rounds;
    float fewest_errors;
    bool has_guessed;
    uint8_t checked[CODEWORD_BYTES]; /* the latest guess that failed its checksum */
    float ones[LONGEST_TURBO_FRAME], first_ones[LONGEST_TURBO_FRAME];

    struct copy *own; /* this reception, once it has proved hard */
    struct slot_costs earlier[LONGEST_TURBO_FRAME];
};

size_t turbo_reader_bytes(bool uses_copies)
{
    return sizeof(struct turbo_reader) + turbo_decoder_bytes() +
           (uses_copies ? COPIES_BYTES + LONGEST_TURBO_FRAME * (sizeof(struct slot_costs) + 1) : 0);
}

struct turbo_reader *turbo_reader_create(struct fault *fault)
{
    return allocate(1, sizeof(struct turbo_reader), fault);
}

void turbo_reader_destroy(struct turbo_reader *reader)
{
    if (!reader)
        return;
    copies_release(&reader->copies);
    free(reader->decoder);
    free(reader->own);
    free(reader);
}

const struct turbo_outcome *turbo_reader_outcome(const struct turbo_reader *reader)
{
    return &reader->outcome;
}

void turbo_reader_note_loss(struct turbo_reader *reader, double start_s)
{
    for (size_t index = 0; index < reader->copies.count; index++)
        reader->copies.kept[index]->was_reported |= reader->copies.kept[index]->start_s == start_s;
}

static void begin_stage(struct turbo_reader *reader, int stage)
{
    reader->weighing.stage = stage;
    reader->weighing.round = reader->stalled_rounds = 0;
    reader->fewest_errors = INFINITY;
}

static void begin_retry(struct turbo_reader *reader, int retry)
{
    uint8_t lead[BODY_START];
    turbo_lead_symbols(reader->task.guess.match.header, lead);
    const size_t end = BODY_START + body_symbols(&reader->shape);
    const float density =
        (float)(mean_word_weight(reader->shape.strength) / reader->shape.strength->n);
    for (size_t slot = 0; slot < end + GUARD_SYMBOLS; slot++)
        reader->ones[slot] = slot < BODY_START ? (float)lead[slot] : slot < end ? density : 0;
    reader->weighing = (struct weighing){.slots = end + GUARD_SYMBOLS,
                                         .attempt = reader->task.guess.attempt,
                                         .retry = retry,
                                         .ones = reader->ones};
    begin_stage(reader, 0);
}

void turbo_reader_start(struct turbo_reader *reader, struct turbo_task task)
{
    reader->task = task;
    reader->shape = turbo_body_shape(task.guess.match.header);
    reader->outcome = (struct turbo_outcome){.copies = 1};
    reader->has_guessed = false;
    memset(reader->checked, 0, sizeof reader->checked);
    free(reader->own);
    reader->own = NULL;
    begin_retry(reader, 0);
}

static bool passes(struct turbo_reader *reader, const uint8_t *bits,
                   const struct turbo_guess *guess)
{
    const struct turbo_header header = reader->task.guess.match.header;
    struct turbo_outcome *outcome = &reader->outcome;
    if (*reader->task.checks == MOST_TURBO_CHECKS)
        return false;
    ++*reader->task.checks;
    if (!turbo_frame_check(bits, header.length, &outcome->content))
        return false;
    if (outcome->copies > 1 || (reader->task.uses_copies && reader->copies.count > 0)) {
        uint8_t symbols[LONGEST_TURBO_FRAME];
        turbo_frame_symbols(header.strength, &outcome->content, symbols);
        /* Otherwise an earlier message would pass for this one. */
        if (outcome->copies > 1 && !copy_agrees(reader->own, symbols))
            return false;
        outcome->earlier_count =
            copies_settle(&reader->copies, header, symbols, outcome->earlier_s);
    }
    for (size_t at = 0; at < header.length; at++)
        outcome->corrected_bytes += bits[at] != guess->first_bits[at];
    return true;
}

static float sureness(float odds)
{
    return odds > 1 ? odds : 1 / odds;
}

/* Rounds can settle on a few wrong bits that the outer code cannot see. */
static bool passes_with_flips(struct turbo_reader *reader, const struct turbo_guess *guess)
{
    size_t doubtful[FLIPPED_BITS + 1];
    for (size_t bit = 0; bit < reader->shape.bits; bit++) {
        size_t place = smaller(bit, FLIPPED_BITS);
        for (; place > 0 && sureness(guess->odds[bit]) < sureness(guess->odds[doubtful[place - 1]]);
             place--)
            doubtful[place] = doubtful[place - 1];
        doubtful[place] = bit;
    }
    uint8_t bits[CODEWORD_BYTES];
    memcpy(bits, guess->bits, sizeof bits);
    for (unsigned flips = 1; flips < 1U << FLIPPED_BITS; flips++) {
        const size_t bit = doubtful[__builtin_ctz(flips)];
        packed_put(bits, bit, !packed_get(bits, bit));
        if (passes(reader, bits, guess))
            return true;
    }
    return false;
}

static bool guess_passes(struct turbo_reader *reader, const struct turbo_guess *guess)
{
    if (guess->expected_errors >= CHECKED_ERRORS ||
        memcmp(guess->bits, reader->checked, sizeof reader->checked) == 0)
        return false;
    memcpy(reader->checked, guess->bits, sizeof reader->checked);
    return passes(reader, guess->bits, guess);
}

static bool has_stalled(struct turbo_reader *reader, const struct turbo_guess *guess)
{
    const bool gains = guess->expected_errors < reader->fewest_errors * (1 - PROGRESS_SHARE);
    reader->stalled_rounds = gains ? 0 : reader->stalled_rounds + 1;
    reader->fewest_errors = gains ? guess->expected_errors : reader->fewest_errors;
    return reader->stalled_rounds >= PATIENT_ROUNDS || reader->weighing.round >= MOST_ROUNDS;
}

/* What it would cost a slot, on average, if nothing had been sent. */
static double cost_of_silence(const struct copy *copy, size_t first, size_t end)
{
    double cost = 0;
    for (size_t slot = first; slot < end; slot++)
        cost += copy->costs[slot].of[0];
    return cost / (double)(end - first);
}

/* After the first stage has failed. If it has earlier copies, the frame starts again with them. */
static bool look_for_copies(struct turbo_reader *reader, const struct frame_finder *finder,
                            struct fault *fault)
{
    struct copy *own = reader->own =
        copy_create(reader->task.guess.match.header, &finder->evidence, reader->first_ones, fault);
    if (!own)
        return false;
    own->start_s = reader->task.guess.start_s;

    reader->outcome.ends_in_silence = cost_of_silence(own, own->slots - SILENT_SLOTS, own->slots) <
                                      cost_of_silence(own, SYNC_SYMBOLS, BODY_START) / 10;
    reader->outcome.copies += copies_add_up(&reader->copies, own, reader->earlier);
    if (reader->outcome.copies > 1)
        begin_retry(reader, 0);
    return true;
}

/* The finder has nothing for this stage. Returns whether there is still a way to try. */
static bool try_otherwise(struct turbo_reader *reader)
{
    if (reader->outcome.copies > 1) {
        reader->outcome.copies = 1;
        begin_retry(reader, 0);
        return true;
    }
    if (reader->weighing.stage > 0) {
        begin_retry(reader, reader->weighing.retry + 1);
        return true;
    }
    if (reader->own && reader->task.is_kept) {
        copies_keep(&reader->copies, reader->own);
        reader->own = NULL;
    }
    return false;
}

enum finder_result turbo_reader_step(struct turbo_reader *reader, struct frame_finder *finder,
                                     struct fault *fault)
{
    struct weighing *weighing = &reader->weighing;
    const enum finder_result result = finder->methods->weigh(finder, weighing, fault);
    if (result != FINDER_DONE)
        return result == FINDER_EXHAUSTED && try_otherwise(reader) ? FINDER_WORKING : result;
    if (!reader->decoder && !(reader->decoder = turbo_decoder_create(fault)))
        return FINDER_FAILED;
    if (weighing->stage == 0 && weighing->round == 0)
        turbo_decoder_start(reader->decoder, &reader->shape, BODY_START,
                            (uint32_t)header_symbols(reader->task.guess.match.header));
    finder->evidence.earlier = reader->outcome.copies > 1 ? reader->earlier : NULL;
    const struct turbo_guess *guess =
        turbo_decoder_round(reader->decoder, &finder->evidence, reader->ones);
    weighing->round++;
    if (!guess)
        return FINDER_WORKING;
    if (guess_passes(reader, guess))
        return FINDER_DONE;
    if (!reader->has_guessed)
        memcpy(reader->first_ones, reader->ones, weighing->slots * sizeof *reader->ones);
    reader->has_guessed = true;
    if (!has_stalled(reader, guess))
        return FINDER_WORKING;
    if (guess->expected_errors < FLIPPED_ERRORS &&
        *reader->task.checks < MOST_CHECKS_BEFORE_FLIPS && passes_with_flips(reader, guess))
        return FINDER_DONE;
    begin_stage(reader, weighing->stage + 1);
    return !reader->task.uses_copies || reader->own || look_for_copies(reader, finder, fault)
               ? FINDER_WORKING
               : FINDER_FAILED;
}
