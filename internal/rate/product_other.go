//go:build !amd64 || purego

package rate

func addProduct(sum, base, weight []float32, x []float64) { addProductPortable(sum, base, weight, x) }
