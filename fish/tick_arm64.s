//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These follow the portable steps in tick.go operation for operation, four age groups at a time.
// In each, R0 is the half of a block, R4 its block's byte of the siteSet, and R11 its first lane.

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
#define UNLESS(d, n, m) OP(0x4E601C00, d, n, m)  // BIC: n and not m
#define WHERE(d, n, m) OP(0x6EA01C00, d, n, m)   // BIT: d takes n where m is set
#define NEGATIVE(d, n) OP(0x4EA0A800, d, n, 0)   // CMLT, against 0
#define SIZE(d, n) OP(0x4EA0F800, d, n, 0)       // FABS
#define WHOLE(d, n) OP(0x4EA1B800, d, n, 0)      // FCVTZS
#define FLOAT(d, n) OP(0x4E21D800, d, n, 0)      // SCVTF

// LINE points R8, R9 and R10 at the columns of a rate.Line.
#define LINE(line) \
	MOVD 0(line), R8 \
	MOVD 24(line), R9 \
	MOVD 48(line), R10

// START fills V20 to V25 with the six constants at R5, and V26 with each lane's bit.
#define START \
	VLD4R.P 16(R5), [V20.S4, V21.S4, V22.S4, V23.S4] \
	VLD2R   (R5), [V24.S4, V25.S4] \
	VMOVQ   $0x0000000200000001, $0x0000000800000004, V26 \
	MOVD    $0, R11 \
	MOVD    $0, R12

// NEXT marks the lanes whose bits are in V2, and goes on to the next half, of this block or the next.
#define NEXT(loop) \
	VADDV V2.S4, V2 \
	VMOV  V2.S[0], R5 \
	LSL   R11, R5 \
	ORR   R5, R12 \
	ADD   $16, R0 \
	EOR   $4, R11 \
	CBNZ  R11, loop \
	MOVB.P R12, 1(R4) \
	MOVD  $0, R12 \
	ADD   $(block__size-32), R0 \
	SUB   $1, R1 \
	CBNZ  R1, loop

// func runClocksVector(blocks *block, n int, of risk, logOdds *rate.Line, matter *share, hazards *[chunkSites]float32, due *siteSet, constants *[6]float32)
TEXT ·runClocksVector(SB), NOSPLIT, $0-64
	MOVD  blocks+0(FP), R0
	MOVD  n+8(FP), R1
	MOVD  of+16(FP), R2
	MOVD  logOdds+24(FP), R5
	LINE(R5)
	MOVD  matter+32(FP), R5
	MOVD  share_perMM(R5), R7
	ADD   $share_constant, R5
	VLD1R (R5), [V19.S4]
	MOVD  hazards+40(FP), R3
	MOVD  due+48(FP), R4
	MOVD  constants+56(FP), R5
	START // leastBound, mostBound, boundBias, 2²³, 1, leastHazard

loop:
	FMOVQ.P 16(R9), F0 // perMM
	FMOVQ   block_longestMM(R0), F1
	FMOVQ   block_longestMM(R0), F6
	FMOVQ   block_shortestMM(R0), F2
	NEGATIVE(3, 0)
	WHERE(1, 2, 3)
	TIMES(0, 0, 1)
	FMOVQ.P 16(R8), F1 // constant
	PLUS(0, 1, 0)
	FMOVQ.P 16(R10), F1 // ifFloater
	FMOVQ   block_mayFloat(R0), F2
	UNLESS(2, 2, 1)
	NEGATIVE(2, 2)
	BOTH(1, 1, 2)
	PLUS(0, 0, 1)

	LARGER(0, 0, 20)
	SMALLER(0, 0, 21)
	PLUS(0, 0, 22)
	TIMES(0, 0, 23)
	WHOLE(0, 0)

	FMOVQ.P 16(R7), F1
	TIMES(1, 1, 6)
	PLUS(1, 19, 1)
	SMALLER(1, 1, 24)
	TIMES(0, 0, 1)
	LARGER(0, 0, 25)
	FMOVQ.P F0, 16(R3)

	FMOVQ block_count(R0), F1
	FLOAT(1, 1)
	TIMES(0, 0, 1)
	ADD   R2<<5, R0, R6
	FMOVQ block_clocks(R6), F1
	MINUS(0, 1, 0)
	NEGATIVE(2, 0)
	WHERE(0, 1, 2)
	FMOVQ F0, block_clocks(R6)
	BOTH(2, 2, 26)
	NEXT(loop)
	RET

// STEP leaves column × factor + gain in V4.
#define STEP(column, gain) \
	FMOVQ column(R0), F4 \
	TIMES(4, 4, 1) \
	PLUS(4, 4, gain)

// KEEP clears, in V6, the lanes where n is not above m.
#define KEEP(n, m) \
	ABOVE(7, n, m) \
	BOTH(6, 6, 7)

// func growVector(blocks *block, n int, r *rates, stale *siteSet, constants *[6]float32)
TEXT ·growVector(SB), NOSPLIT, $0-40
	MOVD blocks+0(FP), R0
	MOVD n+8(FP), R1
	MOVD r+16(FP), R5
	MOVD rates_performance(R5), R7
	ADD  $rates_growth, R5
	LINE(R5)
	MOVD stale+24(FP), R4
	MOVD constants+32(FP), R5
	START // 1, leastSafeMM, mostSafeMM, leastStretch, mostStretch, mostOwnDays

loop:
	FMOVQ.P 16(R7), F0 // performance
	FMOVQ.P 16(R9), F1
	TIMES(1, 1, 0)
	PLUS(1, 1, 20)     // factor
	FMOVQ.P 16(R8), F2
	TIMES(2, 2, 0)     // gainMM
	FMOVQ.P 16(R10), F3
	TIMES(3, 3, 0)     // floaterMM

	FMOVQ block_mostOwnMM(R0), F5
	TIMES(5, 5, 0)
	SIZE(5, 5)
	FMOVQ block_mayFloat(R0), F4
	NEGATIVE(4, 4)
	BOTH(4, 4, 3)
	SIZE(4, 4)
	PLUS(5, 5, 4) // spreadMM

	STEP(block_shiftMM, 2)
	FMOVQ F4, block_shiftMM(R0)
	STEP(block_floaterMM, 3)
	FMOVQ F4, block_floaterMM(R0)
	STEP(block_ownDays, 0)
	FMOVQ F4, block_ownDays(R0)
	ABOVE(6, 25, 4)

	STEP(block_shortestMM, 2)
	MINUS(4, 4, 5)
	FMOVQ F4, block_shortestMM(R0)
	KEEP(4, 21)
	STEP(block_longestMM, 2)
	PLUS(4, 4, 5)
	FMOVQ F4, block_longestMM(R0)
	KEEP(22, 4)

	FMOVQ block_stretch(R0), F4
	TIMES(4, 4, 1)
	FMOVQ F4, block_stretch(R0)
	KEEP(4, 23)
	KEEP(24, 4)

	UNLESS(2, 26, 6)
	NEXT(loop)
	RET
