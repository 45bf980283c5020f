#include "client/lib/client.h"

#include "client/lib/socket_io.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/token_file.h"
#include "proto/address.h"
#include "proto/frame.h"
#include "proto/tls.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

/* The most that a daemon can be configured to take or send. */
enum { LARGEST_FRAME = 64 << 20 };

const char *rlim_version(void)
{
    return RLIM_RELEASE;
}

bool copy_sized(void *own, size_t own_size, const void *given, const char *name,
                struct fault *fault)
{
    size_t size = given ? *(const size_t *)given : 0;
    memset(own, 0, own_size);
    if (size < sizeof size || size > 4096)
        return fail(fault, FAULT_INVALID, "%s must be given, with its size set to its sizeof",
                    name);
    memcpy(own, given, smaller(size, own_size));
    for (size_t at = own_size; at < size; at++)
        if (((const char *)given)[at])
            return fail(fault, FAULT_UNSUPPORTED, "%s uses a field that librlim %s does not know",
                        name, RLIM_RELEASE);
    return true;
}

rlim_client *rlim_client_new(const rlim_options *options)
{
    struct fault fault;
    rlim_client *client = allocate(1, sizeof *client, &fault);
    if (!client)
        return NULL;
    rlim_options own = {0};
    if (options)
        copy_sized(&own, sizeof own, options, "rlim_options", &client->bad_options);
    if (own.ca_file && !(own.address && address_is_encrypted(own.address)))
        fault_set(&client->bad_options, FAULT_INVALID,
                  "a CA file is given, but the address does not start with " TLS_PREFIX
                  ", so nothing would be encrypted");
    client->stream = plain_stream(-1);
    client->connect_timeout_s = own.connect_timeout_s > 0 ? own.connect_timeout_s : 5;
    client->request_timeout_s = own.request_timeout_s > 0   ? own.request_timeout_s
                                : own.request_timeout_s < 0 ? INFINITY
                                                            : 60;
    if ((client->address = copy_text(own.address ? own.address : DEFAULT_ADDRESS, &fault)) &&
        (!own.token || (client->token = copy_text(own.token, &fault))) &&
        (!own.ca_file || (client->ca_file = copy_text(own.ca_file, &fault))) &&
        (!own.token_file || (client->token_file = copy_text(own.token_file, &fault))))
        return client;
    rlim_client_free(client);
    return NULL;
}

static void disconnect(rlim_client *client)
{
    client->stream.methods->release(&client->stream);
    if (client->stream.socket >= 0)
        close(client->stream.socket);
    client->stream.socket = -1;
    client->used = false;
}

void rlim_client_free(rlim_client *client)
{
    if (!client)
        return;
    disconnect(client);
    free(client->address);
    free(client->token);
    free(client->token_file);
    free(client->ca_file);
    free(client->buffer);
    free(client);
}

const char *rlim_error(const rlim_client *client)
{
    return client ? client->fault.message : "out of memory";
}

static bool send_request(rlim_client *client, const Rlim__Request *request, double deadline_s)
{
    size_t size = rlim__request__get_packed_size(request);
    if (size > LARGEST_FRAME)
        return fail(&client->fault, FAULT_LIMIT,
                    "the request takes %zu bytes, more than a frame can hold; send less at a time",
                    size);
    if (!grow(&client->buffer, &client->capacity, FRAME_HEADER_BYTES + size, 1, &client->fault))
        return false;
    frame_write_header(client->buffer,
                       rlim__request__pack(request, client->buffer + FRAME_HEADER_BYTES));
    /* A daemon that hangs up in mid-request may have said why. */
    return socket_send(&client->stream, client->buffer, FRAME_HEADER_BYTES + size, deadline_s,
                       &client->fault) ||
           (client->fault.code == FAULT_CONNECTION && socket_is_readable(&client->stream));
}

static Rlim__Response *receive_response(rlim_client *client, double deadline_s)
{
    struct fault *fault = &client->fault;
    uint8_t header[FRAME_HEADER_BYTES];
    if (!socket_receive(&client->stream, header, sizeof header, deadline_s, fault))
        return NULL;
    size_t size = frame_length(header);
    for (size_t done = 0, some; size <= LARGEST_FRAME && done < size; done += some) {
        some = smaller(size - done, larger(done, 64 << 10));
        if (!grow(&client->buffer, &client->capacity, done + some, 1, fault) ||
            !socket_receive(&client->stream, client->buffer + done, some, deadline_s, fault))
            return NULL;
    }
    Rlim__Response *response =
        size <= LARGEST_FRAME ? rlim__response__unpack(NULL, size, client->buffer) : NULL;
    if (!client->stream.tls && header[0] == TLS_ALERT && header[1] == 3)
        fault_set(fault, FAULT_PROTOCOL, "it speaks TLS; start the address with " TLS_PREFIX);
    else if (!response)
        fault_set(fault, FAULT_PROTOCOL, "its answer is not in rlimd's protocol");
    return response;
}

enum exchange_state { EXCHANGE_WAITING, EXCHANGE_ANSWERED, EXCHANGE_REFUSED, EXCHANGE_BROKEN };

