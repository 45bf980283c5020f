/* Usage: library_probe ADDRESS TIMEOUT_S. Drives librlim from the tests: one client, a
 * command a line on standard input, and "STATUS text" in answer to each. */
#include <rlim.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static int give_up(void *context, double done)
{
    (void)context, (void)done;
    return 1;
}

static rlim_status simulate_and_give_up(rlim_client *client, rlim_reply **reply)
{
    rlim_params *params = rlim_params_new();
    rlim_params_set_real(params, "test_bits", 1e12);
    rlim_status status = rlim_simulate(client, params, give_up, NULL, reply);
    rlim_params_free(params);
    return status;
}

static rlim_status misspell(rlim_client *client, rlim_reply **reply)
{
    rlim_params *params = rlim_params_new();
    rlim_params_set(params, "ordre", "3");
    rlim_params_set(params, "k", "8");
    rlim_status status = rlim_info(client, params, reply);
    rlim_params_free(params);
    return status;
}

static rlim_status send_much(rlim_client *client, rlim_reply **reply)
{
    enum { BYTES = 20 << 20 };
    uint8_t *zeros = calloc(BYTES, 1);
    rlim_status status = rlim_encode(client, NULL, zeros, (size_t)8 * BYTES, 0, reply);
    free(zeros);
    return status;
}

static rlim_status open_and_close(rlim_client *client, rlim_reply **reply)
{
    rlim_channel(client, NULL, (const uint8_t *)"\xFF", 3, RLIM_KEEP_OPEN, reply);
    uint64_t stream = rlim_reply_integer(*reply, "stream", 0);
    rlim_status status = rlim_close_stream(client, stream);
    return status == RLIM_OK ? rlim_push_symbols(client, stream, NULL, 0, 0, NULL) : RLIM_PROTOCOL;
}

static rlim_status read_text(rlim_client *client, rlim_reply **reply)
{
    static const char text[] = "t (ms);a;b\n0;1;2,5\nopen\n500;3;4\n";
    rlim_params *params = rlim_params_new();
    rlim_reply *opened = NULL, *pushed = NULL;
    rlim_params_set(params, "column", "b");
    rlim_status status = rlim_read(client, params, "samples", text, sizeof text - 1, "a\n", reply);
    bool right = rlim_reply_count(*reply, "values") == 2 &&
                 rlim_reply_real(*reply, "times", 1) == 0.5 &&
                 rlim_reply_real(*reply, "values", 0) == 2.5;
    rlim_params_set_real(params, "slot", 1);
    rlim_receive(client, params, NULL, NULL, 0, RLIM_KEEP_OPEN, &opened);
    rlim_push_text(client, rlim_reply_integer(opened, "stream", 0), text, sizeof text - 1, 0,
                   &pushed);
    const char *warning = rlim_reply_text(pushed, "warning");
    right = right && warning && strstr(warning, "the text:3: skipped 1 line");
    rlim_reply_free(opened);
    rlim_reply_free(pushed);
    rlim_params_free(params);
    return status != RLIM_OK || right ? status : RLIM_PROTOCOL;
}

static bool gets_own_replies(rlim_client *client, int64_t k)
{
    rlim_params *params = rlim_params_new();
    bool right = rlim_params_set_integer(params, "k", k) == RLIM_OK;
    for (int turn = 0; right && turn < 200; turn++) {
        rlim_reply *reply = NULL;
        right =
            rlim_info(client, params, &reply) == RLIM_OK && rlim_reply_integer(reply, "k", 0) == k;
        rlim_reply_free(reply);
    }
    rlim_params_free(params);
    return right;
}

static rlim_status ask_from_both_sides_of_a_fork(rlim_client *client, rlim_reply **reply)
{
    rlim_ping(client, NULL);
    const pid_t child = fork();
    const bool right = gets_own_replies(client, child == 0 ? 8 : 16);
    if (child == 0)
        _exit(!right);
    int status = 1;
    waitpid(child, &status, 0);
    return right && status == 0 ? rlim_ping(client, reply) : RLIM_PROTOCOL;
}

/* As a program built against a later release would call, without and with the later field. */
static rlim_status submit_from_the_future(rlim_client *client, uint64_t later, rlim_reply **reply)
{
    struct {
        rlim_submission known;
        uint64_t later;
    } submission = {{.size = sizeof submission, .sweep = "test_bits: 16", .sweep_bytes = 13},
                    later};
    return rlim_job_submit(client, &submission.known, reply);
}

static rlim_status obey(rlim_client *client, const char *command, rlim_reply **reply)
{
    static const struct {
        const char *name;
        rlim_status (*run)(rlim_client *client, rlim_reply **reply);
    } commands[] = {{"ping\n", rlim_ping},
                    {"give-up\n", simulate_and_give_up},
                    {"fork\n", ask_from_both_sides_of_a_fork},
                    {"misspell\n", misspell},
                    {"send-much\n", send_much},
                    {"read-text\n", read_text},
                    {"open-and-close\n", open_and_close}};
    for (size_t index = 0; index < sizeof commands / sizeof *commands; index++)
        if (strcmp(command, commands[index].name) == 0)
            return commands[index].run(client, reply);
    return submit_from_the_future(client, strcmp(command, "future-field\n") == 0, reply);
}

int main(int count, char **arguments)
{
    if (count != 3)
        return EXIT_FAILURE;
    const double timeout_s = strtod(arguments[2], NULL);
    rlim_options options = {sizeof options, arguments[1], .connect_timeout_s = timeout_s,
                            .request_timeout_s = timeout_s};
    rlim_client *client = rlim_client_new(&options);
    for (char command[64]; fgets(command, sizeof command, stdin);) {
        rlim_reply *reply = NULL;
        rlim_status status = obey(client, command, &reply);
        char *json = rlim_reply_json(reply);
        printf("%d %s\n", status, status == RLIM_OK && json ? json : rlim_error(client));
        fflush(stdout);
        free(json);
        rlim_reply_free(reply);
    }
    rlim_client_free(client);
    return EXIT_SUCCESS;
}
