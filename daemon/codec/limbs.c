#include "daemon/codec/limbs.h"

#include <math.h>
#include <string.h>

double limbs_scaled(const limb *value, unsigned size, unsigned exponent)
{
    double sum = 0;
    for (unsigned at = 0; at < size; at++)
        sum += ldexp((double)value[at], (int)(at * LIMB_BITS) - (int)exponent);
    return sum;
}

void limbs_to_decimal(const limb value[RANK_LIMBS], char text[RANK_DECIMAL_BYTES])
{
    limb rest[RANK_LIMBS];
    char *end = text + RANK_DECIMAL_BYTES, *first = end;
    memcpy(rest, value, sizeof rest);
    *--first = '\0';
    do
        *--first = (char)('0' + mpn_divrem_1(rest, 0, rest, RANK_LIMBS, 10));
    while (!mpn_zero_p(rest, RANK_LIMBS));
    memmove(text, first, end - first);
}
