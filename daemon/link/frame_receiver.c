#include "daemon/link/frame_receiver.h"

/* A frame's start is read in so many ways before it is given up as chance. */
enum { LENGTH_ATTEMPTS = 4 };

struct report_output {
    frame_sink sink;
    void *context;
    struct fault *fault;
};

static bool report_missing(const struct report_output *to, double time_s, uint16_t first,
                           unsigned count)
{
    const struct frame_report report = {
        .status = FRAME_MISSING,
        .time_s = time_s,
        .content = {.is_part = true, .is_last = count == 0, .number = first},
        .missing_frames = count};
    return to->sink(to->context, &report, to->fault);
}

static bool close_message(struct frame_receiver *receiver, const struct report_output *to)
{
    const bool was_open = receiver->within_message;
    receiver->within_message = false;
    return !was_open || report_missing(to, receiver->latest_s, receiver->next_number, 0);
}

static bool deliver(struct frame_receiver *receiver, const struct frame_report *report,
                    const struct report_output *to)
{
    const struct frame_content *content = &report->content;
    const bool continues = receiver->within_message && content->is_part &&
                           content->tag == receiver->tag &&
                           content->number >= receiver->next_number;
    const uint16_t expected = continues ? receiver->next_number : 0;
    if ((!continues && !close_message(receiver, to)) ||
        (content->number > expected &&
         !report_missing(to, report->time_s, expected, content->number - expected)))
        return false;
    receiver->within_message = !content->is_last;
    receiver->next_number = content->number + 1;
    receiver->tag = content->tag;
    receiver->latest_s = report->time_s;
    return to->sink(to->context, report, to->fault);
}

static void note_length(struct frame_receiver *receiver, size_t length)
{
    for (int index = 0; index < receiver->length_count; index++)
        if (receiver->lengths[index] == length)
            return;
    if (receiver->length_count < MOST_LENGTHS)
        receiver->lengths[receiver->length_count++] = length;
}

/* Two copies of the length agree by chance once in 85 times, and three once in 65,000. Returns
 * whether any did. */
static bool weigh_vote(struct frame_receiver *receiver, const struct length_vote *vote)
{
    const enum sync_fit fit = receiver->finder->sync_fit;
    receiver->is_credible |= fit == SYNC_PLAIN ||
                             (fit == SYNC_LIKELY && vote->copies_in_favour == 2) ||
                             (fit >= SYNC_POSSIBLE && vote->copies_in_favour == LENGTH_COPIES);
    if (vote->copies_in_favour >= 2)
        note_length(receiver, vote->lengths[0]);
    return vote->copies_in_favour >= 2;
}

static void sight_again(struct frame_receiver *receiver, size_t slots)
{
    receiver->finder->methods->skip(receiver->finder, slots);
    receiver->state = RECEIVER_SIGHTING;
}

static bool give_up(struct frame_receiver *receiver, const struct report_output *to)
{
    /* Not past the whole frame: if that was cut short, the next may start within it. */
    sight_again(receiver, receiver->is_credible ? SYNC_SYMBOLS - GUARD_SYMBOLS : 1);
    return !receiver->is_credible ||
           to->sink(to->context,
                    &(struct frame_report){.status = FRAME_LOST, .time_s = receiver->start_s},
                    to->fault);
}

static bool take_length(struct frame_receiver *receiver, const struct report_output *to)
{
    const struct frame_finder *finder = receiver->finder;
    const struct length_vote vote = frame_read_length(receiver->codec, &finder->reading);
    const bool agreed = weigh_vote(receiver, &vote);
    if (receiver->attempt == 0) {
        receiver->start_s = finder->start_s;
        receiver->first_vote = vote;
        receiver->first_fit = finder->sync_fit;
    }
    if (receiver->first_fit == SYNC_ABSENT)
        return give_up(receiver, to);
    if (!agreed && ++receiver->attempt < LENGTH_ATTEMPTS)
        return true;
    for (int index = 0;
         !agreed && receiver->first_fit >= SYNC_LIKELY && index < receiver->first_vote.count;
         index++)
        note_length(receiver, receiver->first_vote.lengths[index]);
    receiver->attempt = 0;
    receiver->state = RECEIVER_READING_FRAME;
    return receiver->length_count > 0 || give_up(receiver, to);
}

static bool take_frame(struct frame_receiver *receiver, const struct report_output *to)
{
    const struct frame_finder *finder = receiver->finder;
    const size_t length = receiver->lengths[receiver->lengths_tried];
    struct frame_report report = {.status = FRAME_RECEIVED, .time_s = finder->start_s};
    if (frame_decode(receiver->codec, &finder->reading, length, &report.content,
                     &report.corrected_bytes)) {
        report.symbols = frame_symbols(&receiver->codec->parameters, length);
        sight_again(receiver, report.symbols - GUARD_SYMBOLS);
        return deliver(receiver, &report, to);
    }
    /* A longer reading has learned more, and may see the length better. */
    const struct length_vote vote = frame_read_length(receiver->codec, &finder->reading);
    if (receiver->attempt++ < 2)
        weigh_vote(receiver, &vote);
    return true;
}

static enum finder_result ask_finder(struct frame_receiver *receiver, struct fault *fault)
{
    struct frame_finder *finder = receiver->finder;
    if (receiver->state == RECEIVER_SIGHTING)
        return finder->methods->sight(finder);
    const size_t length = receiver->state == RECEIVER_READING_LENGTH
                              ? frame_length_for(0, false)
                              : receiver->lengths[receiver->lengths_tried];
    return finder->methods->read(finder, frame_coded_symbols(&receiver->codec->parameters, length),
                                 receiver->attempt, fault);
}

static bool go_on(struct frame_receiver *receiver, bool exhausted, const struct report_output *to)
{
    if (receiver->state == RECEIVER_SIGHTING) {
        receiver->state = exhausted ? RECEIVER_OVER : RECEIVER_READING_LENGTH;
        receiver->attempt = receiver->length_count = receiver->lengths_tried = 0;
        receiver->is_credible = false;
        return !exhausted || close_message(receiver, to);
    }
    if (!exhausted)
        return (receiver->state == RECEIVER_READING_LENGTH ? take_length : take_frame)(receiver,
                                                                                       to);
    receiver->attempt = 0;
    return ++receiver->lengths_tried < receiver->length_count || give_up(receiver, to);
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
