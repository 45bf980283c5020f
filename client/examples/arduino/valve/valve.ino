/* Sends messages through a valve. Write the code beside this file first:
 *     rlim export -i 3 -k 16 > rlim_code.h
 * After each "ready" on the serial port, send the next message as K characters 0 and 1. */
#include "rlim_code.h"

#ifndef SLOT_US
#define SLOT_US 200000UL
#endif
#ifndef OPEN_US
#define OPEN_US 50000UL
#endif
static_assert(OPEN_US < SLOT_US, "the valve must close within its slot");

/* Drive the valve through a transistor with a flyback diode, never from the pin itself. */
const uint8_t VALVE_PIN = 8;

static rlim_message next_message;
static uint8_t next_message_bits;

static uint8_t codeword[RLIM_WORD_BYTES];
static rlim_position slot;
static uint32_t slot_start_us;
static bool started;

static void readMessage()
{
    while (next_message_bits < RLIM_K && Serial.available()) {
        int character = Serial.read();
        if (character == '0' || character == '1') {
            next_message = next_message << 1 | (character == '1');
            next_message_bits++;
        } else if (!isspace(character)) {
            next_message_bits = 0;
            Serial.println(F("not a bit: message dropped"));
        }
    }
}

/* Without a message the block stays silent, so the receiver keeps its place. */
static void loadBlock()
{
    slot = 0;
    if (next_message_bits < RLIM_K) {
        memset(codeword, 0, sizeof codeword);
        return;
    }
    rlim_encode(next_message, codeword);
    next_message_bits = 0;
    Serial.println(F("ready"));
}

void setup()
{
    pinMode(VALVE_PIN, OUTPUT);
    Serial.begin(115200);
    Serial.println(F("ready"));
}

void loop()
{
    readMessage();
    if (!started) {
        if (next_message_bits < RLIM_K)
            return;
        started = true;
        slot_start_us = micros();
        loadBlock();
    }
    /* Each slot starts from the last one's start, not from now, so delays never add up. The
     * unsigned difference survives the wrap of micros(). A word begins with a zero, which leaves
     * a whole slot for encoding it. */
    uint32_t elapsed_us = micros() - slot_start_us;
    if (elapsed_us >= SLOT_US) {
        slot_start_us += SLOT_US;
        if (++slot == RLIM_N)
            loadBlock();
        return;
    }
    digitalWrite(VALVE_PIN, rlim_get(codeword, slot) && elapsed_us < OPEN_US);
}
