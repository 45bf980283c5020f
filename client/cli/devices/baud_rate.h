/* Speeds that termios.h has no name for. The kernel's own header clashes with that one. */
#pragma once

#include <stdbool.h>

/* Sets errno if it fails, as it does where the port can only give a speed that is far off. */
bool set_unusual_baud_rate(int descriptor, unsigned rate);
