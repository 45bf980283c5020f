#include "daemon/runtime/attachments.h"

#include "common/memory.h"
#include "daemon/codec/codebook.h"
#include "daemon/trace/rig_curve.h"
#include "reader/value_list.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct attachments *attachments_create(struct fault *fault)
{
    struct attachments *attachments = allocate(1, sizeof *attachments, fault);
    if (attachments)
        atomic_init(&attachments->holders, 1);
    return attachments;
}

struct attachments *attachments_hold(struct attachments *attachments)
{
    if (attachments)
        attachments->holders++;
    return attachments;
}

void attachments_drop(struct attachments *attachments)
{
    if (!attachments || --attachments->holders > 0)
        return;
    for (size_t index = 0; index < attachments->list.count; index++) {
        const struct attachment *file = &attachments->list.items[index];
        if (file->parameter == P_CODEBOOK)
            codebook_destroy(file->content);
        else
            free(file->content);
    }
    free(attachments);
}

void attachment_name(struct attachment *attachment, enum parameter_id id, const char *label,
                     const char *hash)
{
    attachment->parameter = id;
    snprintf(attachment->label, sizeof attachment->label, "%s", label);
    snprintf(attachment->hash, sizeof attachment->hash, "%s", hash);
    stpcpy(stpcpy(stpcpy(attachment->name, attachment->label), "#"), attachment->hash);
}

size_t attachment_bytes(enum parameter_id id, size_t size)
{
    return (512 << 10) + (id == P_CODEBOOK
                              ? smaller(40 * size, 5 * size + (8 << 20))
                              : 5 * sizeof(double) * smaller(size, MOST_RESPONSE_POINTS));
}

size_t attachment_reading_bytes(size_t size)
{
    return file_reading_bytes(size) + 4 * sizeof(double) * smaller(size, MOST_RESPONSE_POINTS);
}

/* FNV-1a of what the file means, so that saving it in another way changes nothing. */
static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
    hash ^= 0xCBF29CE484222325;
    for (size_t at = 0; at < size; at++)
        hash = (hash ^ ((const uint8_t *)bytes)[at]) * 0x100000001B3;
    return hash;
}

static void *read_text(enum parameter_id id, struct text_setup setup, const uint8_t *bytes,
                       size_t size, uint64_t *hash, struct fault *fault)
{
    struct codebook *book = id == P_CODEBOOK ? codebook_read(setup.name, bytes, size, fault) : NULL;
    struct curve *curve =
        id == P_RESPONSE ? curve_read(setup.name, setup.options, bytes, size, fault) : NULL;
    if (book)
        *hash = hash_bytes(book->n, book->words, book->count * book->limbs * sizeof(limb));
    if (curve)
        *hash =
            hash_bytes(hash_bytes(curve->has_times, curve->times, curve->count * sizeof(double)),
                       curve->values, curve->count * sizeof(double));
    return book ? (void *)book : curve;
}

static void *read_rig(const char *label, const uint8_t *bytes, size_t size, uint64_t *hash,
                      struct fault *fault)
{
    struct rig_profile profile;
    char text[PROFILE_TEXT_BYTES];
    if (!profile_read(&profile, label, bytes, size, fault))
        return NULL;
    profile_write(&profile, text);
    *hash = hash_bytes(0, text, strlen(text));
    return rig_curve(&profile, fault);
}

bool attachments_add(struct attachments *attachments, enum parameter_id id,
                     struct input_options options, const char *label, const uint8_t *bytes,
                     size_t size, struct fault *fault)
{
    struct attachment_list *list = &attachments->list;
    if (list->count == MOST_ATTACHMENTS)
        return fail(fault, FAULT_LIMIT, "a request may bring at most %d files", MOST_ATTACHMENTS);
    if (strlen(label) >= ATTACHMENT_LABEL_BYTES)
        return fail(fault, FAULT_LIMIT, "the label of a file may have at most %d bytes",
                    ATTACHMENT_LABEL_BYTES - 1);
    struct attachment *file = &list->items[list->count];
    char text[ATTACHMENT_HASH_BYTES];
    uint64_t hash = 0;
    bytes = size ? bytes : (const uint8_t *)"";
    if (!(file->content = id == P_PROFILE
                              ? read_rig(label, bytes, size, &hash, fault)
                              : read_text(id, (struct text_setup){label, .options = options}, bytes,
                                          size, &hash, fault)))
        return false;
    snprintf(text, sizeof text, "%016" PRIx64, hash);
    attachment_name(file, id, label, text);
    list->count++;
    attachments->bytes += attachment_bytes(id, size);
    return true;
}
