/* Registers that starfold_sketch adds to those of the core, for C and C++. docs/rtl-blocks.md
 * gives their meaning. Offsets are in bytes. */
#ifndef STARFOLD_SKETCH_H
#define STARFOLD_SKETCH_H

#include "starfold_regs.h"

#define STARFOLD_REG_SKETCH_SCHEME 0x80U
#define STARFOLD_SKETCH_SCHEME_CELLS 0U
#define STARFOLD_SKETCH_SCHEME_COUNT 1U

/* The hashed cells' grid and hash. */
#define STARFOLD_REG_CELL_WIDTH 0x84U
#define STARFOLD_REG_CELL_AREA 0x88U
#define STARFOLD_REG_CELL_FIRST_COLUMN 0x8CU
#define STARFOLD_REG_CELL_FIRST_ROW 0x90U
#define STARFOLD_REG_HASH_PRIME 0x94U
#define STARFOLD_REG_HASH_START 0x98U
#define STARFOLD_REG_HASH_STEP 0x9CU
#define STARFOLD_REG_CARRY_MODULUS(n) (0xA0U + 16U * (n))
#define STARFOLD_REG_CARRY_START(n) (0xA4U + 16U * (n))
#define STARFOLD_REG_CARRY_STEP(n, wrapped) (0xA8U + 16U * (n) + 4U * (wrapped))

#define STARFOLD_REG_SKETCH_ID 0xC0U
#define STARFOLD_SKETCH_ID 0x534B0001U
#define STARFOLD_SKETCH_ID_WITH_CELLS 0x100U
#define STARFOLD_SKETCH_ID_WITH_COUNT_SKETCH 0x200U

/* The layer whose settings follow. */
#define STARFOLD_REG_SKETCH_LAYER 0xC4U
#define STARFOLD_REG_SYMBOL_MODULUS 0xC8U
#define STARFOLD_REG_SYMBOL_START 0xCCU
#define STARFOLD_REG_COUNT_MASK 0xD0U
#define STARFOLD_REG_COUNT_START 0xD4U
#define STARFOLD_REG_COUNT_STEP 0xD8U
#define STARFOLD_REG_COUNT_BEND 0xDCU
#define STARFOLD_REG_SYMBOL_STEP(wraps) (0xE0U + 4U * (wraps))

#endif /* STARFOLD_SKETCH_H */
