/* The serial protocol of starfold_board, for a host in C or C++. docs/board.md gives its meaning.
 */
#ifndef STARFOLD_BOARD_H
#define STARFOLD_BOARD_H

#include "starfold_regs.h"

#define STARFOLD_REG_BOARD_SEND 0x70U
#define STARFOLD_REG_BOARD_FLAGS 0x74U

#define STARFOLD_BOARD_SEND_PACKETS 0x1U
#define STARFOLD_BOARD_SEND_STARS 0x2U

#define STARFOLD_BOARD_FLAG_OVERRUN 0x1U
#define STARFOLD_BOARD_FLAG_SERIAL_ERROR 0x2U

/* Set in the first byte of a command or a record, and in no other. */
#define STARFOLD_SERIAL_FIRST 0x80U

/* A command's first byte. That of a write is followed by bytes 0 to 4 of the value. */
#define STARFOLD_SERIAL_READ(offset) (0x80U | ((offset) >> 2U))
#define STARFOLD_SERIAL_WRITE(offset) (0xC0U | ((offset) >> 2U))
#define STARFOLD_SERIAL_WORD_BYTES 5U
#define STARFOLD_SERIAL_WORD_BYTE(value, n) (((value) >> (28U - 7U * (n))) & 0x7FU)

/* A record is a word in the same five bytes, with its kind in the first. */
#define STARFOLD_RECORD_KIND(first_byte) (((first_byte) >> 4U) & 0x7U)
#define STARFOLD_RECORD_READ_ANSWER 0U
#define STARFOLD_RECORD_WRITE_ANSWER 1U
#define STARFOLD_RECORD_PACKET_WORD 2U
#define STARFOLD_RECORD_PACKET_END 3U
#define STARFOLD_RECORD_STARS_WORD 4U
#define STARFOLD_RECORD_STARS_END 5U

/* The word of a write's answer. */
#define STARFOLD_WRITE_DONE 0U
#define STARFOLD_WRITE_REFUSED 2U

#endif /* STARFOLD_BOARD_H */
