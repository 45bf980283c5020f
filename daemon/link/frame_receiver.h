/* From samples or counts to the frames in them, for as long as they keep coming. Memory does not
 * grow, and the result does not depend on how the input is cut up. */
#pragma once

#include "common/step.h"
#include "daemon/link/finder.h"
#include "daemon/link/mismatch.h"
#include "daemon/link/turbo_reader.h"

enum frame_status {
    FRAME_RECEIVED,
    FRAME_LOST,    /* its sync word was seen, but no reading passed the checksum */
    FRAME_MISSING, /* the numbers of the frames around it show that it was sent */
};

enum loss_cause { LOSS_DAMAGED, LOSS_CUT_SHORT, LOSS_OTHER_CODE };

struct frame_report {
    enum frame_status status;
    double time_s; /* of its start; for missing frames, of the frame that showed it or the one
                      before */
    /* Of a received frame. Of missing ones, the first's number, and in `is_last` whether the
     * message's end is among them. */
    struct frame_content content;
    size_t symbols; /* for a lost frame, 0 if that is not known */
    unsigned corrected_bytes;
    bool is_turbo;
    enum strength_id strength; /* of a turbo frame */
    unsigned copies;           /* whose evidence it took to read that */
    /* The starts of lost frames that were copies of it. They last only for the sink's call. */
    const double *earlier_s;
    size_t earlier_count;
    unsigned missing_frames; /* 0 if that is not known */
    enum loss_cause cause;
    bool ends_whole_message;
    unsigned made_up; /* lost frames, up to this one, that have now proved to be no loss */
};

/* Returning false ends the reception. */
typedef bool (*frame_sink)(void *context, const struct frame_report *report, struct fault *fault);

enum { MOST_LENGTHS = LENGTH_COPIES + 3 };

/* What is known of one sync match. */
struct frame_candidate {
    int attempt;
    bool is_credible; /* that it is a frame, even if it cannot be read */
    enum loss_cause cause;
    struct code_suspicion suspicion;
    double start_s;
    struct length_vote first_vote;
    enum sync_fit first_fit;
    size_t lengths[MOST_LENGTHS];
    int length_count, lengths_tried;
    bool has_read_length;
    struct header_search headers;
    int headers_tried, turbo_checks;
    bool is_turbo_on_trial;
};

/* The caller sets the first four, which stay the caller's, and zeroes the rest. */
struct frame_receiver {
    const struct frame_codec *codec;
    struct frame_finder *finder;
    /* NULL where the sender is known to share the settings, and to finish every frame. */
    struct warnings *warnings;
    struct turbo_reader *turbo; /* NULL if only format 1 is looked for */

    enum {
        RECEIVER_FINDING_SYNC,
        RECEIVER_READING_HEADER,
        RECEIVER_READING_LENGTH,
        RECEIVER_READING_WITHOUT_CODE,
        RECEIVER_FINDING_INNER_SYNC, /* for the start of another frame, while this one comes in */
        RECEIVER_READING_FRAME,
        RECEIVER_READING_TURBO_FRAME,
        RECEIVER_READING_BEYOND, /* a received frame, for parity that was not expected */
        RECEIVER_OVER
    } state;
    struct frame_candidate candidate;
    struct frame_candidate outer; /* set aside while a sync match inside it is tried */
    bool has_outer;
    size_t slots_to_skip; /* from the start of the frame that was received */
};

/* Reports frames that are received or lost. A few milliseconds of work. It is done when it needs
 * the finder to be given more input, or when that has ended and is used up. */
enum step_result frame_receiver_step(struct frame_receiver *receiver, frame_sink sink,
                                     void *context, struct fault *fault);

/* The frame whose length has been read and whose end is awaited. Gives 0 if there is none, and
 * otherwise its symbols. */
size_t frame_receiver_awaited(const struct frame_receiver *receiver, double *start_s);
