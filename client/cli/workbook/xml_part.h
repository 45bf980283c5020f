/* Streams one XML part of a workbook's archive through expat. */
#pragma once

#include "common/fault.h"

#include <expat.h>
#include <stdint.h>
#include <zip.h>

/* Names come without their prefixes. A handler that fails sets the part's `fault`. */
struct xml_handlers {
    void (*open)(void *context, const char *name, const char **attributes);
    void (*close)(void *context, const char *name); /* these two may be NULL */
    void (*text)(void *context, const char *text, size_t length);
};

struct xml_part {
    const struct xml_handlers *handlers;
    void *context;
    zip_file_t *file;
    XML_Parser parser;
    uint64_t bytes, quiet_bytes; /* the latter since the last element began */
    int depth;
    bool ended;
    struct fault fault;
};

/* The part is to be closed whether this succeeds or not. */
bool xml_part_open(struct xml_part *part, zip_t *archive, const char *path,
                   const struct xml_handlers *handlers, void *context, struct fault *fault);
void xml_part_close(struct xml_part *part);

/* Parses a few kilobytes more, and sets `ended` after the last. */
bool xml_part_step(struct xml_part *part, struct fault *fault);

/* "" if it is absent. */
const char *xml_attribute(const char **attributes, const char *name);
