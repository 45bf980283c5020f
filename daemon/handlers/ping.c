#include "daemon/handlers/handlers.h"

void handle_ping(struct call *call)
{
    Rlim__PingReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_PING);
    if (reply)
        reply->version = RLIM_RELEASE;
    call_end(call, reply);
}
