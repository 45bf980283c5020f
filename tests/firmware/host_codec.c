/* An exported code between standard input and output. */
#include "codec_loop.h"

#include <stdio.h>

static int read_character(void)
{
    return getchar();
}

static void write_character(char character)
{
    putchar(character);
}

static void mark_call(char kind)
{
    (void)kind;
}

int main(void)
{
    run_codec();
    return 0;
}