static enum exchange_state take_response(rlim_client *client, const struct exchange *exchange,
                                         const Rlim__Response *response)
{
    bool ours = response->has_id && response->id == exchange->request.id;
    if (response->body_case == RLIM__RESPONSE__BODY_ERROR && (ours || !response->has_id)) {
        const Rlim__Error *error = response->error;
        fault_set(&client->fault,
                  (int)error->code > 0 ? (enum fault_code)error->code : FAULT_PROTOCOL, "%s",
                  error->message ? error->message : "an error without a message");
        return ours ? EXCHANGE_REFUSED : EXCHANGE_BROKEN;
    }
    const bool continues_receiving = exchange->request.body_case == RLIM__REQUEST__BODY_PUSH &&
                                     response->body_case == RLIM__RESPONSE__BODY_RECEIVE;
    if (ours && (response->body_case == exchange->expected || continues_receiving))
        return EXCHANGE_ANSWERED;
    if (!ours || response->body_case != RLIM__RESPONSE__BODY_PROGRESS ||
        !exchange->reports_progress) {
        fault_set(&client->fault, FAULT_PROTOCOL, "its answer does not fit the request");
        return EXCHANGE_BROKEN;
    }
    if (!exchange->progress || !exchange->progress(exchange->context, response->progress->done))
        return EXCHANGE_WAITING;
    fault_set(&client->fault, FAULT_CANCELLED, "cancelled by the progress function");
    return EXCHANGE_BROKEN;
}

static bool converse(rlim_client *client, struct exchange *exchange, double timeout_s,
                     rlim_reply **reply)
{
    double deadline_s = monotonic_seconds() + timeout_s;
    SET_FIELD(&exchange->request, id, ++client->last_id);
    enum exchange_state state = EXCHANGE_WAITING;
    if (!send_request(client, &exchange->request, deadline_s))
        state = client->fault.code < FAULT_CONNECTION ? EXCHANGE_REFUSED : EXCHANGE_BROKEN;
    while (state == EXCHANGE_WAITING) {
        Rlim__Response *response = receive_response(client, deadline_s);
        state = response ? take_response(client, exchange, response) : EXCHANGE_BROKEN;
        if (state == EXCHANGE_ANSWERED && reply) {
            /* Every member of the oneof is a message, so any of them names the pointer. */
            *reply = (rlim_reply *)response->done;
            response->body_case = RLIM__RESPONSE__BODY__NOT_SET;
        }
        rlim__response__free_unpacked(response, NULL);
        deadline_s = monotonic_seconds() + timeout_s;
    }
    client->used = true;
    if (state == EXCHANGE_BROKEN ||
        (state == EXCHANGE_REFUSED && client->fault.code == FAULT_UNAUTHENTICATED))
        disconnect(client);
    if (state == EXCHANGE_ANSWERED)
        client->fault = (struct fault){0};
    else if (client->fault.code >= FAULT_CONNECTION)
        fault_locate(&client->fault, "rlimd%s%s", client->adopted ? "" : " at ",
                     client->adopted ? "" : client->address);
    return state == EXCHANGE_ANSWERED;
}

static bool authenticate(rlim_client *client)
{
    if (!client->token && !client->token_file)
        return true;
    char *text = client->token ? NULL : read_token_file(client->token_file, &client->fault);
    if (!client->token && !text)
        return false;
    const char *token = text ? next_token(&(struct token_lines){text, 0}) : client->token;
    Rlim__AuthenticateRequest body = RLIM__AUTHENTICATE_REQUEST__INIT;
    struct exchange exchange = {RLIM__REQUEST__INIT, .expected = RLIM__RESPONSE__BODY_DONE};
    exchange.request.body_case = RLIM__REQUEST__BODY_AUTHENTICATE;
    exchange.request.authenticate = &body;
    if (token)
        SET_FIELD(&body, token, ((ProtobufCBinaryData){strlen(token), (uint8_t *)token}));
    bool admitted = token ? converse(client, &exchange, client->connect_timeout_s, NULL)
                          : fail(&client->fault, FAULT_INVALID, "the token file %s holds no token",
                                 client->token_file);
    free(text);
    return admitted;
}

static rlim_status greet(rlim_client *client)
{
    client->owner = getpid();
    if (client->stream.socket < 0 ||
        (address_is_encrypted(client->address) &&
         !socket_encrypt(&client->stream, client->address, client->ca_file,
                         client->connect_timeout_s, &client->fault)) ||
        !authenticate(client))
        disconnect(client);
    return (rlim_status)client->fault.code;
}

rlim_status rlim_connect(rlim_client *client)
{
    if (!client)
        return RLIM_NO_MEMORY;
    disconnect(client);
    client->fault = client->bad_options;
    if (client->adopted)
        fault_set(&client->fault, FAULT_CONNECTION, "the connection to rlimd is closed");
    if (!client->fault.code &&
        (client->stream.socket =
             socket_connect(client->address, client->connect_timeout_s, &client->fault)) >= 0)
        client->fault = (struct fault){0};
    return greet(client);
}

rlim_status rlim_adopt(rlim_client *client, int socket)
{
    if (!client)
        return RLIM_NO_MEMORY;
    disconnect(client);
    client->adopted = true;
    client->fault = (struct fault){0};
    if (fcntl(socket, F_SETFL, fcntl(socket, F_GETFL) | O_NONBLOCK) == 0)
        client->stream.socket = socket;
    else
        fault_set(&client->fault, FAULT_INVALID, "%d is no open socket", socket);
    return greet(client);
}

rlim_status client_exchange(rlim_client *client, struct exchange *exchange, rlim_reply **reply)
{
    /* Between requests a daemon has nothing to say, except that it has gone. After a fork, two
     * processes on one socket would take each other's replies. */
    bool stale = client->owner != getpid() || (client->used && socket_has_news(&client->stream));
    if ((client->stream.socket >= 0 && !stale) || rlim_connect(client) == RLIM_OK)
        converse(client, exchange, client->request_timeout_s, reply);
    return (rlim_status)client->fault.code;
}
