package rate

// addProductPortable sets sum to base + weight × x.
func addProductPortable(sum, base, weight []float32, x []float64) {
	sum, base, weight = sum[:len(x)], base[:len(x)], weight[:len(x)]
	for i, v := range x {
		sum[i] = base[i] + float32(weight[i]*float32(v))
	}
}
