/* rlimd: reads its flags and runs the server. */
#include "daemon/net/server.h"
#include "daemon/request/code_rules.h"
#include "daemon/runtime/log.h"
#include "proto/address.h"

#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { EXIT_USAGE = 2, MOST_OVERRIDES = 64 };

static const char usage[] =
    "Usage: rlimd [OPTION]...\n"
    "Serve RLIM coding, channel simulation and BER jobs.\n\n"
    "  --config FILE           read this YAML configuration; SIGHUP reads it again\n"
    "  --listen ADDRESS        HOST:PORT, tls://HOST:PORT or unix:PATH; may be repeated\n"
    "                          (default " DEFAULT_ADDRESS ")\n"
    "  --state-dir DIR         where jobs are kept (default ~/.local/state/rlim)\n"
    "  --workers N             simulation threads (default: one for each processor)\n"
    "  --worker-priority NAME  idle, or normal if other programs keep every processor busy\n"
    "  --token-file FILE       let in only clients that show one of its tokens\n"
    "  --instruction-set NAME  auto, portable, avx2 or avx512\n"
    "  --check-config          check the configuration and exit\n"
    "  --version               print the version\n"
    "  --help                  show this text\n\n"
    "Flags override the configuration file.\n";

struct flags {
    const char *config;
    bool check;
    uint64_t private_socket; /* 0 for none */
    size_t override_count;
    struct {
        const char *key, *text;
    } overrides[MOST_OVERRIDES];
};

static bool load_settings(void *context, struct settings *settings, struct fault *fault)
{
    const struct flags *flags = context;
    if (flags->private_socket) {
        /* Its one client waits for it, so there is nobody to yield to and nothing to announce. */
        settings->worker_priority = PRIORITY_NORMAL;
        settings_set(settings, "log_level", "warning", fault);
    }
    if (flags->config && !settings_read_file(settings, flags->config, code_resolve_afresh, fault))
        return false;
    for (size_t index = 0; index < flags->override_count; index++)
        if (strcmp(flags->overrides[index].key, "listen") == 0)
            settings->listen_count = 0;
    for (size_t index = 0; index < flags->override_count; index++)
        if (!settings_set(settings, flags->overrides[index].key, flags->overrides[index].text,
                          fault))
            return false;
    return true;
}

/* Returns -1 to go on, or the exit status. */
static int read_flags(int count, char **arguments, struct flags *flags)
{
    static const struct option options[] = {{"listen", required_argument, NULL, 's'},
                                            {"state-dir", required_argument, NULL, 's'},
                                            {"workers", required_argument, NULL, 's'},
                                            {"worker-priority", required_argument, NULL, 's'},
                                            {"token-file", required_argument, NULL, 's'},
                                            {"instruction-set", required_argument, NULL, 's'},
                                            {"config", required_argument, NULL, 'c'},
                                            {"check-config", no_argument, NULL, 'k'},
                                            {"private-socket", required_argument, NULL, 'p'},
                                            {"help", no_argument, NULL, 'h'},
                                            {"version", no_argument, NULL, 'v'},
                                            {0}};
    for (int letter, index = 0;
         (letter = getopt_long(count, arguments, "h", options, &index)) >= 0;) {
        if (letter == 'h' || letter == 'v')
            return fputs(letter == 'h' ? usage : "rlimd " RLIM_RELEASE "\n", stdout) < 0;
        if (letter == 's' && flags->override_count < MOST_OVERRIDES) {
            flags->overrides[flags->override_count].key = options[index].name;
            flags->overrides[flags->override_count++].text = optarg;
        } else if (letter == 'c') {
            flags->config = optarg;
        } else if (letter == 'k') {
            flags->check = true;
        } else if (letter != 'p' || !parse_whole(optarg, &flags->private_socket)) {
            log_line(LOG_ERR, "see rlimd --help");
            return EXIT_USAGE;
        }
    }
    if (optind == count)
        return -1;
    log_line(LOG_ERR, "unexpected argument '%s'; see rlimd --help", arguments[optind]);
    return EXIT_USAGE;
}

static void prepare_process(void)
{
    /* The usual soft limit of 1,024 descriptors is less than the connections alone need. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur < files.rlim_max) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    /* A closed log and a file-size limit should be errors, not the end. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

int main(int count, char **arguments)
{
    struct flags flags = {0};
    int status = read_flags(count, arguments, &flags);
    if (status >= 0)
        return status;
    prepare_process();
    struct server_options options = {load_settings, &flags,
                                     flags.private_socket ? (int)flags.private_socket : -1};
    struct fault fault;
    if (!(flags.check ? server_check : server_run)(&options, &fault)) {
        log_line(LOG_ERR, "%s", fault.message);
        return fault.code == FAULT_INVALID || fault.code == FAULT_LIMIT ? EXIT_USAGE : EXIT_FAILURE;
    }
    if (flags.check)
        puts("the configuration is valid");
    return EXIT_SUCCESS;
}
