#include "client/cli/workbook/xml_part.h"

#include <string.h>

/* A sheet of a million rows and forty columns is smaller than this. */
#define LARGEST_PART_BYTES ((uint64_t)2 << 30)
enum { STEP_BYTES = 8192, LONGEST_ELEMENT_BYTES = 1 << 20, DEEPEST_ELEMENT = 64 };

static const char *local_name(const char *name)
{
    return strchr(name, ':') ? strchr(name, ':') + 1 : name;
}

const char *xml_attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(local_name(*attributes), name) == 0)
            return attributes[1];
    return "";
}

static void on_open(void *context, const char *name, const char **attributes)
{
    struct xml_part *part = context;
    part->quiet_bytes = 0;
    if (++part->depth > DEEPEST_ELEMENT)
        fault_set(&part->fault, FAULT_INVALID, "the workbook is damaged: its XML nests too deep");
    if (!part->fault.code)
        part->handlers->open(part->context, local_name(name), attributes);
}

static void on_close(void *context, const char *name)
{
    struct xml_part *part = context;
    part->depth--;
    if (!part->fault.code && part->handlers->close)
        part->handlers->close(part->context, local_name(name));
}

static void on_text(void *context, const char *text, int length)
{
    struct xml_part *part = context;
    if (!part->fault.code && part->handlers->text)
        part->handlers->text(part->context, text, (size_t)length);
}

/* No workbook has one, and its entities could blow a few bytes up to any size. */
static void on_doctype(void *context, const char *name, const char *system, const char *public,
                       int has_subset)
{
    struct xml_part *part = context;
    (void)name, (void)system, (void)public, (void)has_subset;
    fault_set(&part->fault, FAULT_INVALID, "the workbook is damaged: its XML has a DOCTYPE");
    XML_StopParser(part->parser, false);
}

static bool fail_too_large(struct fault *fault)
{
    return fail(
        fault, FAULT_LIMIT,
        "a part of the workbook unpacks to more than the limit of 2 GiB; save the sheet as CSV");
}

bool xml_part_open(struct xml_part *part, zip_t *archive, const char *path,
                   const struct xml_handlers *handlers, void *context, struct fault *fault)
{
    zip_stat_t status;
    *part = (struct xml_part){.handlers = handlers, .context = context};
    if (zip_stat(archive, path, ZIP_FL_NOCASE, &status) == 0 && status.size > LARGEST_PART_BYTES)
        return fail_too_large(fault);
    if (!(part->file = zip_fopen(archive, path, ZIP_FL_NOCASE)))
        return fail(fault, FAULT_INVALID, "the workbook is damaged: %.100s: %s", path,
                    zip_strerror(archive));
    if (!(part->parser = XML_ParserCreate(NULL)))
        return fail_no_memory(fault);
    XML_SetUserData(part->parser, part);
    XML_SetElementHandler(part->parser, on_open, on_close);
    XML_SetCharacterDataHandler(part->parser, on_text);
    XML_SetStartDoctypeDeclHandler(part->parser, on_doctype);
    return true;
}

void xml_part_close(struct xml_part *part)
{
    if (part->file)
        zip_fclose(part->file);
    if (part->parser)
        XML_ParserFree(part->parser);
    part->file = NULL;
    part->parser = NULL;
}

bool xml_part_step(struct xml_part *part, struct fault *fault)
{
    char bytes[STEP_BYTES];
    const zip_int64_t size = zip_fread(part->file, bytes, sizeof bytes);
    if (size < 0)
        return fail(fault, FAULT_INVALID, "the workbook is damaged: %s",
                    zip_file_strerror(part->file));
    if ((part->bytes += (uint64_t)size) > LARGEST_PART_BYTES)
        return fail_too_large(fault);
    if ((part->quiet_bytes += (uint64_t)size) > LONGEST_ELEMENT_BYTES)
        return fail(fault, FAULT_LIMIT, "the workbook is damaged: one cell takes over 1 MiB");
    part->ended = size == 0;
    const bool parsed = XML_Parse(part->parser, bytes, (int)size, part->ended) == XML_STATUS_OK;
    if (part->fault.code)
        *fault = part->fault;
    else if (!parsed)
        fault_set(fault, FAULT_INVALID, "the workbook is damaged: %s",
                  XML_ErrorString(XML_GetErrorCode(part->parser)));
    return parsed && !part->fault.code;
}
