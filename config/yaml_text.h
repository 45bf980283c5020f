#pragma once

#include "common/fault.h"

#include <stdint.h>

/* A YAML file's bytes as the UTF-8 that its writer meant, to be released with free(). */
char *yaml_text(const char *file, const uint8_t *bytes, size_t size, struct fault *fault);
