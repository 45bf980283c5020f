/* Usage: load [--ca-file FILE] PORT CONNECTIONS IN_FLIGHT REQUESTS REQUEST_HEX REPLY_HEX [PAUSE_US]
 *
 * Works as redis-benchmark does: one thread, and each connection writes a batch and waits for all
 * its replies. Knows no protocol, so it can drive rlimd and Redis alike. Every reply is compared
 * with the expected bytes. Connects to 127.0.0.1 only, with a CA file through TLS. Prints JSON. */
#include "common/clock.h"
#include "common/numbers.h"
#include "proto/tls.h"
#include "tests/support/fixtures.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

struct batch {
    uint8_t *bytes;
    size_t size;
};

struct line {
    struct byte_stream stream;
    size_t received;
    double sent_s;
};

static void check(bool good, const char *what)
{
    if (!good) {
        fprintf(stderr, "load: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static uint64_t number(const char *text)
{
    uint64_t value = 0;
    check(parse_whole(text, &value) && value > 0, "expected a positive number");
    return value;
}

static struct batch repeat_hex(const char *hex, size_t times)
{
    size_t size = strlen(hex) / 2;
    struct batch batch = {must_allocate(size, times), size * times};
    for (size_t at = 0; at < batch.size; at++)
        batch.bytes[at] =
            (uint8_t)strtoul((char[]){hex[at % size * 2], hex[at % size * 2 + 1], 0}, NULL, 16);
    return batch;
}

static void send_batch(struct line *line, struct batch requests)
{
    line->received = 0;
    line->sent_s = monotonic_seconds();
    check(line->stream.methods->send(&line->stream, requests.bytes, requests.size) ==
              (ssize_t)requests.size,
          "cannot write");
}

static void shake_hands(struct byte_stream *stream, struct tls_context *context)
{
    struct fault fault;
    check(tls_start(stream, context, "127.0.0.1", &fault), fault.message);
    for (enum handshake_step step = HANDSHAKE_GOES_ON; step != HANDSHAKE_DONE;) {
        check((step = tls_shake_hands(stream, &fault)) != HANDSHAKE_FAILED, fault.message);
        check(stream->methods->send(stream, "", 0) == 0 &&
                  (step != HANDSHAKE_NEEDS_INPUT || tls_fill(stream) > 0),
              "the handshake broke off");
    }
}

static void open_line(struct line *line, uint16_t port, struct tls_context *context, int poller)
{
    struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
    const int opened = socket(AF_INET, SOCK_STREAM, 0);
    check(connect(opened, (struct sockaddr *)&address, sizeof address) == 0, "cannot connect");
    setsockopt(opened, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    line->stream = plain_stream(opened);
    if (context)
        shake_hands(&line->stream, context);
    epoll_ctl(poller, EPOLL_CTL_ADD, opened, &(struct epoll_event){EPOLLIN, {.ptr = line}});
}

/* Returns whether that completes the batch's replies. */
static bool take_replies(struct line *line, struct batch replies)
{
    static uint8_t received[1 << 16];
    struct byte_stream *stream = &line->stream;
    for (bool may_read = true; may_read || stream->methods->holds_input(stream); may_read = false) {
        const ssize_t size = stream->methods->receive(stream, received, sizeof received, may_read);
        if (size < 0 && errno == EAGAIN)
            break;
        check(size > 0 && line->received + size <= replies.size &&
                  memcmp(received, replies.bytes + line->received, size) == 0,
              "wrong reply");
        line->received += size;
    }
    return line->received == replies.size;
}

static int compare_seconds(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(int count, char **arguments)
{
    struct tls_context *context = NULL;
    if (count > 2 && strcmp(arguments[1], "--ca-file") == 0) {
        struct fault fault;
        check((context = tls_client_context(arguments[2], &fault)), fault.message);
        count -= 2;
        arguments += 2;
    }
    check(count == 7 || count == 8, "see the top of load.c for the arguments");
    const size_t connections = number(arguments[2]), in_flight = number(arguments[3]);
    const size_t batches = larger(connections, number(arguments[4]) / in_flight);
    const struct batch requests = repeat_hex(arguments[5], in_flight),
                       replies = repeat_hex(arguments[6], in_flight);
    const uint64_t pause_us = count == 8 ? number(arguments[7]) : 0;
    struct line *lines = must_allocate(connections, sizeof *lines);
    double *latencies = must_allocate(batches, sizeof *latencies);
    int poller = epoll_create1(0);
    for (size_t index = 0; index < connections; index++)
        open_line(&lines[index], (uint16_t)number(arguments[1]), context, poller);

    double began_s = monotonic_seconds();
    size_t sent = 0, answered = 0;
    for (; sent < connections; sent++)
        send_batch(&lines[sent], requests);
    while (answered < batches) {
        struct epoll_event events[64];
        int ready = epoll_wait(poller, events, 64, 10000);
        check(ready > 0, "no answer");
        for (int index = 0; index < ready; index++) {
            struct line *line = events[index].data.ptr;
            if (!take_replies(line, replies))
                continue;
            latencies[answered++] = monotonic_seconds() - line->sent_s;
            if (pause_us > 0)
                usleep((useconds_t)pause_us);
            if (sent++ < batches)
                send_batch(line, requests);
        }
    }
    double rate = (double)(batches * in_flight) / (monotonic_seconds() - began_s);
    qsort(latencies, batches, sizeof *latencies, compare_seconds);
    printf("{\"per_second\": %.0f, \"p50_us\": %.1f, \"p99_us\": %.1f}\n", rate,
           1e6 * latencies[batches / 2], 1e6 * latencies[batches * 99 / 100]);
    free(lines);
    free(latencies);
    free(requests.bytes);
    free(replies.bytes);
    return EXIT_SUCCESS;
}
