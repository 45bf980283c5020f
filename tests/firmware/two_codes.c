/* Two exports in one file, as C or as C++. One is left half unused. */
#include "down.h"
#include "up.h"

int main(void)
{
    uint8_t sent[UP_WORD_BYTES], silence[DOWN_WORD_BYTES] = {0};
    up_encode(12345, sent);
    return up_decode(sent) != 12345 || down_decode(silence) != 0;
}
