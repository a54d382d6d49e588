//go:build !purego

#include "textflag.h"

TEXT ·ends(SB), NOSPLIT, $0-16
	MOVD first+0(FP), R0
	MOVD on+8(FP), R1
	ADD  R0, R1
	PRFM (R0), PLDL1KEEP
	PRFM (R1), PLDL1KEEP
	RET

TEXT ·lines(SB), NOSPLIT, $0-16
	MOVD first+0(FP), R0
	MOVD n+8(FP), R1
	ADD  R0, R1

loop:
	PRFM (R0), PLDL1KEEP
	PRFM 64(R0), PLDL1KEEP
	PRFM 128(R0), PLDL1KEEP
	PRFM 192(R0), PLDL1KEEP
	ADD  $256, R0
	CMP  R1, R0
	BLO  loop
	RET
