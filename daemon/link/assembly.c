#include "daemon/link/assembly.h"

#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

/* A count of 0 stands for all the rest of the message. */
static bool report_missing(struct assembly *assembly, double time_s, unsigned count,
                           struct fault *fault)
{
    const struct frame_report report = {
        .status = FRAME_MISSING,
        .time_s = time_s,
        .content = {.is_part = true,
                    .is_last = count == 0,
                    .number = (uint16_t)assembly->message.next_number},
        .missing_frames = count};
    assembly->message.has_hole = true;
    return assembly->sink(assembly->context, &report, fault);
}

/* The losses so far were this message's, as far as its copies lack that many frames. */
static void complete(struct assembly *assembly, const struct frame_report *latest)
{
    const struct assembled_message *message = &assembly->message;
    const uint64_t parts = message->next_number, to_come = parts - 1 - message->latest_number;
    /* The second copy may begin just where the first was last heard. */
    const uint64_t copies =
        larger(message->copies, assembly->losses > message->earlier_losses ? 2 : 1);
    assembly->made_up += smaller(assembly->losses, copies * parts - to_come - message->parts_seen);
    assembly->is_trailing = to_come > 0;
    assembly->trailing_until_s =
        latest->time_s + ((double)to_come + 0.5) * (double)latest->symbols * assembly->slot_s;
}

/* Lets go of the first held part. `latest` is the frame that arrived last, or NULL. */
static bool let_go(struct assembly *assembly, const struct frame_report *latest,
                   struct fault *fault)
{
    struct assembled_message *message = &assembly->message;
    struct frame_report part = assembly->held[0];
    memmove(assembly->held, assembly->held + 1, --assembly->held_count * sizeof part);
    if (part.content.number > message->next_number &&
        !report_missing(assembly, part.time_s, part.content.number - message->next_number, fault))
        return false;
    message->next_number = part.content.number + 1U;
    message->latest_s = part.time_s;
    message->checksum = checksum(message->checksum, part.content.payload, part.content.size);
    if (part.content.is_last) {
        /* Two messages may share a tag by chance, but hardly their mixture too. */
        const bool is_mixed = message->copies > 1 && !message->has_hole &&
                              (uint16_t)message->checksum != message->tag;
        if (is_mixed)
            warnings_add(
                assembly->warnings,
                "the frames of two different messages were taken for one; discard its bytes");
        part.ends_whole_message = !message->has_hole && !is_mixed;
        if (part.ends_whole_message && latest)
            complete(assembly, latest);
        assembly->is_open = false;
        assembly->losses = 0;
        message->next_number *= !is_mixed;
        if (is_mixed && !report_missing(assembly, part.time_s, 0, fault))
            return false;
    }
    return assembly->sink(assembly->context, &part, fault);
}

bool assembly_finish(struct assembly *assembly, struct fault *fault)
{
    while (assembly->held_count > 0)
        if (!let_go(assembly, NULL, fault))
            return false;
    const bool was_open = assembly->is_open;
    assembly->is_open = assembly->is_trailing = false;
    return !was_open || report_missing(assembly, assembly->message.latest_s, 0, fault);
}

static size_t place_among_held(const struct assembly *assembly, uint16_t number)
{
    size_t place = assembly->held_count;
    while (place > 0 && assembly->held[place - 1].content.number >= number)
        place--;
    return place;
}

/* A copy with parts of another size is another message. */
static bool belongs(const struct assembly *assembly, const struct frame_content *content)
{
    const struct assembled_message *message = &assembly->message;
    const struct frame_content *top =
        assembly->held_count ? &assembly->held[assembly->held_count - 1].content : NULL;
    if (!content->is_part || content->tag != message->tag ||
        (message->part_bytes && !content->is_last && content->size != message->part_bytes))
        return false;
    if (assembly->is_trailing)
        return content->number > message->latest_number;
    if (top && top->is_last)
        return content->is_last ? content->number == top->number : content->number < top->number;
    return assembly->is_open &&
           (!content->is_last ||
            content->number >= (top ? top->number + 1U : message->next_number));
}

static bool take_part(struct assembly *assembly, const struct frame_report *report,
                      struct fault *fault)
{
    struct assembled_message *message = &assembly->message;
    const uint16_t number = report->content.number;
    message->copies += message->parts_seen++ == 0 || number <= message->latest_number;
    message->latest_number = number;
    message->part_bytes = report->content.is_last ? message->part_bytes : report->content.size;
    const size_t place = place_among_held(assembly, number);
    if (number < message->next_number ||
        (place < assembly->held_count && assembly->held[place].content.number == number))
        return true;
    if (!grow(&assembly->held, &assembly->held_capacity, assembly->held_count + 1, sizeof *report,
              fault))
        return false;
    memmove(assembly->held + place + 1, assembly->held + place,
            (assembly->held_count++ - place) * sizeof *report);
    assembly->held[place] = *report;
    if (assembly->held_count == 1 && number > message->next_number)
        warnings_add(assembly->warnings,
                     "frame %u of a message has not arrived, so the frames after it are held back; "
                     "another copy of the message can complete it",
                     message->next_number + 1);
    while (assembly->held_count == MOST_HELD_PARTS ||
           (assembly->held_count > 0 && assembly->held[0].content.number == message->next_number))
        if (!let_go(assembly, report, fault))
            return false;
    return true;
}

bool assembly_take(void *context, const struct frame_report *report, struct fault *fault)
{
    struct assembly *assembly = context;
    assembly->is_trailing &= report->time_s < assembly->trailing_until_s;
    if (report->status == FRAME_LOST) {
        ++*(assembly->is_trailing ? &assembly->made_up : &assembly->losses);
        return assembly->sink(assembly->context, report, fault);
    }
    if (!belongs(assembly, &report->content)) {
        if (!assembly_finish(assembly, fault))
            return false;
        assembly->message = (struct assembled_message){.tag = report->content.tag,
                                                       .earlier_losses = assembly->losses};
        assembly->is_open = true;
    } else if (assembly->is_trailing) {
        assembly->message.latest_number = report->content.number;
        assembly->is_trailing = !report->content.is_last;
        return true;
    }
    return take_part(assembly, report, fault);
}

void assembly_release(struct assembly *assembly)
{
    free(assembly->held);
}
