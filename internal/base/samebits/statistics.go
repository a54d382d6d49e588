package samebits

import "math"

// Sum adds the values in order. Gonum's sums take another order on each processor.
func Sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// Mean returns the values' mean.
func Mean(values []float64) float64 { return Sum(values) / float64(len(values)) }

// MeanStdDev returns the values' mean and their sample SD, by the corrected two-pass formula (Chan, Golub & LeVeque 1983).
func MeanStdDev(values []float64) (mean, sd float64) {
	mean = Mean(values)
	var squares, drift float64
	for _, v := range values {
		squares, drift = math.FMA(v-mean, v-mean, squares), drift+(v-mean)
	}
	n := float64(len(values))
	return mean, math.Sqrt((squares - drift*drift/n) / (n - 1))
}

// NormalQuantile returns the standard normal number below which lies a share p, strictly
// between 0 and 1. The ratios of polynomials are Wichura's (1988, algorithm AS 241).
func NormalQuantile(p float64) float64 {
	q := p - 0.5
	if math.Abs(q) <= 0.425 {
		return float64(q * central.at(math.FMA(-q, q, 0.180625)))
	}
	r := math.Sqrt(-Log(min(p, 1-p)))
	if r <= 5 {
		return math.Copysign(nearTail.at(r-1.6), q)
	}
	return math.Copysign(farTail.at(r-5), q)
}

// ratio is one polynomial over another, each from its constant up.
type ratio [2][8]float64

func (r *ratio) at(x float64) float64 {
	a, b, x4 := &r[0], &r[1], x*x*(x*x)
	return math.FMA(cubic(x, a[4], a[5], a[6], a[7]), x4, cubic(x, a[0], a[1], a[2], a[3])) /
		math.FMA(cubic(x, b[4], b[5], b[6], b[7]), x4, cubic(x, b[0], b[1], b[2], b[3]))
}

var (
	central = ratio{
		{3.3871328727963666080, 1.3314166789178437745e2, 1.9715909503065514427e3, 1.3731693765509461125e4, 4.5921953931549871457e4, 6.7265770927008700853e4, 3.3430575583588128105e4, 2.5090809287301226727e3},
		{1, 4.2313330701600911252e1, 6.8718700749205790830e2, 5.3941960214247511077e3, 2.1213794301586595867e4, 3.9307895800092710610e4, 2.8729085735721942674e4, 5.2264952788528545610e3},
	}
	nearTail = ratio{
		{1.42343711074968357734, 4.63033784615654529590, 5.76949722146069140550, 3.64784832476320460504, 1.27045825245236838258, 2.41780725177450611770e-1, 2.27238449892691845833e-2, 7.74545014278341407640e-4},
		{1, 2.05319162663775882187, 1.67638483018380384940, 6.89767334985100004550e-1, 1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4, 1.05075007164441684324e-9},
	}
	farTail = ratio{
		{6.65790464350110377720, 5.46378491116411436990, 1.78482653991729133580, 2.96560571828504891230e-1, 2.65321895265761230930e-2, 1.24266094738807843860e-3, 2.71155556874348757815e-5, 2.01033439929228813265e-7},
		{1, 5.99832206555887937690e-1, 1.36929880922735805310e-1, 1.48753612908506148525e-2, 7.86869131145613259100e-4, 1.84631831751005468180e-5, 1.42151175831644588870e-7, 2.04426310338993978564e-15},
	}
)
