//go:build !purego

#include "textflag.h"

// func addProductAVX(sum, base, weight *float32, x *float64, n int)
TEXT ·addProductAVX(SB), NOSPLIT, $0-40
	MOVQ sum+0(FP), DI
	MOVQ base+8(FP), SI
	MOVQ weight+16(FP), BX
	MOVQ x+24(FP), DX
	MOVQ n+32(FP), CX
	XORL AX, AX

loop:
	VCVTPD2PSY (DX)(AX*8), X0
	VMULPS     (BX)(AX*4), X0, X0
	VADDPS     (SI)(AX*4), X0, X0
	VMOVUPS    X0, (DI)(AX*4)
	ADDQ       $4, AX
	CMPQ       AX, CX
	JLT        loop

	VZEROUPPER
	RET
