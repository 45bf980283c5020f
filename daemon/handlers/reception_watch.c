#include "daemon/handlers/reception_watch.h"

#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/handlers/convert.h"

#include <math.h>
#include <stdlib.h>

enum { REPLY_BYTES_PER_SYMBOL = 20, FIRST_READING_SYMBOLS = 160, HELD_BACK_SYMBOLS = 4096 };

bool watch_begin(struct reception_watch *watch, struct call *call, double slots)
{
    watch->most_symbols = (size_t)fmin(2 * slots + HELD_BACK_SYMBOLS,
                                       (double)call->frame_limit / (4 * REPLY_BYTES_PER_SYMBOL));
    return !watch->wants_symbols ||
           call_reserve(call, watch->most_symbols *
                                  (2 * sizeof *watch->symbols + 2 * REPLY_BYTES_PER_SYMBOL));
}

static void preview(struct reception_watch *watch, double start_s, size_t symbols)
{
    if (!watch->wants_symbols || (watch->has_previewed && start_s <= watch->previewed_s))
        return;
    watch->has_previewed = true;
    watch->previewed_s = start_s;
    packet_preview(watch->reader, symbols);
}

void watch_report(struct reception_watch *watch, const struct frame_report *report)
{
    /* One whose length cannot be read is lost without ever having been awaited. */
    if (report->status == FRAME_LOST)
        preview(watch, report->time_s, FIRST_READING_SYMBOLS);
    if (report->status == FRAME_RECEIVED && watch->wants_profile) {
        watch->profile = packet_profile(watch->reader);
        watch->has_profile = true;
    }
}

bool watch_step(struct reception_watch *watch, const struct frame_receiver *receiver,
                struct fault *fault)
{
    double start_s;
    const size_t awaited = watch->wants_symbols ? frame_receiver_awaited(receiver, &start_s) : 0;
    if (awaited > 0)
        preview(watch, start_s, awaited);
    for (struct packet_symbol symbol;
         watch->has_previewed && packet_next_previewed(watch->reader, &symbol);) {
        if (watch->count == watch->most_symbols)
            return fail(fault, FAULT_LIMIT,
                        "this input holds more symbols than fit the limit frame_bytes; send less "
                        "at a time");
        if (!grow(&watch->symbols, &watch->capacity, watch->count + 1, sizeof symbol, fault))
            return false;
        watch->symbols[watch->count++] = symbol;
    }
    return true;
}

static bool write_symbols(struct reception_watch *watch, struct call *call,
                          Rlim__ReceiveReply *reply)
{
    const size_t count = watch->count;
    if (!(reply->detected = new_bits(call, count)) ||
        !(reply->starts = call_allocate(call, count, sizeof *reply->starts)) ||
        !(reply->margins = call_allocate(call, count, sizeof *reply->margins)) ||
        !(reply->places = call_allocate(call, count, sizeof *reply->places)))
        return false;
    reply->n_starts = reply->n_margins = reply->n_places = count;
    for (size_t at = 0; at < count; at++) {
        packed_put(reply->detected->data.data, at, watch->symbols[at].one);
        reply->starts[at] = watch->symbols[at].start_s;
        reply->margins[at] = (float)watch->symbols[at].margin;
        reply->places[at] = (uint32_t)watch->symbols[at].number;
    }
    free(watch->symbols);
    watch->symbols = NULL;
    watch->count = watch->capacity = 0;
    return true;
}

bool watch_write(struct reception_watch *watch, const struct frame_receiver *receiver,
                 double early_s, struct call *call, Rlim__ReceiveReply *reply)
{
    double start_s;
    const size_t awaited = frame_receiver_awaited(receiver, &start_s);
    if (awaited > 0)
        SET_FIELD(reply, pending_symbols, awaited);
    else
        start_s = watch->reader && (receiver->state == RECEIVER_READING_HEADER ||
                                    receiver->state == RECEIVER_READING_LENGTH)
                      ? packet_plain_sync_s(watch->reader)
                      : NAN;
    if (!isnan(start_s))
        SET_FIELD(reply, pending_time, start_s + early_s);
    if (watch->has_profile) {
        if (!(reply->profile = call_allocate(call, PROFILE_TEXT_BYTES, 1)))
            return false;
        profile_write(&watch->profile, reply->profile);
        watch->has_profile = false;
    }
    return !watch->wants_symbols || write_symbols(watch, call, reply);
}
