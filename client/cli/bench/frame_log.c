#include "client/cli/bench/frame_log.h"

#include "client/cli/output.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_FRAME_BYTES = 255 };

static const char *cause_of_loss(const rlim_reply *frame)
{
    const char *cause = rlim_reply_text(frame, "cause");
    if (cause && strcmp(cause, "cut_short") == 0)
        return "it was broken off, or the input ends within it";
    return cause && strcmp(cause, "other_code") == 0 ? "it is not in this code"
                                                     : "it is too damaged to pass its check";
}

void describe_frame(const rlim_reply *frame, bool in_seconds, char sentence[FRAME_SENTENCE_BYTES])
{
    const char *status = rlim_reply_text(frame, "status");
    const int64_t number = rlim_reply_integer(frame, "number", 0) + 1,
                  count = rlim_reply_integer(frame, "count", 0);
    char time[64], name[32] = "frame", copies[48] = "";
    snprintf(time, sizeof time, in_seconds ? "%.2f s" : "slot %.0f",
             rlim_reply_real(frame, "time", 0));
    if (number > 1 || !rlim_reply_integer(frame, "last", 0))
        snprintf(name, sizeof name, "frame %" PRId64, number);
    if (rlim_reply_integer(frame, "copies", 0) > 1)
        snprintf(copies, sizeof copies, ", from %" PRId64 " copies",
                 rlim_reply_integer(frame, "copies", 0));
    if (status && strcmp(status, "received") == 0)
        snprintf(sentence, FRAME_SENTENCE_BYTES,
                 "%s at %s: %" PRId64 " bytes, %" PRId64 " corrected%s", name, time,
                 rlim_reply_integer(frame, "size", 0),
                 rlim_reply_integer(frame, "corrected_bytes", 0), copies);
    else if (status && strcmp(status, "lost") == 0)
        snprintf(sentence, FRAME_SENTENCE_BYTES, "frame at %s: lost; %s", time,
                 cause_of_loss(frame));
    else if (count == 0)
        snprintf(sentence, FRAME_SENTENCE_BYTES, "%s and any after it: missing after %s", name,
                 time);
    else if (count == 1)
        snprintf(sentence, FRAME_SENTENCE_BYTES, "%s: missing before %s", name, time);
    else
        snprintf(sentence, FRAME_SENTENCE_BYTES,
                 "frames %" PRId64 " to %" PRId64 ": missing before %s", number, number + count - 1,
                 time);
}

json_t *frame_as_json(const rlim_reply *frame, const uint8_t *bytes, size_t size,
                      struct fault *fault)
{
    char hex[2 * MOST_FRAME_BYTES + 1] = "";
    json_t *object = reply_as_json(frame, fault);
    if (!object || !rlim_reply_count(frame, "size"))
        return object;
    for (size_t at = 0; at < size && at < MOST_FRAME_BYTES; at++)
        snprintf(hex + 2 * at, 3, "%02x", bytes[at]);
    json_object_set_new(object, "hex", json_string(hex));
    /* Jansson leaves out what is not UTF-8. */
    json_object_set_new(object, "text", json_stringn(size > 0 ? (const char *)bytes : "", size));
    return object;
}
