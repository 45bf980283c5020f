/* What each command takes, for the parser and the help text. */
#include "client/cli/commands.h"

const struct flag flag_table[FLAG_COUNT] = {
    [F_JSON] = {"json", NULL, .help = "print JSON"},
    [F_CSV] = {"csv", NULL, .help = "print CSV"},
    [F_PROMETHEUS] = {"prometheus", NULL, .help = "print metrics for Prometheus"},
    [F_BYTES] = {"bytes", NULL,
                 .help = "the data are raw bytes; in a code, padded with a one and zeros"},
    [F_COUNTS] = {"counts", NULL, .help = "the input is molecule counts, not bits"},
    [F_REPORT] = {"report", NULL,
                  .help = "add symbols corrected, ones projected away and any confidence"},
    [F_PILOT] = {"pilot", "BITS", .help = "known symbols, sent before the data"},
    [F_PILOT_FILE] = {"pilot-file", "FILE", .help = "the same, from a file"},
    [F_PILOT_COUNTS] = {"pilot-counts", "FILE",
                        .help = "the pilot was sent apart, and gave these counts"},
    [F_SCHEDULE] = {"schedule", NULL,
                    .help = "print when to open and close a valve, as CSV; needs --slot"},
    [F_PULSE] = {"pulse", "SECONDS", .help = "how long a release lasts (default: half a slot)"},
    [F_PORT] = {"port", "DEVICE", .help = "a serial port, such as /dev/ttyACM0"},
    [F_BAUD] = {"baud", "N", .help = "its speed (default 115200)"},
    [F_RAW] = {"raw", NULL, .help = "send the 0/1 symbols given, without a frame"},
    [F_VIEW] = {"view", "[=ADDRESS]", "serve a live page (default 127.0.0.1:7547)", true},
    [F_RECORD] = {"record", "PATH", .help = "keep the samples in this file; for measure, a folder"},
    [F_OVERWRITE] = {"overwrite", NULL, .help = "replace a recording that is already there"},
    [F_VALVE] = {"valve", "DEVICE", .help = "the serial port of the valve's board"},
    [F_SLOTS] = {"slots", "S,S...", .help = "the slots to try, in seconds"},
    [F_SETTLE] = {"settle", "SECONDS",
                  .help =
                      "the longest wait for the rig to clear (default: 100 of the longest slot)"},
    [F_MESSAGES] = {"messages", "N", .help = "stop once N messages have arrived"},
    [F_MARGINS] = {"margins", NULL, .help = "print each symbol with its time and margin, as CSV"},
    [F_PLOT] = {"plot", "FILE", .help = "also draw it, to .svg, .png or .pdf"},
    [F_SAVE_PROFILE] = {"save-profile", "FILE",
                        .help = "keep the rig's pulse, noise, polarity and slot"},
    [F_TARGET_BER] = {"target-ber", "B", .help = "find the least that reaches this bit error rate"},
    [F_MINIMISE] = {"minimise", "WHAT",
                    .help = "molecules (the default) or interval, for --target-ber"},
    [F_MAX_TABLE_BYTES] = {"max-table-bytes", "N",
                           .help = "only codes whose table, as rlim export writes it, fits"},
    [F_CONSIDER] = {"consider", "WHAT",
                    .help = "also search levels, ppm or both, as in levels,ppm"},
    [F_CHECK] = {"check", NULL, .help = "only check the file and count its points"},
    [F_DETACH] = {"detach", NULL, .help = "print the job's id and leave it to the daemon"},
    [F_SHARD] = {"shard", "J/N",
                 .help = "run only part J of N, from 0, and print it for rlim merge"},
    [F_KEY] = {"key", "TEXT", .help = "a retry with the same key gives the same job"},
    [F_OUTPUT] = {"output", "FILE", .help = "write to this file (also -o)"},
    [F_FORMAT] = {"format", "NAME",
                  .help = "svg, png, pdf, gnuplot or terminal (default: by the file's ending)"},
    [F_PANEL] = {"panel", "NAMES", .help = "only these panels, with commas between them"},
    [F_SIZE] = {"size", "NAME", .help = "column, for one column of a journal (default: page)"},
    [F_X_RANGE] = {"x-range", "LOW:HIGH", .help = "the ends of the x axis; either may be left out"},
    [F_Y_RANGE] = {"y-range", "LOW:HIGH", .help = "the same for the error rate"},
    [F_JOB] = {"job", "ID", .help = "take the result of this job in place of a file"},
    [F_PREFIX] = {"prefix", "NAME", .help = "start of every name in the header (default rlim)"},
    [F_AS] = {"as", "KIND",
              .help = "samples, counts, response, bits or codebook (default: any numbers)"},
    [F_SHEET] = {"sheet", "NAME|N", .help = "the workbook's sheet to read"},
    [F_ROW] = {"row", "N", .help = "read only this row, of a file with one run a row"},
    [F_COLUMN] = {"column", "NAME|N", .help = "the column or MATLAB variable to read, or 'all'"},
    [F_DELIMITER] = {"delimiter", "D",
                     .help = "comma, semicolon, tab or space (default: detected)"},
    [F_DECIMAL] = {"decimal", "MARK", .help = "point or comma (default: detected)"},
    [F_BLANK_LINES] = {"blank-lines", "HOW", .help = "skip or gap"},
    [F_TEXT_LINES] = {"text-lines", "HOW",
                      .help = "skip or gap, for words among values without times"},
    [F_TIME_COLUMN] = {"time-column", "NAME|N", .help = "the column or MATLAB variable of times"},
    [F_TIME_UNIT] = {"time-unit", "UNIT",
                     .help = "s, ms, us, ns, min, h or days (default: the header's, or s)"},
    [F_SERVER] = {"server", "ADDRESS", .help = "use this daemon or fail (also RLIM_SERVER)"},
    [F_TOKEN_FILE] = {"token-file", "FILE",
                      .help = "holds the daemon's token (also RLIM_TOKEN_FILE)"},
    [F_CA_FILE] = {"ca-file", "FILE",
                   .help = "the certificate to trust for a tls:// server (also RLIM_CA_FILE)"},
    [F_TIMEOUT] = {"timeout", "SECONDS",
                   .help = "give up on a daemon that is silent this long (default 60)"},
    [F_PRIVATE] = {"private", NULL, .help = "start a private daemon even if another runs"},
    [F_WORKERS] = {"workers", "N", .help = "threads of a private daemon (default: all processors)"},
    [F_INSTRUCTION_SET] = {"instruction-set", "NAME",
                           .help = "of a private daemon: portable, avx2 or avx512"},
    [F_HELP] = {"help", NULL, .help = "show this text"},
};

