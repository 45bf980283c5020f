#include "client/cli/workbook/book.h"

#include "common/memory.h"
#include "reader/characters.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_STRING_BYTES = 1 << 28, MOST_STYLES = 1 << 16, MOST_FORMATS = 4096 };
enum { MOST_PADDED_DIGITS = 64 };

struct book_reading {
    struct book *book;
    struct xml_part part;
    char main_path[2 * BOOK_NAME_BYTES], strings_path[2 * BOOK_NAME_BYTES],
        styles_path[2 * BOOK_NAME_BYTES];
    int folder_bytes; /* of the main part's path, to which the others are relative */
    bool in_text, in_phonetics, in_cell_styles;
    uint8_t formats[MOST_FORMATS]; /* by their number */
};

static bool is(const char *name, const char *wanted)
{
    return strcmp(name, wanted) == 0;
}

static void open_in_workbook(void *context, const char *name, const char **attributes)
{
    struct book_reading *reading = context;
    struct book *book = reading->book;
    if (is(name, "calcPr"))
        book->awaits_computing = is_among(xml_attribute(attributes, "fullCalcOnLoad"), "1 true ");
    if (!is(name, "sheet"))
        return;
    if (book->sheet_count == MOST_SHEETS) {
        fault_set(&reading->part.fault, FAULT_LIMIT, "the workbook has more than %d sheets",
                  MOST_SHEETS);
    } else if (grow(&book->sheets, &book->sheet_capacity, book->sheet_count + 1,
                    sizeof *book->sheets, &reading->part.fault)) {
        struct sheet_entry *sheet = &book->sheets[book->sheet_count++];
        snprintf(sheet->name, sizeof sheet->name, "%s", xml_attribute(attributes, "name"));
        snprintf(sheet->relation, sizeof sheet->relation, "%s", xml_attribute(attributes, "id"));
        *sheet->path = '\0';
        sheet->is_hidden = is_among(xml_attribute(attributes, "state"), "hidden veryhidden ");
    }
}

static void open_in_relations(void *context, const char *name, const char **attributes)
{
    struct book_reading *reading = context;
    const char *target = xml_attribute(attributes, "Target"),
               *kind = strrchr(xml_attribute(attributes, "Type"), '/');
    if (!is(name, "Relationship") || !kind)
        return;
    char *path = is(kind, "/officeDocument") && reading->book->sheet_count == 0 ? reading->main_path
                 : is(kind, "/sharedStrings") ? reading->strings_path
                 : is(kind, "/styles")        ? reading->styles_path
                                              : NULL;
    for (size_t index = 0; is(kind, "/worksheet") && index < reading->book->sheet_count; index++)
        if (is(reading->book->sheets[index].relation, xml_attribute(attributes, "Id")))
            path = reading->book->sheets[index].path;
    char whole[sizeof reading->main_path];
    snprintf(whole, sizeof whole, "%.*s%.127s",
             *target == '/' ? 0 : reading->folder_bytes % BOOK_NAME_BYTES, reading->main_path,
             target + (*target == '/'));
    if (path)
        memcpy(path, whole, sizeof whole);
}

static void add_string_bytes(struct book_reading *reading, const char *text, size_t length)
{
    struct book *book = reading->book;
    if (book->string_bytes + length + book->string_count * sizeof(uint32_t) > MOST_STRING_BYTES) {
        fault_set(&reading->part.fault, FAULT_LIMIT,
                  "the workbook's text is over the limit of 256 MiB");
    } else if (grow(&book->strings, &book->string_capacity, book->string_bytes + length + 1, 1,
                    &reading->part.fault)) {
        *(char *)mempcpy(book->strings + book->string_bytes, text, length) = '\0';
        book->string_bytes += length;
    }
}

static void open_in_strings(void *context, const char *name, const char **attributes)
{
    struct book_reading *reading = context;
    struct book *book = reading->book;
    (void)attributes;
    reading->in_phonetics |= is(name, "rPh");
    reading->in_text = is(name, "t") && !reading->in_phonetics;
    if (is(name, "si") && grow(&book->string_starts, &book->start_capacity, book->string_count + 1,
                               sizeof(uint32_t), &reading->part.fault)) {
        add_string_bytes(reading, "", 1);
        book->string_starts[book->string_count++] = (uint32_t)book->string_bytes;
    }
}

static void close_in_strings(void *context, const char *name)
{
    struct book_reading *reading = context;
    reading->in_text = false;
    reading->in_phonetics &= !is(name, "rPh");
}

static void text_in_strings(void *context, const char *text, size_t length)
{
    if (((struct book_reading *)context)->in_text)
        add_string_bytes(context, text, length);
}

