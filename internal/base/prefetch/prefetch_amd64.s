//go:build !purego

#include "textflag.h"

TEXT ·ends(SB), NOSPLIT, $0-16
	MOVQ       first+0(FP), AX
	MOVQ       on+8(FP), BX
	PREFETCHT0 (AX)
	PREFETCHT0 (AX)(BX*1)
	RET

TEXT ·lines(SB), NOSPLIT, $0-16
	MOVQ first+0(FP), AX
	MOVQ n+8(FP), BX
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
