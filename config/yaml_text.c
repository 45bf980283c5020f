#include "config/yaml_text.h"

#include "common/numbers.h"
#include "common/text_decoder.h"
#include "common/utf8.h"

#include <string.h>

/* Windows-1252 is assumed for what is not UTF-8, but whole words of such bytes are another code
 * page. */
static bool check_code_page(const char *file, const uint8_t *bytes, size_t size,
                            struct fault *fault)
{
    enum { SUSPECT_RUN = 4 };
    size_t line = 1, run = 0;
    bool broken = false, in_comment = false;
    if (memchr(bytes, 0, size)) /* UTF-16 or UTF-32 */
        return true;
    for (size_t at = 0; at < size; at++) {
        size_t length = utf8_character_bytes((const char *)bytes + at, size - at);
        line += bytes[at] == '\n';
        in_comment = bytes[at] == '#' || (in_comment && bytes[at] != '\n');
        run = bytes[at] < 0x80 ? 0 : run + larger(1, length);
        broken = run > 0 && (broken || length == 0);
        if (broken && run >= SUSPECT_RUN && !in_comment)
            return fail(fault, FAULT_INVALID,
                        "%s:%zu: this text is in an unknown code page; save the file as UTF-8",
                        file, line);
        at += larger(1, length) - 1;
    }
    return true;
}

/* Text copied from a web page has them where YAML needs spaces. */
static void replace_no_break_spaces(char *text)
{
    char *to = text;
    for (const char *from = text; *from; from++) {
        bool is_space = from[0] == '\xC2' && from[1] == '\xA0';
        *to++ = is_space ? ' ' : *from;
        from += is_space;
    }
    *to = '\0';
}

char *yaml_text(const char *file, const uint8_t *bytes, size_t size, struct fault *fault)
{
    if (!check_code_page(file, bytes, size, fault))
        return NULL;
    char *text = text_decode(bytes, size, NULL, fault);
    if (text)
        replace_no_break_spaces(text);
    else
        fault_locate(fault, "%s", file);
    return text;
}
