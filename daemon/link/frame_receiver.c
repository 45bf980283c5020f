#include "daemon/link/frame_receiver.h"

/* A frame's start is read in so many ways before it is given up as chance. */
enum { LENGTH_ATTEMPTS = 4 };

struct report_output {
    frame_sink sink;
    void *context;
    struct fault *fault;
};

static void note_length(struct frame_candidate *candidate, size_t length)
{
    for (int index = 0; index < candidate->length_count; index++)
        if (candidate->lengths[index] == length)
            return;
    if (candidate->length_count < MOST_LENGTHS)
        candidate->lengths[candidate->length_count++] = length;
}

/* Two copies of the length agree by chance once in 85 times, and three once in 65,000. Returns
 * whether any did. */
static bool weigh_vote(struct frame_receiver *receiver, const struct length_vote *vote)
{
    const enum sync_fit fit = receiver->finder->sync_fit;
    receiver->candidate.is_credible |=
        fit == SYNC_PLAIN || (fit == SYNC_LIKELY && vote->copies_in_favour == 2) ||
        (fit >= SYNC_POSSIBLE && vote->copies_in_favour == LENGTH_COPIES);
    if (vote->copies_in_favour >= 2)
        note_length(&receiver->candidate, vote->lengths[0]);
    return vote->copies_in_favour >= 2;
}

static size_t length_on_trial(const struct frame_receiver *receiver)
{
    return receiver->candidate.lengths[receiver->candidate.lengths_tried];
}

static size_t symbols_to_read(const struct frame_receiver *receiver, size_t length)
{
    const struct frame_shape *shape = &receiver->codec->shape;
    return frame_symbols_to_read(shape, length, shape->parity);
}

static const struct header_guess *header_on_trial(const struct frame_candidate *candidate)
{
    return &candidate->headers.guesses[candidate->headers_tried];
}

/* After the sync word. */
static size_t symbols_on_trial(const struct frame_receiver *receiver,
                               const struct frame_candidate *candidate)
{
    return candidate->is_turbo_on_trial
               ? turbo_coded_symbols(header_on_trial(candidate)->match.header)
               : symbols_to_read(receiver, candidate->lengths[candidate->lengths_tried]);
}

static void find_sync_again(struct frame_receiver *receiver, size_t slots)
{
    receiver->finder->methods->skip(receiver->finder, slots);
    receiver->state = RECEIVER_FINDING_SYNC;
}

static bool report_loss(const struct frame_receiver *receiver, const struct report_output *to)
{
    const struct frame_candidate *candidate = &receiver->candidate;
    struct frame_report report = {
        .status = FRAME_LOST, .time_s = candidate->start_s, .cause = candidate->cause};
    if (candidate->first_vote.copies_in_favour == LENGTH_COPIES)
        report.symbols = frame_symbols(&receiver->codec->shape, candidate->first_vote.lengths[0]);
    else if (header_is_credible(&candidate->headers)) {
        const struct header_guess *best = &candidate->headers.guesses[0];
        report.time_s = best->start_s;
        report.is_turbo = true;
        report.strength = best->match.header.strength;
        report.symbols = SYNC_SYMBOLS + turbo_coded_symbols(best->match.header) + GUARD_SYMBOLS;
        turbo_reader_note_loss(receiver->turbo, best->start_s);
    }
    return !candidate->is_credible || to->sink(to->context, &report, to->fault);
}

static bool give_up(struct frame_receiver *receiver, const struct report_output *to)
{
    struct frame_candidate *candidate = &receiver->candidate;
    if (candidate->suspicion.is_raised) {
        candidate->is_credible = true;
        candidate->cause = LOSS_OTHER_CODE;
        name_senders_code(receiver->codec, candidate->suspicion.least_zeros, receiver->warnings);
    }
    /* Not past the whole frame: if that was cut short, the next may start within it. */
    find_sync_again(receiver, receiver->candidate.is_credible ? SYNC_SYMBOLS - GUARD_SYMBOLS : 1);
    return report_loss(receiver, to);
}

