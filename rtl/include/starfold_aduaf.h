/* Registers and star lists of the on-chip ADUAF, for C and C++. docs/rtl-blocks.md gives their
 * meaning. Offsets are in bytes from the core's base. */
#ifndef STARFOLD_ADUAF_H
#define STARFOLD_ADUAF_H

#include "starfold_regs.h"

#define STARFOLD_REG_ADUAF_CONTROL (STARFOLD_REG_ADUAF_BASE + 0x00U)
#define STARFOLD_REG_ADUAF_STATUS (STARFOLD_REG_ADUAF_BASE + 0x04U)
#define STARFOLD_REG_ADUAF_SKIP_COUNT (STARFOLD_REG_ADUAF_BASE + 0x08U)
#define STARFOLD_REG_ADUAF_CLOCKS (STARFOLD_REG_ADUAF_BASE + 0x0CU)

#define STARFOLD_ADUAF_CONTROL_ENABLE 0x1U

#define STARFOLD_ADUAF_STATUS_BUSY 0x1U
#define STARFOLD_ADUAF_STATUS_SKIPPED 0x2U

/* A star list: header, frame number; x, y, mass and mismatch of each star; status. */
#define STARFOLD_STARS_HEADER 0x534C1000U
#define STARFOLD_STARS_MAX 8U
#define STARFOLD_STARS_WORDS_PER_STAR 4U
#define STARFOLD_STARS_FRACTION_BITS 8U

/* The status word holds the packet's own status in its low twelve bits. */
#define STARFOLD_STARS_PACKET_STATUS_MASK 0x0FFFU
#define STARFOLD_STARS_NOT_SEARCHED 0x1000U

#endif /* STARFOLD_ADUAF_H */
