#include "daemon/link/assembly.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* How far a frame may lie from where its neighbour has it: a share of the way, and slots. */
#define CLOCK_TOLERANCE 0.04
#define START_TOLERANCE 8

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

/* Whether, going by this neighbour, a part of the whole message belongs where the loss was. */
static bool was_a_part(const struct assembly *assembly, const struct open_loss *loss,
                       struct part_place neighbour)
{
    const struct assembled_message *message = &assembly->message;
    const double slots = (loss->time_s - neighbour.time_s) / assembly->slot_s;
    if (message->part_symbols == 0 || isnan(slots))
        return false;
    const double frames = round(slots / (double)message->part_symbols),
                 number = neighbour.number + frames;
    const size_t symbols =
        number + 1 == message->next_number ? message->last_symbols : message->part_symbols;
    return frames != 0 && number >= 0 && number < message->next_number &&
           (loss->symbols == 0 || loss->symbols == symbols) &&
           fabs(slots - frames * (double)message->part_symbols) <=
               CLOCK_TOLERANCE * fabs(slots) + START_TOLERANCE;
}

static void end_message(struct assembly *assembly, struct frame_report *last)
{
    struct assembled_message *message = &assembly->message;
    message->last_symbols = last->symbols;
    last->ends_whole_message = !message->has_hole;
    last->made_up = last->ends_whole_message ? message->made_up : 0;
    for (size_t index = 0; last->ends_whole_message && index < assembly->loss_count; index++) {
        const struct open_loss *loss = &assembly->losses[index];
        last->made_up +=
            was_a_part(assembly, loss, loss->before) || was_a_part(assembly, loss, loss->after);
    }
    assembly->is_open = false;
    assembly->is_trailing =
        last->ends_whole_message && message->latest.number < last->content.number;
}

/* Lets go of the first held part. */
static bool let_go(struct assembly *assembly, struct fault *fault)
{
    struct assembled_message *message = &assembly->message;
    struct frame_report part = assembly->held[0];
    memmove(assembly->held, assembly->held + 1, --assembly->held_count * sizeof part);
    if (part.content.number > message->next_number &&
        !report_missing(assembly, part.time_s, part.content.number - message->next_number, fault))
        return false;
    const uint32_t so_far = checksum(message->checksum, part.content.payload, part.content.size);
    /* It ends a copy with parts of another size, or another message with the same tag. */
    if (part.content.is_part && part.content.is_last && !message->has_hole &&
        (uint16_t)so_far != message->tag)
        return true;
    message->next_number = part.content.number + 1U;
    message->given_s = part.time_s;
    message->checksum = so_far;
    if (part.content.is_last)
        end_message(assembly, &part);
    return assembly->sink(assembly->context, &part, fault);
}

bool assembly_finish(struct assembly *assembly, struct fault *fault)
{
    while (assembly->held_count > 0)
        if (!let_go(assembly, fault))
            return false;
    const bool was_open = assembly->is_open;
    assembly->is_open = assembly->is_trailing = false;
    return !was_open || report_missing(assembly, assembly->message.given_s, 0, fault);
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
        return content->number > message->latest.number;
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
    if (!report->content.is_last) {
        message->part_bytes = report->content.size;
        message->part_symbols = report->symbols;
    }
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
        if (!let_go(assembly, fault))
            return false;
    return true;
}

static bool take_loss(struct assembly *assembly, struct frame_report report, struct fault *fault)
{
    const struct part_place nowhere = {NAN, 0};
    const struct open_loss loss = {
        report.time_s, report.symbols,
        assembly->is_open || assembly->is_trailing ? assembly->message.latest : nowhere, nowhere};
    report.made_up = assembly->is_trailing && was_a_part(assembly, &loss, loss.before);
    if (!report.made_up && assembly->loss_count < MOST_OPEN_LOSSES)
        assembly->losses[assembly->loss_count++] = loss;
    return assembly->sink(assembly->context, &report, fault);
}

/* Only the losses since the latest part may be the new message's. */
static void begin_message(struct assembly *assembly, const struct frame_report *first)
{
    size_t kept = 0;
    for (size_t index = 0; index < assembly->loss_count; index++) {
        assembly->losses[index].before.time_s = NAN;
        if (isnan(assembly->losses[index].after.time_s))
            assembly->losses[kept++] = assembly->losses[index];
    }
    assembly->loss_count = kept;
    assembly->message =
        (struct assembled_message){.tag = first->content.tag, .given_s = first->time_s};
    assembly->is_open = true;
}

/* Lost copies of a frame that has arrived are no loss, and must not be counted again by their
 * place. */
static unsigned settle_copies(struct assembly *assembly, const struct frame_report *report)
{
    size_t kept = 0;
    for (size_t index = 0; index < assembly->loss_count; index++) {
        bool is_copy = false;
        for (size_t copy = 0; copy < report->earlier_count; copy++)
            is_copy |= assembly->losses[index].time_s == report->earlier_s[copy];
        if (!is_copy)
            assembly->losses[kept++] = assembly->losses[index];
    }
    const size_t open = assembly->loss_count - kept;
    assembly->loss_count = kept;
    /* The losses of parts that are no longer open were made up when their message ended. */
    return (unsigned)(report->content.is_part ? open : report->earlier_count);
}

bool assembly_take(void *context, const struct frame_report *report, struct fault *fault)
{
    struct assembly *assembly = context;
    if (report->status == FRAME_LOST)
        return take_loss(assembly, *report, fault);
    /* A part long after the copy that completed a message belongs to a new one. */
    assembly->is_trailing &= was_a_part(assembly, &(struct open_loss){.time_s = report->time_s},
                                        assembly->message.latest);
    if (!belongs(assembly, &report->content)) {
        if (!assembly_finish(assembly, fault))
            return false;
        begin_message(assembly, report);
    }
    const struct part_place place = {report->time_s, report->content.number};
    assembly->message.latest = place;
    for (size_t index = assembly->loss_count;
         index-- > 0 && isnan(assembly->losses[index].after.time_s);)
        assembly->losses[index].after = place;
    if (!assembly->is_trailing) {
        assembly->message.made_up += settle_copies(assembly, report);
        return take_part(assembly, report, fault);
    }
    assembly->is_trailing = !report->content.is_last;
    return true;
}

void assembly_release(struct assembly *assembly)
{
    free(assembly->held);
}
