#pragma once

#include <stdbool.h>
#include <stddef.h>

struct packet_symbol {
    size_t number; /* from the word's first */
    double start_s, margin;
    bool one;
};