static void read_frame(struct frame_receiver *receiver)
{
    struct frame_candidate *candidate = &receiver->candidate;
    candidate->attempt = 0;
    receiver->state =
        candidate->is_turbo_on_trial ? RECEIVER_READING_TURBO_FRAME : RECEIVER_READING_FRAME;
    if (!candidate->is_turbo_on_trial)
        return;
    /* A frame inside another is read again if it is real, and must then find its copies. */
    const bool uses_copies = receiver->warnings && !receiver->has_outer;
    turbo_reader_start(receiver->turbo,
                       (struct turbo_task){*header_on_trial(candidate), uses_copies,
                                           candidate->headers_tried == 0,
                                           &candidate->turbo_checks});
}

static void await_frame(struct frame_receiver *receiver)
{
    if (receiver->warnings)
        receiver->state = RECEIVER_FINDING_INNER_SYNC;
    else
        read_frame(receiver);
}

static bool may_be_format_1(const struct frame_receiver *receiver)
{
    return receiver->codec->shape.fec != FEC_TURBO && receiver->candidate.first_fit != SYNC_FAINT;
}

/* Goes on with the next header or the next length, whichever ends first. Waiting for a wrong one
 * then never holds the right one up. */
static bool try_lengths(struct frame_receiver *receiver, const struct report_output *to)
{
    struct frame_candidate *candidate = &receiver->candidate;
    const bool has_length = candidate->lengths_tried < candidate->length_count,
               needs_length = !candidate->has_read_length && may_be_format_1(receiver);
    const size_t other_symbols = has_length ? symbols_to_read(receiver, length_on_trial(receiver))
                                 : needs_length
                                     ? symbols_to_read(receiver, frame_length_for(0, false))
                                     : SIZE_MAX;
    candidate->is_turbo_on_trial =
        candidate->headers_tried < candidate->headers.count &&
        turbo_coded_symbols(header_on_trial(candidate)->match.header) <= other_symbols;
    candidate->attempt = 0;
    if (candidate->is_turbo_on_trial || has_length)
        await_frame(receiver);
    else if (needs_length)
        receiver->state = RECEIVER_READING_LENGTH;
    else
        return give_up(receiver, to);
    return true;
}

static bool return_to_outer(struct frame_receiver *receiver)
{
    receiver->finder->methods->go_back(receiver->finder);
    receiver->has_outer = false;
    receiver->candidate = receiver->outer;
    await_frame(receiver);
    return true;
}

/* A sync match inside a frame is worth reading if it has a length, and ends first. */
static bool take_inner_length(struct frame_receiver *receiver, bool agreed)
{
    const struct frame_candidate *outer = &receiver->outer;
    const double offset = (receiver->candidate.start_s - outer->start_s) / receiver->finder->slot_s;
    if (!agreed || offset + (double)symbols_on_trial(receiver, &receiver->candidate) >=
                       (double)symbols_on_trial(receiver, outer))
        return return_to_outer(receiver);
    read_frame(receiver);
    return true;
}

/* A frame inside another shows that the other was broken off. The search goes on from that one, so
 * that nothing between them is missed. */
static bool abandon_outer(struct frame_receiver *receiver, const struct report_output *to)
{
    return_to_outer(receiver);
    receiver->candidate.cause = LOSS_CUT_SHORT;
    return give_up(receiver, to);
}

static bool take_header(struct frame_receiver *receiver, const struct report_output *to)
{
    struct frame_candidate *candidate = &receiver->candidate;
    candidate->first_fit = receiver->finder->sync_fit;
    candidate->is_credible = header_is_credible(&candidate->headers);
    candidate->start_s = candidate->headers.count > 0 ? candidate->headers.guesses[0].start_s
                                                      : receiver->finder->start_s;
    if (!receiver->has_outer)
        return try_lengths(receiver, to);
    receiver->state = RECEIVER_READING_LENGTH;
    return true;
}

