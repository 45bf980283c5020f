#include "daemon/rpc/session.h"

#include "proto/frame.h"
#include "proto/wire.h"

#include <stdio.h>
#include <stdlib.h>

/* One connection's requests may hold this much before it has to wait for some of them. */
enum { PIPELINE_BYTES = 64 << 20 };

static struct client *find_client(const struct service *service, const struct client_key *key)
{
    LIST_EACH(struct client, client, &service->clients)
        if (memcmp(&client->key, key, sizeof *key) == 0)
            return client;
    return NULL;
}

static struct client *add_client(struct service *service, const struct client_key *key,
                                 struct fault *fault)
{
    struct client *client = allocate(1, sizeof *client, fault);
    if (!client)
        return NULL;
    client->key = *key;
    client->memory = (struct account){&service->memory, 0, &service->settings.client_memory_bytes,
                                      "client_memory_bytes"};
    for (enum pool_id id = 0; id < POOL_COUNT; id++)
        share_init(&client->shares[id], NULL);
    list_append(&service->clients, &client->link);
    return client;
}

static void join(struct session *session, struct client *client)
{
    session->client = client;
    session->memory.parent = &client->memory;
    for (enum pool_id id = 0; id < POOL_COUNT; id++)
        share_init(&session->shares[id], &client->shares[id]);
    client->sessions++;
    client->connections++;
}

static void leave(struct client *client)
{
    if (--client->sessions == 0) {
        list_remove(&client->link);
        free(client);
    }
}

struct session *session_open(struct service *service, const struct client_key *key,
                             const struct transport *transport, void *connection,
                             struct fault *fault)
{
    struct session *session = allocate(1, sizeof *session, fault);
    struct client *client = find_client(service, key);
    if (!session || (!client && !(client = add_client(service, key, fault)))) {
        free(session);
        return NULL;
    }
    session->service = service;
    session->transport = transport;
    session->connection = connection;
    session->peer = *key;
    session->admitted = service->tokens.count == 0;
    list_init(&session->calls);
    list_init(&session->streams);
    join(session, client);
    service->connections++;
    return session;
}

bool session_join_token(struct session *session, const char *name, struct fault *fault)
{
    struct client_key key = {.kind = CLIENT_TOKEN};
    snprintf(key.name, sizeof key.name, "%s", name);
    struct client *old = session->client, *client = find_client(session->service, &key);
    if (client == old || session->call_count > 1 || session->open_streams > 0)
        return true;
    if (!client && !(client = add_client(session->service, &key, fault)))
        return false;
    account_refund(&old->memory, session->memory.used);
    account_force(&client->memory, session->memory.used);
    old->connections--;
    leave(old);
    join(session, client);
    return true;
}

bool session_is_full(const struct session *session)
{
    return session->call_count >= session->service->settings.requests_in_flight ||
           session->call_bytes > PIPELINE_BYTES;
}

void respond_with_error(Rlim__Response *response, Rlim__Error *error, const struct fault *fault)
{
    rlim__error__init(error);
    SET_FIELD(error, code, (Rlim__ErrorCode)fault->code);
    error->message = (char *)fault->message;
    response->body_case = RLIM__RESPONSE__BODY_ERROR;
    response->error = error;
}

static size_t pack_error(const uint8_t *message, size_t size, const struct fault *fault,
                         uint8_t frame[ERROR_FRAME_BYTES])
{
    Rlim__Error error;
    Rlim__Response response = RLIM__RESPONSE__INIT;
    response.has_id = wire_take_request_id(&(struct wire){message, size ? message + size : message},
                                           &response.id);
    respond_with_error(&response, &error, fault);
    size_t length = rlim__response__pack(&response, frame + FRAME_HEADER_BYTES);
    frame_write_header(frame, length);
    return FRAME_HEADER_BYTES + length;
}

size_t error_frame(const struct fault *fault, uint8_t frame[ERROR_FRAME_BYTES])
{
    return pack_error(NULL, 0, fault, frame);
}

void session_send_error(struct session *session, const uint8_t *message, size_t size,
                        const struct fault *fault)
{
    uint8_t frame[ERROR_FRAME_BYTES];
    size_t length = pack_error(message, size, fault, frame);
    uint8_t *room = session->transport->extend_output(session->connection, length);
    if (room)
        memcpy(room, frame, length);
    session->service->request_errors++;
}

static void free_session(struct session *session)
{
    leave(session->client);
    free(session);
}

static void move_on(struct session *session)
{
    if (session->connection)
        session->transport->wake(session->connection);
    else if (session->call_count == 0)
        free_session(session);
}

void session_call_ended(struct session *session)
{
    session->call_count--;
    move_on(session);
}

void session_close(struct session *session)
{
    session->connection = NULL;
    session->client->connections--;
    session->service->connections--;
    move_on(session);
}
