//go:build !purego

package rate

import "golang.org/x/sys/cpu"

func addProduct(sum, base, weight []float32, x []float64) {
	n := len(x) &^ 3
	if n == 0 || !cpu.X86.HasAVX {
		n = 0
	} else {
		addProductAVX(&sum[:n][0], &base[:n][0], &weight[:n][0], &x[0], n)
	}
	addProductPortable(sum[n:], base[n:], weight[n:], x[n:])
}

// addProductAVX is addProductPortable for a positive multiple of four numbers.
//
//go:noescape
func addProductAVX(sum, base, weight *float32, x *float64, n int)
