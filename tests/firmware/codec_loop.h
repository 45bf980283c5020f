/* Runs an exported code on text: "e" and K bits give a codeword, "d" and N symbols a message. */
#pragma once

#include "rlim_code.h"

static int read_character(void);
static void write_character(char character);
static void mark_call(char kind); /* 'e' or 'd' before a call, 0 after it */

/* Out of line, so that the compiler moves no work across a mark. */
__attribute__((noinline)) static void encode(rlim_message message, uint8_t *word)
{
    rlim_encode(message, word);
}

__attribute__((noinline)) static rlim_message decode(const uint8_t *word)
{
    __asm__ volatile("");
    return rlim_decode(word);
}

static void run_codec(void)
{
    /* Never cleared: the code must not rely on what a buffer held. */
    static uint8_t word[RLIM_WORD_BYTES];
    for (int kind; (kind = read_character()) > 0; write_character('\n')) {
        rlim_message message = (rlim_message)-1;
        if (kind == 'e') {
            for (unsigned at = 0; at < RLIM_K; at++)
                message = (rlim_message)(message << 1 | (read_character() == '1'));
            mark_call('e');
            encode(message, word);
            mark_call(0);
            for (rlim_position slot = 0; slot < RLIM_N; slot++)
                write_character(rlim_get(word, slot) ? '1' : '0');
        } else {
            for (rlim_position slot = 0; slot < RLIM_N; slot++)
                rlim_put(word, slot, read_character() == '1');
            mark_call('d');
            message = decode(word);
            mark_call(0);
            for (unsigned at = RLIM_K; at-- > 0;)
                write_character(message >> at & 1 ? '1' : '0');
        }
    }
}