static bool take_length(struct frame_receiver *receiver, const struct report_output *to)
{
    const struct frame_finder *finder = receiver->finder;
    struct frame_candidate *candidate = &receiver->candidate;
    const struct length_vote vote = frame_read_length(receiver->codec, &finder->reading);
    const bool agreed = weigh_vote(receiver, &vote);
    if (candidate->attempt == 0) {
        candidate->start_s = finder->start_s;
        candidate->first_vote = vote;
        candidate->first_fit = finder->sync_fit;
    }
    if (receiver->has_outer) {
        candidate->is_turbo_on_trial =
            vote.copies_in_favour < LENGTH_COPIES && header_is_credible(&candidate->headers);
        return take_inner_length(receiver, agreed || candidate->is_turbo_on_trial);
    }
    candidate->has_read_length = true;
    const bool has_header = header_is_credible(&candidate->headers);
    if (vote.copies_in_favour == LENGTH_COPIES && !has_header)
        candidate->headers.count = 0;
    if (candidate->first_fit == SYNC_ABSENT)
        candidate->length_count = 0;
    else if (!agreed && ++candidate->attempt < LENGTH_ATTEMPTS)
        return true;
    /* A header explains why there is no length. */
    if (has_header)
        return try_lengths(receiver, to);
    for (int index = 0;
         !agreed && candidate->first_fit >= SYNC_LIKELY && index < candidate->first_vote.count;
         index++)
        note_length(candidate, candidate->first_vote.lengths[index]);
    /* A code that is not the sender's can spoil the reading of the sync word too. */
    if (receiver->warnings && vote.copies_in_favour < LENGTH_COPIES &&
        (candidate->first_fit == SYNC_PLAIN || receiver->codec->code.order > 0)) {
        receiver->state = RECEIVER_READING_WITHOUT_CODE;
        return true;
    }
    return try_lengths(receiver, to);
}

static bool take_bare_symbols(struct frame_receiver *receiver, const struct report_output *to)
{
    struct frame_candidate *candidate = &receiver->candidate;
    if (receiver->finder->sync_fit == SYNC_PLAIN)
        candidate->suspicion = suspect_code(receiver->codec, &receiver->finder->reading);
    /* Copies that agree speak for the code, unless the ones are plainly spaced otherwise. */
    if (candidate->first_vote.copies_in_favour >= 2 &&
        candidate->suspicion.least_zeros == receiver->codec->code.order)
        candidate->suspicion.is_raised = false;
    return try_lengths(receiver, to);
}

static bool deliver(struct frame_receiver *receiver, struct frame_report *report,
                    const struct frame_repairs *repairs, const struct report_output *to)
{
    const struct frame_shape *shape = &receiver->codec->shape;
    const size_t length = length_on_trial(receiver), own = shape->parity;
    size_t parity = own;
    const bool is_in_question = receiver->warnings && (repairs->parity_is_foreign || own == 0);
    if (is_in_question && !name_senders_parity(receiver->codec, &receiver->finder->reading, length,
                                               smaller(own, CODEWORD_BYTES - length), &parity,
                                               receiver->warnings, to->fault))
        return false;
    report->corrected_bytes = parity == own || parity == 0 ? repairs->corrected_bytes : 0;
    report->symbols = SYNC_SYMBOLS + frame_symbols_to_read(shape, length, parity) + GUARD_SYMBOLS;
    /* A frame that was broken off near its end still arrives, and the next then starts within it.
     */
    const size_t surely_sent = repairs->corrected_bytes > 0
                                   ? frame_symbols_to_read(shape, length, 0)
                                   : report->symbols - SYNC_SYMBOLS;
    receiver->slots_to_skip = receiver->warnings ? larger(surely_sent, SYNC_SYMBOLS + 1)
                                                 : report->symbols - GUARD_SYMBOLS;
    if (is_in_question && parity == 0 && own < TELLING_PARITY_BYTES)
        receiver->state = RECEIVER_READING_BEYOND;
    else
        find_sync_again(receiver, receiver->slots_to_skip);
    return to->sink(to->context, report, to->fault);
}

