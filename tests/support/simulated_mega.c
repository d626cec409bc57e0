/* An ATmega2560 under simavr, with a probe on the sketch's pins. firmware.py loads it. */

#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <string.h>

#define HZ 16000000

struct probe { /* times are in clock cycles */
  int64_t steps[4], esc_pulse[4], enabled;
  int64_t shortest_step_pulse, shortest_direction_lead, longest_interrupt;
} probe;

static avr_t *avr;
static avr_irq_t *uart;
static uint8_t down[1 << 16], up[1 << 16], port_a;
static uint16_t down_head, down_tail, up_count;
static int uart_full;
static avr_cycle_count_t stepped_at[4], reversed_at[4], esc_rose_at[4], interrupts_on_at;

static void keep_least(int64_t *least, int64_t value) {
  if (value < *least) *least = value;
}

static void on_port_a(avr_irq_t *irq, uint32_t level, void *argument) {
  int pin = (int)(intptr_t)argument, axis = pin % 4;
  if ((port_a >> pin & 1) == (level & 1)) return;
  port_a ^= 1 << pin;
  if (pin >= 4) {
    reversed_at[axis] = avr->cycle;
  } else if (level & 1) {
    probe.steps[axis] += port_a >> (4 + axis) & 1 ? -1 : 1;
    keep_least(&probe.shortest_direction_lead, avr->cycle - reversed_at[axis]);
    stepped_at[axis] = avr->cycle;
  } else {
    keep_least(&probe.shortest_step_pulse, avr->cycle - stepped_at[axis]);
  }
}

static void on_esc(avr_irq_t *irq, uint32_t level, void *argument) {
  int esc = (int)(intptr_t)argument;
  if (level & 1) {
    esc_rose_at[esc] = avr->cycle;
  } else if (esc_rose_at[esc]) {
    probe.esc_pulse[esc] = avr->cycle - esc_rose_at[esc];
    esc_rose_at[esc] = 0;
  }
}

static void on_enable(avr_irq_t *irq, uint32_t level, void *unused) { probe.enabled = !level; }
static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused) { up[up_count++] = byte; }
static void on_flow(avr_irq_t *irq, uint32_t value, void *full) { uart_full = full != NULL; }

static void watch(char port, int pin, avr_irq_notify_t notify, intptr_t argument) {
  avr_irq_t *irq = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), pin);
  avr_irq_register_notify(irq, notify, (void *)argument);
}

/* A timer looks up its pins again and again, by asking each peripheral in turn. */
static void ask_first(char port) {
  for (avr_io_t **link = &avr->io_port, *io; (io = *link); link = &io->next) {
    if (io->irq_ioctl_get != (uint32_t)AVR_IOCTL_IOPORT_GETIRQ(port)) continue;
    *link = io->next;
    io->next = avr->io_port;
    avr->io_port = io;
    return;
  }
}

int mega_start(const char *elf) {
  elf_firmware_t firmware = {0};
  uint32_t no_console_and_no_sleeping = 0;
  if (elf_read_firmware(elf, &firmware) || !(avr = avr_make_mcu_by_name("atmega2560"))) return 0;
  avr_init(avr);
  firmware.frequency = HZ;
  avr_load_firmware(avr, &firmware);
  probe = (struct probe){.shortest_step_pulse = HZ, .shortest_direction_lead = HZ};
  down_head = down_tail = up_count = port_a = uart_full = interrupts_on_at = 0;
  memset(reversed_at, 0, sizeof reversed_at);
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console_and_no_sleeping);
  uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(uart + UART_IRQ_OUTPUT, on_byte, NULL);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XON, on_flow, NULL);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XOFF, on_flow, &uart_full);
  for (int pin = 0; pin < 8; pin++) watch('A', pin, on_port_a, pin);
  watch('C', 7, on_enable, 0); /* the board's pin 30, and below 2, 3, 5 and 6 */
  watch('E', 4, on_esc, 0);
  watch('E', 5, on_esc, 1);
  watch('E', 3, on_esc, 2);
  watch('H', 3, on_esc, 3);
  for (const char *port = "BHE"; *port; port++) ask_first(*port); /* those of the timers' pins */
  return 1;
}

/* False if it has crashed. */
int mega_run_until(double seconds) {
  for (avr_cycle_count_t end = seconds * HZ; avr->cycle < end;) {
    if (down_head != down_tail && !uart_full) avr_raise_irq(uart + UART_IRQ_INPUT, down[down_head++]);
    if (avr_run(avr) >= cpu_Done) return 0;
    if (avr->sreg[S_I]) {
      int64_t off = interrupts_on_at ? avr->cycle - interrupts_on_at : 0;
      if (off > probe.longest_interrupt) probe.longest_interrupt = off;
      interrupts_on_at = avr->cycle;
    }
  }
  return 1;
}

void mega_write(const uint8_t *bytes, int count) {
  while (count--) down[down_tail++] = *bytes++;
}

int mega_read(uint8_t *bytes) {
  int count = up_count;
  memcpy(bytes, up, count);
  up_count = 0;
  return count;
}
