/* Reads the body of a turbo frame: rounds of the decoder on a finder's evidence, until the checksum
 * holds or the finder has nothing more to try. */
#pragma once

#include "daemon/link/copies.h"
#include "daemon/link/turbo_header_search.h"

/* With those of format 1, a sync match then gets fewer than 2^32 / 10^6 tries at its checksum. */
enum { MOST_TURBO_CHECKS = 700 };

struct turbo_outcome {
    struct frame_content content;
    unsigned corrected_bytes;
    unsigned copies; /* whose evidence was needed, this one included */
    size_t earlier_count;
    double earlier_s[MOST_COPIES]; /* the starts of copies that were reported as lost */
    bool ends_in_silence;          /* of a frame that could not be read */
};

size_t turbo_reader_bytes(bool uses_copies);
struct turbo_reader *turbo_reader_create(struct fault *fault);
void turbo_reader_destroy(struct turbo_reader *reader);

struct turbo_task {
    struct header_guess guess;
    bool uses_copies; /* to add to its evidence, and to settle */
    bool is_kept;     /* for later copies, if it cannot be read */
    int *checks;      /* counts the tries at the checksum */
};

void turbo_reader_start(struct turbo_reader *reader, struct turbo_task task);

/* One round. Done if the frame has arrived, and exhausted if it will not. */
enum finder_result turbo_reader_step(struct turbo_reader *reader, struct frame_finder *finder,
                                     struct fault *fault);

/* The frame that starts then was reported as lost, so a later copy makes up for it. */
void turbo_reader_note_loss(struct turbo_reader *reader, double start_s);

const struct turbo_outcome *turbo_reader_outcome(const struct turbo_reader *reader);
