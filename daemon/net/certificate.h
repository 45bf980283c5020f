/* The daemon's certificate, as its settings name it. */
#pragma once

#include "config/settings.h"
#include "proto/tls.h"

/* Replaces `*context`, by NULL if the settings name no certificate. It is the caller's to free even
 * after a failure. Logs what deserves a warning. */
bool certificate_load(const struct settings *settings, bool may_be_outdated,
                      struct tls_context **context, struct fault *fault);