static bool take_frame(struct frame_receiver *receiver, const struct report_output *to)
{
    const struct frame_finder *finder = receiver->finder;
    struct frame_candidate *candidate = &receiver->candidate;
    struct frame_report report = {.status = FRAME_RECEIVED, .time_s = finder->start_s};
    struct frame_repairs repairs;
    if (frame_decode(receiver->codec, &finder->reading, length_on_trial(receiver), &report.content,
                     &repairs))
        return receiver->has_outer ? abandon_outer(receiver, to)
                                   : deliver(receiver, &report, &repairs, to);
    if (candidate->attempt == 0 && candidate->first_vote.copies_in_favour >= 2 &&
        ends_in_silence(receiver->codec, &finder->reading))
        candidate->cause = LOSS_CUT_SHORT;
    /* A longer reading has learned more, and may see the length better. */
    const struct length_vote vote = frame_read_length(receiver->codec, &finder->reading);
    if (candidate->attempt++ < 2)
        weigh_vote(receiver, &vote);
    return true;
}

static bool take_turbo_frame(struct frame_receiver *receiver, bool exhausted,
                             const struct report_output *to)
{
    struct frame_candidate *candidate = &receiver->candidate;
    const struct turbo_outcome *outcome = turbo_reader_outcome(receiver->turbo);
    if (receiver->has_outer)
        return exhausted ? return_to_outer(receiver) : abandon_outer(receiver, to);
    if (exhausted) {
        if (candidate->headers_tried++ == 0 && outcome->ends_in_silence &&
            header_is_credible(&candidate->headers) &&
            candidate->first_vote.copies_in_favour < LENGTH_COPIES)
            candidate->cause = LOSS_CUT_SHORT;
        return try_lengths(receiver, to);
    }
    const struct frame_report report = {
        .status = FRAME_RECEIVED,
        .time_s = receiver->finder->start_s,
        .content = outcome->content,
        .symbols = SYNC_SYMBOLS + symbols_on_trial(receiver, candidate) + GUARD_SYMBOLS,
        .corrected_bytes = outcome->corrected_bytes,
        .is_turbo = true,
        .strength = header_on_trial(candidate)->match.header.strength,
        .copies = outcome->copies,
        .earlier_s = outcome->earlier_s,
        .earlier_count = outcome->earlier_count};
    /* A frame that was broken off near its end still arrives, and the next then starts within it.
     */
    find_sync_again(
        receiver,
        report.symbols - GUARD_SYMBOLS -
            (receiver->warnings && outcome->corrected_bytes > 0 ? report.symbols / 4 : 0));
    return to->sink(to->context, &report, to->fault);
}

static bool take_beyond(struct frame_receiver *receiver, const struct report_output *to)
{
    struct frame_content content;
    struct frame_repairs repairs;
    const struct frame_reading *reading = &receiver->finder->reading;
    const size_t length = length_on_trial(receiver);
    size_t parity;
    find_sync_again(receiver, receiver->slots_to_skip);
    return !frame_decode(receiver->codec, reading, length, &content, &repairs) ||
           name_senders_parity(receiver->codec, reading, length, TELLING_PARITY_BYTES, &parity,
                               receiver->warnings, to->fault);
}

