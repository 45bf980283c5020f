#include "reader/port_text.h"

#include <string.h>

void port_text_reset(struct port_text *own)
{
    own->line[0] = '\0';
    own->length = 1;
}

/* A count whose first digit was garbled must not pass for a remark or a word. */
static bool is_garbled(const char *line, size_t length)
{
    size_t letters = 0;
    for (size_t at = 0; at < length && letters < 3; at++)
        letters = (line[at] | 0x20) >= 'a' && (line[at] | 0x20) <= 'z' ? letters + 1 : 0;
    return length > 0 && letters < 3 && *line && (strchr("#%/", *line) || (uint8_t)*line >= 0x80);
}

size_t port_text_take(struct port_text *own, const uint8_t *bytes, size_t count, char *text)
{
    char *end = text;
    for (const uint8_t *byte = bytes; byte < bytes + count; byte++) {
        const bool ends_line = *byte == '\r' || *byte == '\n';
        if ((ends_line && !(own->after_return && *byte == '\n')) ||
            own->length == LONGEST_PORT_LINE) {
            end = is_garbled(own->line, own->length) ? mempcpy(end, "?", 1)
                                                     : mempcpy(end, own->line, own->length);
            *end++ = '\n';
            own->length = 0;
            own->lines++;
        }
        own->after_return = *byte == '\r';
        /* Noise on the line must not open a quote that never closes. */
        const bool is_noise = (*byte < ' ' && *byte != '\t') || *byte == '"' || *byte == 0x7F;
        if (*byte == '\0')
            port_text_reset(own);
        else if (!ends_line)
            own->line[own->length++] = is_noise ? '?' : (char)*byte;
    }
    return (size_t)(end - text);
}
