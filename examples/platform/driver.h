/* Firmware for starfold_core. It knows the platform only through the three functions at the end. */
#ifndef DRIVER_H
#define DRIVER_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TRACKER_CORE_BASE 0x40000000U   /* the core's registers */
#define TRACKER_PACKET_BASE 0x20000000U /* the memory in which each packet lands */

#define TRACKER_FOLDS 2U
#define TRACKER_MAX_MODULUS 32U

struct tracker_settings {
  uint32_t width;
  uint32_t height;
  uint32_t moduli[TRACKER_FOLDS];
};

struct tracker_frame {
  uint32_t number;
  uint32_t buckets[TRACKER_FOLDS][TRACKER_MAX_MODULUS * TRACKER_MAX_MODULUS];
};

/* Each returns null, or what went wrong. */
const char* tracker_start(const struct tracker_settings* settings);
/* Sleeps until a packet has come. */
const char* tracker_read(const struct tracker_settings* settings, struct tracker_frame* frame);

uint32_t bus_read(uint32_t address);
void bus_write(uint32_t address, uint32_t value);
void wait_for_interrupt(void);

#ifdef __cplusplus
}
#endif

#endif /* DRIVER_H */
