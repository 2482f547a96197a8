#include "driver.h"

#include <starfold_regs.h>
#include <stddef.h>

static uint32_t get(uint32_t offset) { return bus_read(TRACKER_CORE_BASE + offset); }
static void set(uint32_t offset, uint32_t value) { bus_write(TRACKER_CORE_BASE + offset, value); }

static uint32_t next_word(uint32_t* address) {
  const uint32_t word = bus_read(*address);
  *address += 4U;
  return word;
}

const char* tracker_start(const struct tracker_settings* settings) {
  if (get(STARFOLD_REG_ID) != STARFOLD_ID) return "no core answers";
  while (get(STARFOLD_REG_STATUS) & STARFOLD_STATUS_CLEARING) {
  }
  set(STARFOLD_REG_FLAGS, STARFOLD_FLAGS_ALL);
  set(STARFOLD_REG_SIZE, STARFOLD_XY(settings->width, settings->height));
  for (uint32_t fold = 0; fold < TRACKER_FOLDS; ++fold) {
    const uint32_t modulus = settings->moduli[fold];
    if (modulus > TRACKER_MAX_MODULUS) return "a modulus is too large for the driver";
    set(STARFOLD_REG_MODULI(fold), STARFOLD_XY(modulus, modulus));
  }
  set(STARFOLD_REG_MODE, (get(STARFOLD_REG_MODE) & ~STARFOLD_MODE_FOLDS_MASK) |
                             ((1U << TRACKER_FOLDS) - 1U) << STARFOLD_MODE_FOLDS_SHIFT);
  if (get(STARFOLD_REG_FLAGS) & STARFOLD_FLAG_BAD_WRITE) return "the core refused a setting";

  set(STARFOLD_REG_IRQ_ENABLE, STARFOLD_FLAG_PACKET);
  /* A sensor cannot wait, so drop frames rather than stall. */
  set(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE | STARFOLD_CONTROL_DROP);
  return NULL;
}

const char* tracker_read(const struct tracker_settings* settings, struct tracker_frame* frame) {
  do {
    wait_for_interrupt();
  } while (!(get(STARFOLD_REG_FLAGS) & STARFOLD_FLAG_PACKET));
  set(STARFOLD_REG_FLAGS, STARFOLD_FLAG_PACKET);

  uint32_t address = TRACKER_PACKET_BASE;
  if ((next_word(&address) & STARFOLD_PACKET_HEADER_MASK) != STARFOLD_PACKET_HEADER) {
    return "the packet has no header";
  }
  frame->number = next_word(&address);
  if (next_word(&address) != STARFOLD_XY(settings->width, settings->height)) {
    return "the packet is of another frame size";
  }
  for (uint32_t fold = 0; fold < TRACKER_FOLDS; ++fold) {
    const uint32_t modulus = settings->moduli[fold];
    if (next_word(&address) != STARFOLD_XY(modulus, modulus)) return "the packet has other moduli";
    for (uint32_t i = 0; i < modulus * modulus; ++i) frame->buckets[fold][i] = next_word(&address);
  }
  if (next_word(&address) & STARFOLD_FLAGS_DAMAGE) return "the frame was damaged";
  /* There is room for one packet, so the flag means that another came over it. */
  if (get(STARFOLD_REG_FLAGS) & STARFOLD_FLAG_PACKET) return "the packet was read too slowly";
  return NULL;
}
