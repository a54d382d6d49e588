//go:build !purego

#include "textflag.h"

TEXT ·Pair(SB), NOSPLIT, $0-16
	MOVQ       a+0(FP), AX
	MOVQ       b+8(FP), BX
	PREFETCHT0 (AX)
	PREFETCHT0 11(AX)
	PREFETCHT0 (BX)
	PREFETCHT0 11(BX)
	RET

TEXT ·Range(SB), NOSPLIT, $0-16
	MOVQ first+0(FP), AX
	MOVQ bytes+8(FP), BX
	ADDQ AX, BX

loop:
	PREFETCHT0 (AX)
	PREFETCHT0 64(AX)
	PREFETCHT0 128(AX)
	PREFETCHT0 192(AX)
	ADDQ       $256, AX
	CMPQ       AX, BX
	JB         loop
	RET
