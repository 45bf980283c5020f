#include "reader/arrays/formats.h"

#include "common/memory.h"
#include "common/numbers.h"

#include <string.h>

static const struct declared_format workbook = {.name = "a workbook", .signature = "PK\x03\x04"},
                                    old_workbook = {.name = "an old workbook",
                                                    .signature = "\xD0\xCF\x11\xE0"},
                                    matlab_5 = {.name = "a MATLAB file",
                                                .signature = "MATLAB 5.0 MAT"},
                                    matlab_7 = {.name = "a MATLAB file",
                                                .signature = "MATLAB 7.3 MAT"};

static const struct declared_format *const formats[] = {
    &accord_format, &octave_format, &numpy_format, &matlab_4_format,
    &workbook,      &old_workbook,  &matlab_5,     &matlab_7};

/* How many bytes it takes to be sure, or 0 if these already differ. */
static size_t bytes_to_match(const struct declared_format *format, const void *bytes, size_t size)
{
    if (!format->signature)
        return format->could_start(bytes, size);
    const size_t length = strlen(format->signature);
    return memcmp(bytes, format->signature, smaller(size, length)) == 0 ? length : 0;
}

enum read_result recognise_format(const void *bytes, size_t size, bool is_text,
                                  const struct declared_format **format)
{
    enum read_result result = READ_END;
    for (size_t at = 0; at < COUNT_OF(formats); at++) {
        const size_t needed =
            formats[at]->is_text == is_text ? bytes_to_match(formats[at], bytes, size) : 0;
        if (needed > size) {
            result = READ_WAIT;
        } else if (needed > 0) {
            *format = formats[at];
            return READ_VALUE;
        }
    }
    return result;
}
