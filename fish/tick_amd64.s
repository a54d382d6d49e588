//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// This follows tickPortable in tick.go operation for operation.

// Offsets into vectorConstants.
#define LEAST_ODDS 0(R8)
#define MOST_ODDS 32(R8)
#define ROUNDER 64(R8)
#define C6 96(R8)
#define C5 128(R8)
#define C4 160(R8)
#define C3 192(R8)
#define C2 224(R8)
#define C1 256(R8)
#define ONE 288(R8)
#define LEAST_LENGTH 320(R8)
#define MOST_LENGTH 352(R8)

// RATE fills a register with the age group's entry in a row of its rate table.
#define RATE(row, out) VBROADCASTSS (row)(R10)(AX*4), out
#define ROW (4*const_chunkSites)

// LINE leaves a + b × length + c × floater in Y2. Length is in Y0, and Y1 is
// all ones for a floater.
#define LINE(line) \
	RATE(line+ROW, Y2) \
	VMULPS Y0, Y2, Y2 \
	RATE(line, Y3) \
	VADDPS Y2, Y3, Y2 \
	RATE(line+2*ROW, Y3) \
	VANDPS Y1, Y3, Y3 \
	VADDPS Y3, Y2, Y2

// HORNER takes the polynomial p of f one step on.
#define HORNER(c, f, p) \
	VMULPS f, p, p \
	VADDPS c, p, p

// START_EXP2 splits Y2 into a fraction f and the exponent bits of its whole
// part, and starts the fraction's polynomial p.
#define START_EXP2(f, whole, p) \
	VMAXPS LEAST_ODDS, Y2, Y2 \
	VMINPS MOST_ODDS, Y2, Y2 \
	VADDPS ROUNDER, Y2, whole \
	VSUBPS ROUNDER, whole, p \
	VSUBPS p, Y2, f \
	VPSLLD $23, whole, whole \
	VMULPS C6, f, p \
	VADDPS C5, p, p \
	HORNER(C4, f, p)

// FINISH_EXP2 leaves the power of two in p.
#define FINISH_EXP2(f, whole, p) \
	HORNER(C3, f, p) \
	HORNER(C2, f, p) \
	HORNER(C1, f, p) \
	HORNER(ONE, f, p) \
	VPADDD whole, p, p

// RUN_CLOCK multiplies a clock by 1 + odds, and leaves it in odds too.
#define RUN_CLOCK(clock, odds) \
	VMULPS clock, odds, odds \
	VADDPS clock, odds, odds \
	VMOVUPS odds, clock

// Age groups are short and of uneven length, so a loop for each would mispredict
// its end. One loop takes all their blocks, and steps on without a branch. The
// odds of death are a long chain of steps, so each block's are finished beside
// the start of the next.
//
// func tickAVX2(ageGroups *ageGroup, n int, tables *rateTable, steady bool, fatesDue *fateDue, constants *[12][lanes]float32) int
TEXT ·tickAVX2(SB), NOSPLIT, $160-56
	MOVQ    ageGroups+0(FP), DX
	MOVQ    n+8(FP), R11
	IMULQ   $ageGroup__size, R11
	ADDQ    DX, R11                     // the end of the age groups
	MOVQ    tables+16(FP), R10
	MOVBLZX steady+24(FP), R12
	MOVQ    fatesDue+32(FP), DI
	MOVQ    constants+40(FP), R8
	MOVQ    ageGroup_blocks(DX), SI
	MOVQ    (ageGroup_blocks+8)(DX), CX   // the blocks left in the age group
	MOVQ    DI, R13                     // the fateDue of the block before

	// Before the first block stands an empty one, on the stack.
	MOVQ    SP, R14
	VXORPS  Y7, Y7, Y7
	VMOVAPS Y7, Y8
	VMOVAPS Y7, Y9
	VMOVAPS Y7, Y10
	VMOVUPS Y7, block_deathClock(R14)