/* Letters count unless they are quoted, escaped, or a colour or the like in brackets. */
static enum cell_format format_of(const char *code)
{
    const size_t zeros = strspn(code, "0");
    if (zeros > 1 && zeros <= MOST_PADDED_DIGITS && !code[zeros])
        return FORMAT_PADDED + zeros;
    if (*code == '0' || *code == '#') /* "0.00 s" has a unit that its writer did not quote */
        return FORMAT_NUMBER;
    enum cell_format format = FORMAT_NUMBER;
    for (const char *at = code; *at; at++) {
        const char *end = *at == '"' ? strchr(at + 1, '"')
                          : *at == '[' && at[1 + strspn(at + 1, "hmsHMS")] != ']' ? strchr(at, ']')
                                                                                  : NULL;
        if (end)
            at = end;
        else if (strchr("\\_*", *at) && at[1])
            at++;
        else if (strchr("hsHS", *at))
            return FORMAT_TIME;
        else if (strchr("dyDY", *at))
            format = FORMAT_DATE;
    }
    return format;
}

static void open_in_styles(void *context, const char *name, const char **attributes)
{
    struct book_reading *reading = context;
    struct book *book = reading->book;
    const unsigned long number = strtoul(xml_attribute(attributes, "numFmtId"), NULL, 10);
    const char *code = xml_attribute(attributes, "formatCode");
    reading->in_cell_styles |= is(name, "cellXfs");
    if (is(name, "numFmt") && number < MOST_FORMATS && book->style_count == 0)
        reading->formats[number] = format_of(code);
    if (is(name, "xf") && reading->in_cell_styles && book->style_count < MOST_STYLES &&
        grow(&book->formats, &book->style_capacity, book->style_count + 1, 1, &reading->part.fault))
        book->formats[book->style_count++] =
            number < MOST_FORMATS ? reading->formats[number] : FORMAT_NUMBER;
}

static bool read_part(struct book_reading *reading, const char *path, struct xml_handlers handlers,
                      struct fault *fault)
{
    bool read = !*path || xml_part_open(&reading->part, reading->book->archive, path, &handlers,
                                        reading, fault);
    while (*path && read && !reading->part.ended)
        read = xml_part_step(&reading->part, fault);
    xml_part_close(&reading->part);
    return read;
}

static bool read_main_part(struct book_reading *reading, struct fault *fault)
{
    const struct xml_handlers relations = {.open = open_in_relations};
    zip_t *archive = reading->book->archive;
    char path[sizeof reading->main_path + sizeof "_rels/.rels"];
    if (zip_name_locate(archive, "_rels/.rels", ZIP_FL_NOCASE) >= 0 &&
        !read_part(reading, "_rels/.rels", relations, fault))
        return false;
    const char *name = strrchr(reading->main_path, '/');
    name = name ? name + 1 : reading->main_path;
    reading->folder_bytes = (int)(name - reading->main_path);
    snprintf(path, sizeof path, "%.*s_rels/%.127s.rels", reading->folder_bytes % BOOK_NAME_BYTES,
             reading->main_path, name);
    const bool is_xml = strcasestr(name, ".xml") &&
                        zip_name_locate(archive, reading->main_path, ZIP_FL_NOCASE) >= 0;
    if (is_xml && !read_part(reading, reading->main_path,
                             (struct xml_handlers){.open = open_in_workbook}, fault))
        return false;
    return reading->book->sheet_count > 0
               ? read_part(reading, path, relations, fault)
               : fail(fault, FAULT_INVALID,
                      "this archive is no .xlsx workbook; unpack it, or save it as .xlsx or CSV");
}

bool book_open(struct book *book, int descriptor, struct fault *fault)
{
    struct book_reading reading = {.book = book, .main_path = "xl/workbook.xml"};
    /* The formats that ECMA-376 numbers itself. */
    memset(reading.formats + 14, FORMAT_DATE, 4);
    memset(reading.formats + 18, FORMAT_TIME, 5);
    memset(reading.formats + 27, FORMAT_TIME, 10); /* East Asian dates and times */
    memset(reading.formats + 45, FORMAT_TIME, 3);
    memset(reading.formats + 50, FORMAT_TIME, 9);
    const int own = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    if (own < 0 || !(book->archive = zip_fdopen(own, 0, &(int){0}))) {
        if (own >= 0)
            close(own);
        return fail(fault, FAULT_INVALID,
                    "the workbook is damaged or cut short: it cannot be unpacked");
    }
    return read_main_part(&reading, fault) &&
           read_part(&reading, reading.strings_path,
                     (struct xml_handlers){open_in_strings, close_in_strings, text_in_strings},
                     fault) &&
           read_part(&reading, reading.styles_path, (struct xml_handlers){.open = open_in_styles},
                     fault);
}

void book_release(struct book *book)
{
    if (book->archive)
        zip_discard(book->archive);
    free(book->sheets);
    free(book->strings);
    free(book->string_starts);
    free(book->formats);
}
