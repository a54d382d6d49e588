//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// This follows tickPortable in tick.go operation for operation, four fish at a time.

// Go's assembler lacks NEON's arithmetic in floating point, so these spell it out, for four
// lanes of float32. They take the numbers of registers, and set d to n op m.
#define OP(code, d, n, m) WORD $(code | (m)<<16 | (n)<<5 | (d))
#define PLUS(d, n, m) OP(0x4E20D400, d, n, m)    // FADD
#define MINUS(d, n, m) OP(0x4EA0D400, d, n, m)   // FSUB
#define TIMES(d, n, m) OP(0x6E20DC00, d, n, m)   // FMUL
#define LARGER(d, n, m) OP(0x4E20C400, d, n, m)  // FMAXNM, which prefers a number to NaN
#define SMALLER(d, n, m) OP(0x4EA0C400, d, n, m) // FMINNM
#define ABOVE(d, n, m) OP(0x6EA0E400, d, n, m)   // FCMGT
#define BOTH(d, n, m) OP(0x4E201C00, d, n, m)    // AND
#define NEGATIVE(d, n) OP(0x4EA0A800, d, n, 0)   // CMLT, against 0

// The registers of four fish. V2 to V5 are for working.
#define LENGTH 0
#define FLOATS 1 // all ones for a floater
#define DEATH_CLOCK 6
#define MOVE_CLOCK 7

// The age group's rates. A line takes three registers.
#define GROWTH 10
#define PERFORMANCE 13
#define DEATH 14
#define MOVE 17

// vectorConstants, in order.
#define LEAST_ODDS 20
#define MOST_ODDS 21
#define ROUNDER 22
#define C6 23
#define C5 24
#define C4 25
#define C3 26
#define C2 27
#define C1 28
#define ONE 29
#define LEAST_LENGTH 30
#define MOST_LENGTH 31

#define ROW (4*const_chunkSites)

// RATE fills a register with the age group's entry in a row of its rate table.
#define RATE(row, out) \
	ADD   $(row), R8, R9 \
	VLD1R (R9), [out.S4]

// LINE leaves a + b × length + c × floater in V2.
#define LINE(a) \
	TIMES(2, a+1, LENGTH) \
	PLUS(2, a, 2) \
	BOTH(3, a+2, FLOATS) \
	PLUS(2, 2, 3)

#define HORNER(p, c) \
	TIMES(2, p, 4) \
	PLUS(2, 2, c)

// EXP2 raises 2 to the power in V2, whose whole part it keeps in V3 and its fraction in V4.
#define EXP2 \
	LARGER(2, 2, LEAST_ODDS) \
	SMALLER(2, 2, MOST_ODDS) \
	PLUS(3, 2, ROUNDER) \
	MINUS(4, 3, ROUNDER) \
	MINUS(4, 2, 4) \
	HORNER(C6, C5) \
	HORNER(2, C4) \
	HORNER(2, C3) \
	HORNER(2, C2) \
	HORNER(2, C1) \
	HORNER(2, ONE) \
	VSHL $23, V3.S4, V3.S4 \
	VADD V3.S4, V2.S4, V2.S4

// RUN_CLOCK multiplies a clock by 1 + the odds in V2.
#define RUN_CLOCK(clock) \
	TIMES(2, clock, 2) \
	PLUS(clock, clock, 2)

// func tickNEON(ageGroups *ageGroup, n int, tables *rateTable, steady bool, fatesDue *fateDue, constants *[12][lanes]float32) int
TEXT ·tickNEON(SB), NOSPLIT, $0-56
	MOVD  ageGroups+0(FP), R0
	MOVD  n+8(FP), R1
	MOVD  tables+16(FP), R2
	MOVBU steady+24(FP), R3
	MOVD  fatesDue+32(FP), R4
	MOVD  constants+40(FP), R5
	FMOVQ 0(R5), F20
	FMOVQ 32(R5), F21
	FMOVQ 64(R5), F22
	FMOVQ 96(R5), F23
	FMOVQ 128(R5), F24
	FMOVQ 160(R5), F25
	FMOVQ 192(R5), F26
	FMOVQ 224(R5), F27
	FMOVQ 256(R5), F28
	FMOVQ 288(R5), F29
	FMOVQ 320(R5), F30
	FMOVQ 352(R5), F31
	VMOVQ $0x0000000200000001, $0x0000000800000004, V9 // each lane's bit
	MOVD  $0, R13                                      // the fatesDue so far

group:
	MOVD  ageGroup_blocks(R0), R5
	MOVD  (ageGroup_blocks+8)(R0), R6 // the blocks left in the age group
	MOVHU ageGroup_rates(R0), R7
	ADD   R7<<2, R2, R8
	RATE(rateTable_growth, V10)
	RATE(rateTable_growth+ROW, V11)
	RATE(rateTable_growth+2*ROW, V12)
	RATE(rateTable_performance, V13)
	RATE(rateTable_death, V14)
	RATE(rateTable_death+ROW, V15)
	RATE(rateTable_death+2*ROW, V16)
	CBZ   R3, unsteadyRates
	RATE(rateTable_holderMoves, V17)
	RATE(rateTable_floaterMoves, V18)
	B     block

unsteadyRates:
	RATE(rateTable_move, V17)
	RATE(rateTable_move+ROW, V18)
	RATE(rateTable_move+2*ROW, V19)

block:
	MOVD $0, R10 // the lanes that are due
	MOVD $0, R11 // the half's first lane

half:
	FMOVQ block_lengthMM(R5), F0
	FMOVQ block_ref(R5), F1
	FMOVQ block_ownGrowthMM(R5), F5
	FMOVQ block_deathClock(R5), F6
	FMOVQ block_moveClock(R5), F7
	NEGATIVE(FLOATS, FLOATS)

	LINE(DEATH)
	EXP2
	RUN_CLOCK(DEATH_CLOCK)

	CBZ  R3, unsteady
	VMOV V1.B16, V2.B16
	VBSL V17.B16, V18.B16, V2.B16

moving:
	RUN_CLOCK(MOVE_CLOCK)

	LINE(GROWTH)
	PLUS(2, 2, 5)
	TIMES(2, 2, PERFORMANCE)
	PLUS(2, LENGTH, 2)
	LARGER(2, 2, LEAST_LENGTH)
	SMALLER(LENGTH, 2, MOST_LENGTH)

	FMOVQ F0, block_lengthMM(R5)
	FMOVQ F6, block_deathClock(R5)
	FMOVQ F7, block_moveClock(R5)

	LARGER(2, DEATH_CLOCK, MOVE_CLOCK)
	ABOVE(2, 2, ONE)
	VAND  V9.B16, V2.B16, V2.B16
	VADDV V2.S4, V2
	VMOV  V2.S[0], R9
	LSL   R11, R9
	ORR   R9, R10
	ADD   $16, R5
	ADD   $4, R11
	TBZ   $3, R11, half

	// Every block writes a fateDue, and only one with a lane keeps it.
	ADD  R13<<3, R4, R9
	MOVW R6, fateDue_fromEnd(R9)
	MOVH R7, fateDue_ageGroup(R9)
	MOVH R10, fateDue_lanes(R9)
	CMP  $0, R10
	CINC NE, R13, R13

	ADD  $(block__size-32), R5
	SUB  $1, R6
	CBNZ R6, block
	ADD  $ageGroup__size, R0
	SUB  $1, R1
	CBNZ R1, group

	MOVD R13, ret+48(FP)
	RET

unsteady:
	LINE(MOVE)
	EXP2
	B moving
