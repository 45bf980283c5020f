/* simulator PROGRAM.elf CYCLES REPORT [PORT]: runs a 16 MHz ATmega328P on standard input and writes
 * what it does to REPORT, since simavr has messages of its own on both standard streams.
 *
 * avr_codec.c gives its own lines, each after "cycles KIND N" for the call. A sketch gets a line
 * of input for each line that it prints, and gives "pin LEVEL CYCLE" for its pin 8. With PORT, an
 * open descriptor, its serial line goes there instead, until that is closed. Pin A0 is at 1 V. */
#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { GPIOR0_ADDRESS = 0x3E, GPIOR1_ADDRESS = 0x4A, GPIOR2_ADDRESS = 0x4B };
enum { CHARACTER_CYCLES = 3200 };

struct bench {
    avr_t *avr;
    FILE *report;
    char call_kind;
    uint64_t call_start;
    uint32_t pin_level;
    int port; /* -1 without one */
};

static uint8_t give_character(avr_t *avr, avr_io_addr_t address, void *context)
{
    (void)avr, (void)address, (void)context;
    int character = getchar();
    return character == EOF ? 0 : (uint8_t)character;
}

static void take_character(avr_t *avr, avr_io_addr_t address, uint8_t character, void *context)
{
    (void)avr, (void)address;
    fputc(character, ((struct bench *)context)->report);
}

static void time_call(avr_t *avr, avr_io_addr_t address, uint8_t kind, void *context)
{
    (void)address;
    struct bench *bench = context;
    if (!kind)
        fprintf(bench->report, "cycles %c %" PRIu64 "\n", bench->call_kind,
                avr->cycle - bench->call_start);
    bench->call_kind = (char)kind;
    bench->call_start = avr->cycle;
}

static void answer_serial(avr_irq_t *irq, uint32_t printed, void *context)
{
    (void)irq;
    const struct bench *bench = context;
    avr_t *avr = bench->avr;
    if (bench->port >= 0) {
        if (write(bench->port, &(uint8_t){printed}, 1) != 1)
            avr->state = cpu_Done;
        return;
    }
    avr_irq_t *input = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
    for (int character; printed == '\n' && (character = getchar()) != EOF && character != '\n';)
        avr_raise_irq(input, (uint32_t)character);
}

/* One character a call, which is no faster than the serial line takes them. It waits a little for
 * each, so that the board cannot outrun a busy computer. */
static avr_cycle_count_t listen_to_port(avr_t *avr, avr_cycle_count_t now, void *context)
{
    struct bench *bench = context;
    struct pollfd wanted = {.fd = bench->port, .events = POLLIN};
    uint8_t character;
    if (poll(&wanted, 1, now / CHARACTER_CYCLES % 8 == 0) > 0) {
        if (read(bench->port, &character, 1) == 1)
            avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT),
                          character);
        else
            avr->state = cpu_Done;
    }
    return now + CHARACTER_CYCLES;
}

static void watch_pin(avr_irq_t *irq, uint32_t level, void *context)
{
    (void)irq;
    struct bench *bench = context;
    if (level != bench->pin_level)
        fprintf(bench->report, "pin %" PRIu32 " %" PRIu64 "\n", level, bench->avr->cycle);
    bench->pin_level = level;
}

static void connect_bench(struct bench *bench)
{
    avr_t *avr = bench->avr;
    uint32_t no_echo_or_sleep = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo_or_sleep);
    avr_register_io_read(avr, GPIOR0_ADDRESS, give_character, bench);
    avr_register_io_write(avr, GPIOR1_ADDRESS, take_character, bench);
    avr_register_io_write(avr, GPIOR2_ADDRESS, time_call, bench);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                            answer_serial, bench);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 0), watch_pin, bench);
    avr->vcc = avr->avcc = 5000;
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), 1000);
    if (bench->port >= 0)
        avr_cycle_timer_register(avr, CHARACTER_CYCLES, listen_to_port, bench);
}

int main(int count, char **arguments)
{
    static elf_firmware_t program;
    if (count < 4 || elf_read_firmware(arguments[1], &program) != 0)
        return EXIT_FAILURE;
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    if (!avr || avr_init(avr) != 0)
        return EXIT_FAILURE;
    struct bench bench = {.avr = avr,
                          .report = fopen(arguments[3], "w"),
                          .port = count > 4 ? (int)strtol(arguments[4], NULL, 10) : -1};
    if (!bench.report)
        return EXIT_FAILURE;
    program.frequency = 16000000;
    avr_load_firmware(avr, &program);
    connect_bench(&bench);

    uint64_t most_cycles = strtoull(arguments[2], NULL, 10);
    int state = cpu_Running, lowest_stack = avr->ramend;
    while (state != cpu_Done && state != cpu_Crashed && avr->cycle < most_cycles) {
        state = avr_run(avr);
        int stack = avr->data[R_SPH] << 8 | avr->data[R_SPL];
        if (stack < lowest_stack)
            lowest_stack = stack;
    }
    fprintf(bench.report, "stack %d\n", avr->ramend - lowest_stack);
    return fclose(bench.report) == 0 && state != cpu_Crashed ? EXIT_SUCCESS : EXIT_FAILURE;
}
