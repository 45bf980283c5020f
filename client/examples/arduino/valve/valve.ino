/* Opens a valve for each one that `rlim send --port` sends. docs/firmware.md has the dialogue.
 *
 * It can also encode messages itself. For that, write the code beside this file first:
 *     rlim export -i 3 -k 16 > rlim_code.h
 * After each "ready" on the serial port, send the next message as K characters 0 and 1. */
#if __has_include("rlim_code.h")
#include "rlim_code.h"
#endif

/* For messages that it encodes itself. rlim send brings its own timing. */
#ifndef SLOT_US
#define SLOT_US 200000UL
#endif
#ifndef OPEN_US
#define OPEN_US 50000UL
#endif
static_assert(OPEN_US < SLOT_US, "the valve must close within its slot");

/* The queue can hold hours, which must not run on after the computer has gone. */
#ifndef WATCHDOG_MS
#define WATCHDOG_MS 5000UL
#endif

/* Drive the valve through a transistor with a flyback diode, never from the pin itself. */
const uint8_t VALVE_PIN = 8;

static enum { IDLE, FILLING, SENDING_SYMBOLS, SENDING_BLOCKS } state;
static uint32_t slot_us, open_us, slot_start_us;
static bool is_one; /* this slot's symbol */

const uint16_t QUEUE_SYMBOLS = 256, PIECE_SYMBOLS = 32;
static uint8_t queue[QUEUE_SYMBOLS / 8];
static uint32_t symbols_in, symbols_out;
static bool owes_answer, has_all;
static bool expects_heartbeats;
static uint32_t heard_ms;

static char command[PIECE_SYMBOLS + 2];
static uint8_t command_length;

#ifdef RLIM_K
static rlim_message next_message;
static uint8_t next_message_bits;
static uint8_t codeword[RLIM_WORD_BYTES];
static rlim_position slot;

/* Without a message the block stays silent, so the receiver keeps its place. A word begins with a
 * zero, which leaves a whole slot for encoding it. */
static bool nextCodewordSymbol()
{
    if (slot == RLIM_N) {
        slot = 0;
        memset(codeword, 0, sizeof codeword);
        if (next_message_bits == RLIM_K) {
            rlim_encode(next_message, codeword);
            next_message_bits = 0;
            Serial.println(F("ready"));
        }
    }
    return rlim_get(codeword, slot++);
}

static void takeMessageCharacter(char character)
{
    if (character == '0' || character == '1') {
        next_message = next_message << 1 | (character == '1');
        next_message_bits++;
    } else if (!isspace(character)) {
        next_message_bits = 0;
        Serial.println(F("not a bit: message dropped"));
    }
    if (next_message_bits == RLIM_K && state == IDLE) {
        state = SENDING_BLOCKS;
        slot_us = SLOT_US;
        open_us = OPEN_US;
        slot = RLIM_N;
        slot_start_us = micros() - slot_us;
    }
}

static bool hasRoom()
{
    return next_message_bits < RLIM_K;
}
#else
static bool nextCodewordSymbol()
{
    return false;
}

static void takeMessageCharacter(char)
{
}

static bool hasRoom()
{
    return true;
}
#endif

static void stop(const __FlashStringHelper *answer)
{
    state = IDLE;
    is_one = owes_answer = false;
    Serial.println(answer);
}

static bool nextQueuedSymbol()
{
    if (symbols_out == symbols_in) {
        stop(has_all ? F("done") : F("late"));
        return false;
    }
    const uint8_t place = symbols_out++ % QUEUE_SYMBOLS;
    return bitRead(queue[place / 8], place % 8);
}

static bool queueSymbols(const char *symbols)
{
    for (; (*symbols == '0' || *symbols == '1') && symbols_in - symbols_out < QUEUE_SYMBOLS;
         symbols++) {
        const uint8_t place = symbols_in++ % QUEUE_SYMBOLS;
        bitWrite(queue[place / 8], place % 8, *symbols == '1');
    }
    return !*symbols;
}

static void obey()
{
    const bool under_way = state == FILLING || state == SENDING_SYMBOLS;
    if (command[0] == 'T') {
        char *rest;
        slot_us = strtoul(command + 1, &rest, 10);
        open_us = strtoul(rest, NULL, 10);
        state = FILLING;
        symbols_in = symbols_out = 0;
        is_one = owes_answer = has_all = expects_heartbeats = false;
        Serial.println(command);
    } else if (command[0] == '+' && under_way && queueSymbols(command + 1)) {
        owes_answer = true;
    } else if (command[0] == '.' && under_way) {
        has_all = true;
    } else {
        stop(F("stopped"));
    }
}

static void readSerial()
{
    if (!hasRoom() || !Serial.available())
        return;
    const char character = Serial.read();
    heard_ms = millis();
    if (command_length == 0 && !(character && strchr("T+.!", character))) {
        expects_heartbeats |= character == ' ';
        if (state == IDLE || state == SENDING_BLOCKS)
            takeMessageCharacter(character);
    } else if (character == '\n' || character == '\r') {
        command[command_length] = '\0';
        command_length = 0;
        obey();
    } else if (command_length < sizeof command - 1) {
        command[command_length++] = character;
    }
}

void setup()
{
    pinMode(VALVE_PIN, OUTPUT);
    Serial.begin(115200);
    Serial.println(F("ready"));
}

void loop()
{
    readSerial();
    if (state == SENDING_SYMBOLS && expects_heartbeats && millis() - heard_ms > WATCHDOG_MS)
        stop(F("alone"));
    const bool is_full = symbols_in - symbols_out > QUEUE_SYMBOLS - PIECE_SYMBOLS;
    if (state == FILLING && (is_full || has_all)) {
        state = SENDING_SYMBOLS;
        slot_start_us = micros() - slot_us;
    }
    /* Each slot starts from the last one's start, not from now, so delays never add up. The
     * unsigned difference survives the wrap of micros(). */
    uint32_t elapsed_us = micros() - slot_start_us;
    if (state >= SENDING_SYMBOLS && elapsed_us >= slot_us) {
        slot_start_us += slot_us;
        elapsed_us -= slot_us;
        is_one = state == SENDING_BLOCKS ? nextCodewordSymbol() : nextQueuedSymbol();
    }
    digitalWrite(VALVE_PIN, is_one && elapsed_us < open_us);
    if (owes_answer && !is_full) {
        owes_answer = false;
        Serial.print(F("ok "));
        Serial.println(symbols_in);
    }
}
