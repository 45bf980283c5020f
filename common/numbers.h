/* Numbers as text, whatever locale the host program has set, and small arithmetic. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { NUMBER_TEXT_BYTES = 32 };

/* The whole text as a finite decimal number, with a point and an optional exponent. */
bool parse_real(const char *text, double *value);

/* The whole text as a non-negative integer: 2217600, 2_217_600, 2217600.0 or 1e6. */
bool parse_whole(const char *text, uint64_t *value);

/* The shortest text that reads back as the same double. Returns `text`. */
char *format_real(double value, char text[NUMBER_TEXT_BYTES]);

/* The nearest number with so many significant decimal digits, from 1 to 17. */
double round_to_digits(double value, int digits);

static inline uint64_t divide_up(uint64_t value, uint64_t divisor)
{
    return value / divisor + (value % divisor != 0);
}

static inline uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}
