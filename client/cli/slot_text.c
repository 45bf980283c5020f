#include "client/cli/slot_text.h"

#include "client/cli/output.h"
#include "common/packed_bits.h"
#include "reader/values.h"

#include <inttypes.h>
#include <math.h>

unsigned slot_at(struct modulation modulation, const uint8_t *bits, size_t first)
{
    unsigned slot = 0;
    for (unsigned at = 0; at < slot_bits(modulation); at++)
        slot |= (unsigned)packed_get(bits, first + at) << at;
    return slot;
}

void print_slots(struct modulation modulation, const uint8_t *bits, size_t count, size_t per_line)
{
    per_line = modulation.id == ON_OFF ? per_line : slot_bits(modulation);
    for (size_t first = 0; first + per_line <= count; first += per_line) {
        if (modulation.id == ON_OFF)
            print_bits(bits, first, per_line);
        else if (modulation.id == LEVELS)
            printf("%u", level_of_label(modulation, slot_at(modulation, bits, first)));
        else
            for (size_t kind = 0; kind < per_line; kind++)
                printf(kind > 0 ? " %d" : "%d", packed_get(bits, first + kind));
        putchar_unlocked('\n');
    }
}

bool read_each_level(struct text *text, const char *name, struct modulation modulation,
                     enum read_result (*take)(void *context, const struct bit_reader *reader,
                                              bool bit, struct fault *fault),
                     void *context, uint64_t *last_line, struct fault *fault)
{
    struct value_reader *reader = value_reader_open(text, fault);
    enum read_result result = reader ? READ_VALUE : READ_FAILED;
    struct value level;
    *last_line = 0;
    while (result == READ_VALUE &&
           (result = value_reader_next(reader, &level, fault)) == READ_VALUE) {
        *last_line = level.line;
        if (!(level.value >= 0 && level.value < modulation.size &&
              level.value == floor(level.value))) {
            fault_set(fault, FAULT_INVALID,
                      "%s:%" PRIu64
                      ": %g is not a level from 0 to %u; put a space or a new line between levels",
                      name, level.line, level.value, modulation.size - 1);
            result = READ_FAILED;
            break;
        }
        const unsigned label = label_of_level(modulation, (unsigned)level.value);
        for (unsigned at = 0; result == READ_VALUE && at < slot_bits(modulation); at++)
            result = take(context, NULL, label >> at & 1, fault);
    }
    value_reader_close(reader);
    return result == READ_END;
}
