#include "daemon/handlers/handlers.h"

void handle_authenticate(struct call *call)
{
    ProtobufCBinaryData token = call->request->authenticate->token;
    struct session *session = call->session;
    session->token = token_from(token.data, token.len);
    session->admitted = tokens_admit(&call->service->tokens, &session->token);
    /* One guess for each connection. */
    session->refused = !session->admitted;
    call_end(call, session->admitted
                       ? call_new_reply(call, RLIM__RESPONSE__BODY_DONE) != NULL
                       : fail(&call->fault, FAULT_UNAUTHENTICATED, "the token is wrong"));
}