#define CODE ALL_OF(GROUP_CODE)
#define CHANNEL ALL_OF(GROUP_CHANNEL)
#define RECEIVER ALL_OF(GROUP_RECEIVER)
#define TIMING ALL_OF(GROUP_TIMING)
#define PILOT F_PILOT, F_PILOT_FILE
#define PORT F_PORT, F_BAUD
#define WATCH F_VIEW, F_RECORD, F_OVERWRITE

const struct command commands[] = {
    {"send", "[FILE]", "Put a message into frames, and print their symbols or drive a valve",
     "  echo hello | rlim send\n"
     "  rlim send note.txt --port /dev/ttyACM0 --slot 0.5 --pulse 0.1\n"
     "  echo hello | rlim send --fec turbo --strength quick\n"
     "  echo 1 | rlim send --raw --port /dev/ttyACM0 --slot 0.5\n"
     "\nWithout an option for the code, frames are uncoded. The receiver needs the same code\n"
     "and parity. A turbo frame tells the receiver how it is coded.\n",
     PARAMETERS(CODE, P_PARITY, P_FRAME_BYTES, P_FEC, P_STRENGTH, P_SLOT),
     FLAGS(F_RAW, F_SCHEDULE, F_PULSE, PORT), 0, 1, run_send},
    {"receive", "[FILE]",
     "Find frames in samples or counts, and print the bytes that pass their check",
     "  rlim receive --port /dev/ttyACM1 --slot 0.5 --messages 1\n"
     "  rlim receive sensor.csv --slot 0.5 > note.txt\n"
     "  echo hello | rlim send | rlim channel | rlim receive --counts\n"
     "\nWithout an option for the code, frames are uncoded. Without one for the channel, it is\n"
     "learned from each frame. The exit status is 1 if a frame was lost, or none was found.\n",
     PARAMETERS(CODE, CHANNEL, TIMING, P_PARITY, P_METRIC),
     FLAGS(F_JSON, F_COUNTS, F_MESSAGES, F_PLOT, F_SAVE_PROFILE, SAMPLES_FLAGS, PORT, WATCH), 0, 1,
     run_receive},
    {"scope", "[FILE]", "Show a sensor's signal alone, for aligning a rig",
     "  rlim scope --port /dev/ttyACM1 --view\n"
     "  rlim scope --port /dev/ttyACM1 --record pulse.csv\n",
     PARAMETERS(P_SAMPLE_RATE), FLAGS(SAMPLES_FLAGS, PORT, WATCH), 0, 1, run_scope},
    {"measure", "", "Send known symbols through a rig at several slots, and count the errors",
     "  rlim measure --valve /dev/ttyACM0 --port /dev/ttyACM1 --slots 1,0.5,0.3 --pulse 0.1\n"
     "\nHere --symbols is the number of random ones at each slot, after the pilot, and 400 by\n"
     "default. The recordings and the result go into a new folder.\n",
     PARAMETERS(P_SYMBOLS, P_SEED, P_SAMPLE_RATE),
     FLAGS(F_JSON, F_CSV, F_VALVE, F_SLOTS, F_PULSE, F_SETTLE, F_SAVE_PROFILE, F_COLUMN,
           F_TIME_COLUMN, F_TIME_UNIT, F_DELIMITER, F_DECIMAL, PORT, F_VIEW, F_RECORD),
     0, 0, run_measure},
    {"score", "SENT RECEIVED", "Count the errors between two files of bits",
     "  rlim score sent.txt detected.txt\n", NULL, FLAGS(F_JSON, F_BYTES, BITS_FLAGS), 2, 2,
     run_score},
    {"read", "[FILE]", "Print a file's times and values as rlim understands them, and say how",
     "  rlim read scope.csv --column 2\n"
     "  rlim read run.xlsx --sheet pulse --as response > pulse.csv\n"
     "\nThe times are in seconds, and empty if the file has none. A gap is nan.\n",
     PARAMETERS(P_SAMPLE_RATE), FLAGS(F_AS, F_COUNTS, SAMPLES_FLAGS), 0, 1, run_read},
    {"info", "", "Describe a code and the size of its table", "  rlim info -i 3 -k 16\n",
     PARAMETERS(CODE), FLAGS(F_JSON), 0, 0, run_info},
    {"encode", "[FILE]", "Turn 0/1 text or bytes into codewords, one a line",
     "  echo 0100100001101001 | rlim encode -i 3 -k 16\n"
     "  rlim encode --bytes --pilot 1011000111010010 --schedule --slot 0.5 note.txt\n"
     "\nNothing protects or checks these bytes. To know that a message arrived, use rlim send.\n",
     PARAMETERS(CODE, P_SLOT), FLAGS(F_BYTES, PILOT, F_SCHEDULE, F_PULSE, BITS_FLAGS), 0, 1,
     run_encode},
    {"decode", "[FILE]", "Turn received bits or counts into messages, one a line",
     "  rlim decode -i 3 -k 16 received.txt\n"
     "  tail -f counts.log | rlim decode --counts --threshold 61\n"
     "  rlim decode --counts --receiver sequence --pilot-file pilot.txt counts.csv\n"
     "\nA channel is taken as given here, as by rlim channel, and not scaled as by rlim "
     "simulate.\n",
     PARAMETERS(CODE, CHANNEL, RECEIVER, P_SYMBOLS),
     FLAGS(F_BYTES, F_COUNTS, F_REPORT, PILOT, F_PILOT_COUNTS, TABLE_FLAGS, PORT), 0, 1,
     run_decode},
    {"train", "[FILE]", "Tune a receiver on a pilot's bits and the counts in FILE",
     "  rlim train -i 3 -k 16 --pilot-file sent.txt counts.txt\n",
     PARAMETERS(CODE, P_MEMORY, P_RECEIVER, P_METRIC, P_LEARN_TAPS, P_ALLOW_GAPS),
     FLAGS(F_JSON, PILOT, TABLE_FLAGS), 0, 1, run_train},
    {"channel", "[FILE]", "Send symbols through the diffusion channel, unscaled; one count a line",
     "  echo 1000100 | rlim channel --molecules 795 --interval 0.0865 --memory 232\n"
     "  echo 0 3 1 2 | rlim channel --levels 4 --molecules 1000\n"
     "\nWith --levels, --molecules is the dose of the top one. With --kinds, each line has a "
     "count\n"
     "for each kind. The code's other options go only with those or with ppm, and change "
     "nothing.\n",
     PARAMETERS(CODE, CHANNEL), FLAGS(BITS_FLAGS), 0, 1, run_channel},
    {"taps", "", "Print the chance that a molecule is counted in each slot, unscaled",
     "  rlim taps --geometry line --flow 20 --plot taps.png\n"
     "  rlim taps --response pulse.csv --response-form level --interval 0.5\n",
     PARAMETERS(CHANNEL), FLAGS(F_JSON, F_PLOT, SAMPLES_FLAGS), 0, 0, run_taps},
    {"simulate", "", "Measure a bit error rate, with M, interval and memory scaled to the code",
     "  rlim simulate -i 3 -k 16\n"
     "  rlim simulate -i 3 --receiver sequence --stop-block-errors 100\n"
     "  rlim simulate -i 1 -k 8 -n 16 --parity 32 --payload-bytes 200 --molecules 200\n",
     PARAMETERS(CODE, CHANNEL, RECEIVER, BUT(P_ALLOW_GAPS), BUT(P_SOFT), ALL_OF(GROUP_EXPERIMENT),
                P_PARITY, P_PAYLOAD_BYTES, P_FEC, P_STRENGTH),
     FLAGS(F_JSON, SAMPLES_FLAGS), 0, 0, run_simulate},
    {"rate", "", "Find how many bits a second could get through, with the best outer code",
     "  rlim rate --molecules 100\n"
     "  rlim rate -i 1 -k 10 --molecules 60 --interval 0.15\n"
     "\nWithout any option for the code, the symbols are uncoded; with one, the defaults below "
     "hold.\n",
     PARAMETERS(CODE, CHANNEL, P_NORMALISATION, P_TEST_BITS), FLAGS(F_JSON, SAMPLES_FLAGS), 0, 0,
     run_rate},
    {"design", "", "Find the best code for a channel, or the least that reaches a bit error rate",
     "  rlim design --molecules 800\n"
     "  rlim design --geometry line --flow 20 --target-ber 1e-6 --minimise molecules\n"
     "\nAn option for the code fixes that part of it; the defaults below do not.\n",
     PARAMETERS(CODE, CHANNEL, RECEIVER, BUT(P_ALLOW_GAPS), BUT(P_SOFT), P_NORMALISATION),
     FLAGS(F_JSON, F_TARGET_BER, F_MINIMISE, F_MAX_TABLE_BYTES, F_CONSIDER, SAMPLES_FLAGS), 0, 0,
     run_design},
    {"trace", "[FILE]",
     "Detect symbols in an instrument's samples, and decode them if a code is named",
     "  rlim trace probe.tsv --time-unit ms --slot 0.437 --symbols 228 --pilot-file pilot.txt\n"
     "  rlim trace short.tsv --time-unit ms --profile rig.json --pilot 1 --symbols 24\n",
     PARAMETERS(CODE, TIMING, P_PROFILE, P_SOFT),
     FLAGS(F_JSON, F_BYTES, F_MARGINS, F_PLOT, F_SAVE_PROFILE, PILOT, SAMPLES_FLAGS, PORT, WATCH),
     0, 1, run_trace},
    {"sweep", "FILE.yaml", "Run a study of many points as a job",
     "  rlim sweep quick.yaml --csv > quick.csv\n"
     "  rlim sweep paper.yaml --detach\n",
     NULL, FLAGS(F_JSON, F_CSV, F_CHECK, F_DETACH, F_SHARD, F_KEY), 1, 1, run_sweep},
    {"jobs", "list | show ID | watch ID | result ID | cancel ID | delete ID...|finished",
     "Follow and manage the jobs of a running daemon", "  rlim jobs result 1 --csv\n", NULL,
     FLAGS(F_JSON, F_CSV), 0, SIZE_MAX, run_jobs},
    {"merge", "FILE...", "Join the shards of a sweep", "  rlim merge shard-*.json --csv\n", NULL,
     FLAGS(F_JSON, F_CSV), 1, SIZE_MAX, run_merge},
    {"compare", "[FILE]", "Make the paper's two summary tables from a result",
     "  rlim compare paper.csv\n", NULL, FLAGS(F_JSON, F_JOB, F_SHEET), 0, 1, run_compare},
    {"plot", "[FILE]...", "Draw the BER curves of results, and your own, with gnuplot",
     "  rlim plot paper.csv -o paper.pdf\n"
     "  rlim plot simulated.csv measured.xlsx -o both.png\n"
     "  rlim plot curves.csv --size column --y-range 1e-6:0.5 -o figure.gp\n"
     "\nA curve of your own needs only the columns series, x and ber.\n",
     NULL, FLAGS(F_OUTPUT, F_FORMAT, F_PANEL, F_SIZE, F_X_RANGE, F_Y_RANGE, F_JOB, F_SHEET), 0,
     SIZE_MAX, run_plot},
    {"export", "", "Write a code's encoder and decoder as a C99 header for firmware",
     "  rlim export -i 3 -k 16 > rlim_code.h\n",
     PARAMETERS(CODE, BUT(P_MESSAGE_BYTES), BUT(P_CODEBOOK), BUT(P_LEVELS), BUT(P_KINDS),
                BUT(P_KEYING)),
     FLAGS(F_PREFIX), 0, 0, run_export},
    {"stats", "", "Show the daemon's counters", "  rlim stats --prometheus\n", NULL,
     FLAGS(F_JSON, F_PROMETHEUS), 0, 0, run_stats},
    {"ping", "", "Show that a daemon answers, and its version", "  rlim ping --server lab:7546\n",
     NULL, FLAGS(F_JSON), 0, 0, run_ping},
    {0},
};
