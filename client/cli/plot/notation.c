#include "client/cli/plot/notation.h"

#include "common/parameters.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const struct notation {
    const char *words, *symbol; /* either may be NULL */
} notations[PARAMETER_COUNT] = {
    [P_ORDER] = {"order", "i"},
    [P_K] = {"message bits", "k"},
    [P_N] = {"word length", "n"},
    [P_LEVELS] = {"levels", "L"},
    [P_KINDS] = {"kinds", "K"},
    [P_MOLECULES] = {"molecules", "M₀"},
    [P_INTERVAL] = {"interval", "tₛ₀"},
    [P_DISTANCE] = {"distance", "r₀"},
    [P_RADIUS] = {"receiver radius", "a"},
    [P_DIFFUSION] = {"diffusion", "D"},
    [P_NOISE_VARIANCE] = {"noise variance", "σ²"},
    [P_MEMORY] = {"memory", "I₀"},
    [P_DEGRADATION] = {"degradation", "κ"},
    [P_REACTION_RATE] = {"reaction rate", "w"},
    [P_FLOW] = {"flow", "v"},
    [P_BACKGROUND] = {"background", "B"},
    [P_CROSSTALK] = {"crosstalk", "c"},
};

/* By the power of a thousand, from -3 to 2. */
static const char *const units[][6] = {
    [OF_LENGTH] = {NULL, "pm", "nm", "µm", "mm", "m"},
    [OF_TIME] = {"ns", "µs", "ms", "s", NULL, NULL},
    [OF_SPEED] = {NULL, NULL, "nm/s", "µm/s", "mm/s", "m/s"},
    [OF_DIFFUSIVITY] = {NULL, "nm²/s", NULL, "µm²/s", NULL, "mm²/s"},
    [OF_RATE] = {NULL, NULL, NULL, "s⁻¹", NULL, NULL},
};

static const char *unit_of(enum parameter_id id, int exponent)
{
    return id < PARAMETER_COUNT && exponent >= -9 && exponent <= 6
               ? units[parameter_table[id].dimension][exponent / 3 + 3]
               : NULL;
}

static void add_text(char caption[CAPTION_BYTES], const char *text, size_t length)
{
    if (strlen(caption) + length < CAPTION_BYTES)
        *(char *)mempcpy(caption + strlen(caption), text, length) = '\0';
}

static void add(char caption[CAPTION_BYTES], const char *text)
{
    add_text(caption, text, strlen(text));
}

static void add_power_of_ten(char caption[CAPTION_BYTES], int exponent)
{
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    char digits[16];
    snprintf(digits, sizeof digits, "%d", exponent);
    add(caption, "10");
    for (const char *digit = digits; *digit; digit++)
        add(caption, *digit == '-' ? "⁻" : raised[*digit - '0']);
}

static void add_words(char caption[CAPTION_BYTES], const char *name)
{
    for (; *name; name++)
        add_text(caption, *name == '_' ? " " : name, 1);
}

void axis_caption(const char *name, int exponent, char caption[CAPTION_BYTES])
{
    const enum parameter_id id = parameter_find(name);
    const char *unit = unit_of(id, exponent), *usual = unit_of(id, 0);
    *caption = '\0';
    if (id == PARAMETER_COUNT)
        add(caption, name);
    else if (notations[id].words)
        snprintf(caption, CAPTION_BYTES, "%s %s", notations[id].words, notations[id].symbol);
    else
        add_words(caption, name);
    if (!unit && exponent == 0)
        return;
    add(caption, " (");
    if (!unit) {
        add(caption, usual ? "" : "×");
        add_power_of_ten(caption, exponent);
        add(caption, usual ? " " : "");
    }
    add(caption, unit ? unit : usual ? usual : "");
    add(caption, ")");
}

/* With all its digits, so that two series never look alike. */
static void add_quantity(char caption[CAPTION_BYTES], enum parameter_id id, double value)
{
    char text[NUMBER_TEXT_BYTES];
    const int exponent = value != 0 ? (int)floor(log10(fabs(value)) + 1e-12) : 0,
              thousands = 3 * (int)floor(exponent / 3.0);
    const bool is_plain = exponent > -3 && exponent < 4;
    const char *unit = is_plain ? NULL : unit_of(id, thousands);
    const double shown = round_to_digits(value / pow(10, is_plain ? 0
                                                         : unit   ? thousands
                                                                  : exponent),
                                         13);
    if (is_plain || unit || shown != 1) {
        add(caption, format_real(shown, text));
        add(caption, is_plain || unit ? "" : "×");
    }
    if (!is_plain && !unit)
        add_power_of_ten(caption, exponent);
    if (unit || (unit = unit_of(id, 0))) {
        add(caption, " ");
        add(caption, unit);
    }
}

/* Returns false, and adds nothing, unless the word sets a parameter. */
static bool add_setting(char caption[CAPTION_BYTES], const char *word, size_t length)
{
    char name[2 * NUMBER_TEXT_BYTES], *text;
    double value;
    snprintf(name, sizeof name, "%.*s", (int)length, word);
    if (length >= sizeof name || !(text = strchr(name, '=')))
        return false;
    *text++ = '\0';
    const enum parameter_id id = parameter_find(name);
    const bool is_choice = id < PARAMETER_COUNT && parameter_table[id].kind == KIND_CHOICE;
    if (id == PARAMETER_COUNT || !(is_choice || parse_real(text, &value)))
        return false;
    add(caption, *caption ? ", " : "");
    add_words(caption, notations[id].symbol ? notations[id].symbol : name);
    add(caption, is_choice ? " " : " = ");
    if (is_choice || id == P_SEED)
        add(caption, text);
    else
        add_quantity(caption, id, value);
    return true;
}

void series_caption(const char *series, char caption[CAPTION_BYTES])
{
    *caption = '\0';
    for (const char *word = series; *word; word += strcspn(word + 1, " ") + 1)
        if (!add_setting(caption, word + (*word == ' '), strcspn(word + (*word == ' '), " ")))
            add_text(caption, word, strcspn(word + 1, " ") + 1);
}
