//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These follow the portable steps in tick.go operation for operation, eight age groups at a time.
// In each, SI is the block, AX its offset in a column of rates, and DI its byte of the siteSet.

// LINE points R8, R9 and R10 at the columns of a rate.Line.
#define LINE(line) \
	MOVQ 0(line), R8 \
	MOVQ 24(line), R9 \
	MOVQ 48(line), R10

#define CONSTANT (R8)(AX*1)
#define PER_MM (R9)(AX*1)
#define IF_FLOATER (R10)(AX*1)

#define NEXT(loop) \
	ADDQ $block__size, SI \
	ADDQ $(4*const_lanes), AX \
	INCQ DI \
	DECQ CX \
	JNZ  loop

#define LESS $1
#define GREATER $14

// func runClocksVector(blocks *block, n int, of risk, logOdds *rate.Line, matter *share, hazards *[chunkSites]float32, due *siteSet, constants *[6]float32)
TEXT ·runClocksVector(SB), NOSPLIT, $0-64
	MOVQ blocks+0(FP), SI
	MOVQ n+8(FP), CX
	MOVQ of+16(FP), R12
	IMULQ $(4*const_lanes), R12
	MOVQ logOdds+24(FP), BX
	LINE(BX)
	MOVQ matter+32(FP), BX
	VBROADCASTSS share_constant(BX), Y13
	MOVQ share_perMM(BX), R13
	MOVQ hazards+40(FP), R11
	MOVQ due+48(FP), DI
	MOVQ constants+56(FP), BX
	VBROADCASTSS 0(BX), Y8   // leastBound
	VBROADCASTSS 4(BX), Y9   // mostBound
	VBROADCASTSS 8(BX), Y10  // boundBias
	VBROADCASTSS 12(BX), Y11 // 2²³
	VBROADCASTSS 16(BX), Y12 // 1
	VBROADCASTSS 20(BX), Y7 // leastHazard
	XORL AX, AX

loop:
	VMOVUPS   PER_MM, Y0
	VMOVUPS   block_longestMM(SI), Y1
	VBLENDVPS Y0, block_shortestMM(SI), Y1, Y1
	VMULPS    Y1, Y0, Y0
	VADDPS    CONSTANT, Y0, Y0
	VMOVUPS   IF_FLOATER, Y1
	VANDNPS   block_mayFloat(SI), Y1, Y2
	VPSRAD    $31, Y2, Y2
	VANDPS    Y2, Y1, Y1
	VADDPS    Y1, Y0, Y0

	VMAXPS     Y8, Y0, Y0
	VMINPS     Y9, Y0, Y0
	VADDPS     Y10, Y0, Y0
	VMULPS     Y11, Y0, Y0
	VCVTTPS2DQ Y0, Y0

	VMOVUPS (R13)(AX*1), Y1
	VMULPS  block_longestMM(SI), Y1, Y1
	VADDPS  Y13, Y1, Y1
	VMINPS  Y12, Y1, Y1
	VMULPS  Y1, Y0, Y0
	VMAXPS  Y7, Y0, Y0
	VMOVUPS Y0, (R11)(AX*1)

	VCVTDQ2PS block_count(SI), Y1
	VMULPS    Y1, Y0, Y0
	VMOVUPS   block_clocks(SI)(R12*1), Y1
	VSUBPS    Y0, Y1, Y0
	VBLENDVPS Y0, Y1, Y0, Y1
	VMOVUPS   Y1, block_clocks(SI)(R12*1)
	VMOVMSKPS Y0, BX
	MOVB      BX, (DI)
	NEXT(loop)

	VZEROUPPER
	RET

// STEP leaves column × factor + gain in Y4.
#define STEP(column, gain) \
	VMULPS column(SI), Y1, Y4 \
	VADDPS gain, Y4, Y4

// KEEP clears, in Y6, the lanes where Y4 fails a test.
#define KEEP(test, limit) \
	VCMPPS test, limit, Y4, Y4 \
	VANDPS Y4, Y6, Y6

// func growVector(blocks *block, n int, r *rates, stale *siteSet, constants *[6]float32)
TEXT ·growVector(SB), NOSPLIT, $0-40
	MOVQ blocks+0(FP), SI
	MOVQ n+8(FP), CX
	MOVQ r+16(FP), BX
	MOVQ rates_performance(BX), R11
	ADDQ $rates_growth, BX
	LINE(BX)
	MOVQ stale+24(FP), DI
	MOVQ constants+32(FP), BX
	VBROADCASTSS 0(BX), Y8   // 1
	VBROADCASTSS 4(BX), Y9   // leastSafeMM
	VBROADCASTSS 8(BX), Y10  // mostSafeMM
	VBROADCASTSS 12(BX), Y11 // leastStretch
	VBROADCASTSS 16(BX), Y12 // mostStretch
	VBROADCASTSS 20(BX), Y13 // mostOwnDays
	VPCMPEQD Y7, Y7, Y7
	VPSRLD   $1, Y7, Y7      // all but the sign
	XORL AX, AX

loop:
	VMOVUPS (R11)(AX*1), Y0 // performance
	VMULPS  PER_MM, Y0, Y1
	VADDPS  Y8, Y1, Y1      // factor
	VMULPS  CONSTANT, Y0, Y2   // gainMM
	VMULPS  IF_FLOATER, Y0, Y3 // floaterMM

	VMULPS  block_mostOwnMM(SI), Y0, Y5
	VANDPS  Y7, Y5, Y5
	VMOVUPS block_mayFloat(SI), Y4
	VPSRAD  $31, Y4, Y4
	VANDPS  Y3, Y4, Y4
	VANDPS  Y7, Y4, Y4
	VADDPS  Y4, Y5, Y5 // spreadMM

	STEP(block_shiftMM, Y2)
	VMOVUPS Y4, block_shiftMM(SI)
	STEP(block_floaterMM, Y3)
	VMOVUPS Y4, block_floaterMM(SI)
	STEP(block_ownDays, Y0)
	VMOVUPS Y4, block_ownDays(SI)
	VCMPPS  LESS, Y13, Y4, Y6

	STEP(block_shortestMM, Y2)
	VSUBPS  Y5, Y4, Y4
	VMOVUPS Y4, block_shortestMM(SI)
	KEEP(GREATER, Y9)
	STEP(block_longestMM, Y2)
	VADDPS  Y5, Y4, Y4
	VMOVUPS Y4, block_longestMM(SI)
	KEEP(LESS, Y10)

	VMULPS  block_stretch(SI), Y1, Y4
	VMOVUPS Y4, block_stretch(SI)
	VCMPPS  LESS, Y12, Y4, Y5
	VANDPS  Y5, Y6, Y6
	KEEP(GREATER, Y11)

	VMOVMSKPS Y6, BX
	NOTL      BX
	MOVB      BX, (DI)
	NEXT(loop)

	VZEROUPPER
	RET