static enum finder_result ask_finder(struct frame_receiver *receiver, struct fault *fault)
{
    struct frame_finder *finder = receiver->finder;
    const size_t shortest = symbols_to_read(receiver, frame_length_for(0, false));
    size_t symbols = shortest;
    if (receiver->state == RECEIVER_FINDING_SYNC)
        return finder->methods->find_sync(finder);
    if (receiver->state == RECEIVER_READING_HEADER)
        return header_search_step(&receiver->candidate.headers, finder, fault);
    if (receiver->state == RECEIVER_READING_TURBO_FRAME)
        return turbo_reader_step(receiver->turbo, finder, fault);
    if (receiver->state == RECEIVER_READING_WITHOUT_CODE)
        return finder->methods->read(finder, smaller(TELLING_SYMBOLS, shortest),
                                     ATTEMPT_WITHOUT_CODE, fault);
    /* A frame that starts any later ends after this one, and so need not wait for it. */
    if (receiver->state == RECEIVER_FINDING_INNER_SYNC)
        return finder->methods->find_inner_sync(
            finder, larger(symbols_on_trial(receiver, &receiver->candidate), shortest) - shortest);
    if (receiver->state == RECEIVER_READING_FRAME)
        symbols = symbols_to_read(receiver, length_on_trial(receiver));
    if (receiver->state == RECEIVER_READING_BEYOND)
        symbols = smaller(frame_symbols_to_read(&receiver->codec->shape, length_on_trial(receiver),
                                                TELLING_PARITY_BYTES),
                          MAX_FRAME_SYMBOLS);
    return finder->methods->read(finder, symbols, receiver->candidate.attempt, fault);
}

static bool go_on(struct frame_receiver *receiver, bool exhausted, const struct report_output *to)
{
    struct frame_candidate *candidate = &receiver->candidate;
    if (receiver->state == RECEIVER_FINDING_INNER_SYNC && exhausted) {
        read_frame(receiver);
        return true;
    }
    if (receiver->state == RECEIVER_FINDING_SYNC ||
        receiver->state == RECEIVER_FINDING_INNER_SYNC) {
        receiver->has_outer = receiver->state == RECEIVER_FINDING_INNER_SYNC;
        receiver->outer = *candidate;
        *candidate = (struct frame_candidate){0};
        receiver->state = exhausted         ? RECEIVER_OVER
                          : receiver->turbo ? RECEIVER_READING_HEADER
                                            : RECEIVER_READING_LENGTH;
        return true;
    }
    if (receiver->state == RECEIVER_READING_HEADER)
        return take_header(receiver, to);
    if (receiver->state == RECEIVER_READING_TURBO_FRAME)
        return take_turbo_frame(receiver, exhausted, to);
    if (receiver->state == RECEIVER_READING_WITHOUT_CODE)
        return take_bare_symbols(receiver, to);
    if (receiver->state == RECEIVER_READING_BEYOND)
        return take_beyond(receiver, to);
    if (!exhausted)
        return receiver->state == RECEIVER_READING_LENGTH ? take_length(receiver, to)
                                                          : take_frame(receiver, to);
    if (receiver->has_outer)
        return return_to_outer(receiver);
    candidate->lengths_tried++;
    return try_lengths(receiver, to);
}

enum step_result frame_receiver_step(struct frame_receiver *receiver, frame_sink sink,
                                     void *context, struct fault *fault)
{
    if (receiver->state == RECEIVER_OVER)
        return STEP_DONE;
    const enum finder_result result = ask_finder(receiver, fault);
    if (result == FINDER_NEEDS_INPUT || result == FINDER_WORKING)
        return result == FINDER_WORKING ? STEP_MORE : STEP_DONE;
    return result != FINDER_FAILED && go_on(receiver, result == FINDER_EXHAUSTED,
                                            &(struct report_output){sink, context, fault})
               ? STEP_MORE
               : STEP_FAILED;
}

size_t frame_receiver_awaited(const struct frame_receiver *receiver, double *start_s)
{
    const struct frame_candidate *candidate =
        receiver->has_outer ? &receiver->outer : &receiver->candidate;
    const bool is_awaited = receiver->has_outer || receiver->state == RECEIVER_FINDING_INNER_SYNC ||
                            receiver->state == RECEIVER_READING_FRAME ||
                            receiver->state == RECEIVER_READING_TURBO_FRAME;
    *start_s = candidate->start_s;
    return is_awaited && candidate->is_credible
               ? SYNC_SYMBOLS + symbols_on_trial(receiver, candidate) + GUARD_SYMBOLS
               : 0;
}
