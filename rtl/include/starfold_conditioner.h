/* Registers of the conditioner, for C and C++. docs/rtl-blocks.md gives their meaning. Offsets
 * are in bytes from the core's base. STARFOLD_MODE_CONDITION turns the block on. */
#ifndef STARFOLD_CONDITIONER_H
#define STARFOLD_CONDITIONER_H

#include "starfold_regs.h"

#define STARFOLD_REG_CONDITIONER_FILTER (STARFOLD_REG_CONDITIONER_BASE + 0x00U)
#define STARFOLD_REG_CONDITIONER_CUT (STARFOLD_REG_CONDITIONER_BASE + 0x04U)
/* Only with STARFOLD_BUILD_WITH_SPOT_FILTER. */
#define STARFOLD_REG_CONDITIONER_SPOT (STARFOLD_REG_CONDITIONER_BASE + 0x08U)

/* A value for FILTER: a threshold from 0 to 15, and two truth values. */
#define STARFOLD_CONDITIONER_FILTER(threshold, reject_lone, reject_flat) \
  ((threshold) | ((reject_lone) ? 0x10U : 0U) | ((reject_flat) ? 0x20U : 0U))

/* A value for SPOT: a bin of 1, 3, 5 or 7 pixels, or 0 for no spot filter; a margin from 0 to 15.
 */
#define STARFOLD_CONDITIONER_SPOT(bin, margin) ((bin) | (margin) << 4)

#endif /* STARFOLD_CONDITIONER_H */
