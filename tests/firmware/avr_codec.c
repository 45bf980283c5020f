/* An exported code on an ATmega328P. It talks to simulator.c through the spare I/O registers. */
#include "codec_loop.h"

#include <avr/io.h>

static int read_character(void)
{
    return GPIOR0;
}

static void write_character(char character)
{
    GPIOR1 = (uint8_t)character;
}

static void mark_call(char kind)
{
    GPIOR2 = (uint8_t)kind;
}

int main(void)
{
    run_codec();
    /* Sleep with interrupts off ends the simulation. */
    __asm__ volatile("cli\n\tsleep");
    return 0;
}