loop:
	// Age groups lie end to end, so this fetches those of the sites to come. It takes
	// two blocks at a time, to bridge the spare room between age groups.
	PREFETCHT0 (48*block__size)(SI)
	PREFETCHT0 (48*block__size+64)(SI)
	PREFETCHT0 (48*block__size+128)(SI)
	PREFETCHT0 (48*block__size+192)(SI)
	PREFETCHT0 (48*block__size+256)(SI)

	MOVWLZX ageGroup_rates(DX), AX
	VMOVUPS block_lengthMM(SI), Y0
	VMOVDQU block_ref(SI), Y1
	VPSRAD  $31, Y1, Y1

	// Three chains of steps take turns: the end of the death clock of the block
	// before, the start of this block's, and its growth.
	VMULPS Y7, Y9, Y9                      // before
	RATE(rateTable_death+ROW, Y4)          // death
	VMULPS Y0, Y4, Y4                      // death
	RATE(rateTable_growth+ROW, Y2)         // growth
	VMULPS Y0, Y2, Y2                      // growth
	VADDPS C3, Y9, Y9                      // before
	RATE(rateTable_death, Y5)              // death
	VADDPS Y4, Y5, Y4                      // death
	RATE(rateTable_growth, Y3)             // growth
	VADDPS Y2, Y3, Y2                      // growth
	VMULPS Y7, Y9, Y9                      // before
	RATE(rateTable_death+2*ROW, Y5)        // death
	VANDPS Y1, Y5, Y5                      // death
	VADDPS Y5, Y4, Y4                      // death
	RATE(rateTable_growth+2*ROW, Y3)       // growth
	VANDPS Y1, Y3, Y3                      // growth
	VADDPS C2, Y9, Y9                      // before
	VMAXPS LEAST_ODDS, Y4, Y4              // death
	VADDPS Y3, Y2, Y2                      // growth
	VMULPS Y7, Y9, Y9                      // before
	VMINPS MOST_ODDS, Y4, Y4               // death
	VADDPS block_ownGrowthMM(SI), Y2, Y2      // growth
	VADDPS C1, Y9, Y9                      // before
	VADDPS ROUNDER, Y4, Y5                 // death
	RATE(rateTable_performance, Y3)        // growth
	VMULPS Y3, Y2, Y2                      // growth
	VMULPS Y7, Y9, Y9                      // before
	VSUBPS ROUNDER, Y5, Y11                // death
	VADDPS Y2, Y0, Y2                      // growth
	VADDPS ONE, Y9, Y9                     // before
	VSUBPS Y11, Y4, Y7                     // death
	VMAXPS LEAST_LENGTH, Y2, Y2            // growth
	VPADDD Y8, Y9, Y12                     // before
	VPSLLD $23, Y5, Y8                     // death
	VMINPS MOST_LENGTH, Y2, Y2             // growth
	VMULPS block_deathClock(R14), Y12, Y12 // before
	VMULPS C6, Y7, Y11                     // death
	VMOVUPS Y2, block_lengthMM(SI)         // growth
	VADDPS block_deathClock(R14), Y12, Y12 // before
	VADDPS C5, Y11, Y11                    // death
	VMOVUPS Y12, block_deathClock(R14)     // before
	VMAXPS Y10, Y12, Y12                   // before
	VMULPS Y7, Y11, Y11                    // death
	VCMPPS $14, ONE, Y12, Y12              // before
	VADDPS C4, Y11, Y9                     // death

	// Every block gets a fateDue for now. A store whose address waited on the
	// clocks would hold up the loads behind it.
	VMOVMSKPS Y12, BX
	MOVW      BX, fateDue_lanes(R13)
	ADDQ      $fateDue__size, R13
	MOVL      CX, fateDue_fromEnd(R13)
	MOVW      AX, fateDue_ageGroup(R13)

	TESTL     R12, R12
	JZ        unsteady
	RATE(rateTable_holderMoves, Y4)
	RATE(rateTable_floaterMoves, Y3)
	VBLENDVPS Y1, Y3, Y4, Y10

moving:
	RUN_CLOCK(block_moveClock(SI), Y10)

	MOVQ    SI, R14
	ADDQ    $block__size, SI
	LEAQ    ageGroup__size(DX), BX
	DECQ    CX
	CMOVQEQ (ageGroup__size+ageGroup_blocks)(DX), SI
	CMOVQEQ (ageGroup__size+ageGroup_blocks+8)(DX), CX
	CMOVQEQ BX, DX
	CMPQ    DX, R11
	JNE     loop

	FINISH_EXP2(Y7, Y8, Y9)
	RUN_CLOCK(block_deathClock(R14), Y9)
	VMAXPS Y10, Y9, Y9
	VCMPPS $14, ONE, Y9, Y9 // greater than
	VMOVMSKPS Y9, BX
	MOVW BX, fateDue_lanes(R13)
	VZEROUPPER

	// Keep the fatesDue that have a lane, counting them in CX.
	XORL CX, CX
	MOVQ DI, SI

sift:
	ADDQ $fateDue__size, SI
	MOVQ (SI), AX
	MOVQ AX, (DI)(CX*8)
	SHRQ $(8*fateDue_lanes), AX
	NEGQ AX
	ADCQ $0, CX
	CMPQ SI, R13
	JNE  sift

	MOVQ CX, ret+48(FP)
	RET

unsteady:
	LINE(rateTable_move)
	START_EXP2(Y5, Y6, Y10)
	FINISH_EXP2(Y5, Y6, Y10)
	JMP moving
