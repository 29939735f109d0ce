/* What extras/sil.c needs to run on QEMU's mps2-an386, a Cortex-M4F: its streams on the UART.
 *
 * It also measures each step. QEMU's `-icount shift=0` makes an instruction last a nanosecond, so the
 * timer counts instructions. The stack is painted beforehand, to see how much of it is used. */
#include "acds.h"

#include <stdio.h>

#define UART ((volatile uint32_t *)0x40004000)
#define TIMER ((volatile uint32_t *)0x40000000)
#define INSTRUCTIONS_A_TICK 40 /* The timer runs at 25 MHz. */
#define PAINT 0xA5A5A5A5u

enum { UART_DATA, UART_STATE, UART_CONTROL, UART_DIVIDER = 4 };
enum { TIMER_CONTROL, TIMER_VALUE, TIMER_RELOAD };
enum { SENDING = 1, RECEIVED = 2, PAINTED_WORDS = 2048 };

static int put(char character, FILE *stream) {
    (void)stream;
    while (UART[UART_STATE] & SENDING) {
    }
    UART[UART_DATA] = (uint8_t)character;
    return 0;
}

static int get(FILE *stream) {
    (void)stream;
    while (!(UART[UART_STATE] & RECEIVED)) {
    }
    return (int)UART[UART_DATA];
}

static FILE uart = FDEV_SETUP_STREAM(put, get, NULL, _FDEV_SETUP_RW);
FILE *const stdin = &uart, *const stdout = &uart;

__attribute__((constructor)) static void start_devices(void) {
    UART[UART_DIVIDER] = 16;
    UART[UART_CONTROL] = 3;
    TIMER[TIMER_RELOAD] = UINT32_MAX;
    TIMER[TIMER_CONTROL] = 1;
}

void _exit(int status) {
    (void)status;
    for (;;) {
    }
}

acds_output __real_acds_step(acds_state *state, const acds_readings *readings);

/* The linker's --wrap puts this between the main program and the core. */
acds_output __wrap_acds_step(acds_state *state, const acds_readings *readings) {
    volatile uint32_t *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (int word = 1; word <= PAINTED_WORDS; word++) {
        top[-word] = PAINT;
    }
    const uint32_t began = TIMER[TIMER_VALUE];
    const acds_output out = __real_acds_step(state, readings);
    const uint32_t ticks = began - TIMER[TIMER_VALUE];
    int used = PAINTED_WORDS;
    while (top[-used] == PAINT) {
        used--;
    }
    printf("step %lu %d\n", (unsigned long)ticks * INSTRUCTIONS_A_TICK, 4 * used);
    return out;
}
