// Package samebits has the elementary functions that a simulation needs, written so
// that they give the same bits on every processor. Those of package math do not:
// some are in assembly, and in the rest an arm64 compiler fuses a multiplication
// with an addition, which then rounds once where amd64 rounds twice.
//
// Here every fusion is asked for with math.FMA, or forbidden by a conversion, as
// float64(a*b) + c. The simulator's own arithmetic follows the second rule, and
// the test TestTheSimulatorRoundsAlikeEverywhere holds it to both.
package samebits

import "math"

// A pair is the unevaluated sum of two numbers, which holds about 30 digits (Dekker 1971).
type pair struct{ high, low float64 }

func (p pair) times(q pair) pair {
	high := float64(p.high * q.high)
	return pair{high, math.FMA(p.high, q.low, math.FMA(p.low, q.high, math.FMA(p.high, q.high, -high)))}
}

// sum adds a to a number b of no larger exponent, without error.
func sum(a, b float64) pair {
	high := a + b
	return pair{high, a - high + b}
}

const (
	ln2High, ln2Low       = 0x1.62e42fefa39efp-1, math.Ln2 - 0x1.62e42fefa39efp-1
	log2EHigh, log2ELow   = 0x1.71547652b82fep0, math.Log2E - 0x1.71547652b82fep0
	log10EHigh, log10ELow = 0x1.bcb7b1526e50ep-2, math.Log10E - 0x1.bcb7b1526e50ep-2
	halfPiHigh, halfPiLow = 0x1.921fb54442d18p0, math.Pi/2 - 0x1.921fb54442d18p0
)

// cubic is a + bx + cx² + dx³.
func cubic(x, a, b, c, d float64) float64 {
	return math.FMA(math.FMA(math.FMA(d, x, c), x, b), x, a)
}

// expTail is e^r − 1 − r for |r| ≤ ln 2 / 2, by Taylor's series.
func expTail(r float64) float64 {
	r2 := float64(r * r)
	r4 := float64(r2 * r2)
	last := cubic(r, 1.0/3628800, 1.0/39916800, 1.0/479001600, 1.0/6227020800)
	middle := math.FMA(last, r4, cubic(r, 1.0/720, 1.0/5040, 1.0/40320, 1.0/362880))
	return float64(r2 * math.FMA(middle, r4, cubic(r, 1.0/2, 1.0/6, 1.0/24, 1.0/120)))
}

func exp(x pair) float64 {
	if !(math.Abs(x.high) < 1000) {
		return math.Exp(x.high) // 0, infinity or NaN
	}
	k := math.RoundToEven(x.high * math.Log2E)
	r, rest := math.FMA(-k, ln2High, x.high), math.FMA(-k, ln2Low, x.low)
	s, tail := sum(1, r), expTail(r)
	y := s.high + math.FMA(rest, s.high+tail, s.low+tail)
	if math.Abs(k) > 1000 {
		return math.Ldexp(y, int(k))
	}
	return float64(y * math.Float64frombits(uint64(int64(k)+1023)<<52))
}

// log takes a positive, finite x as 2^k × m, with m near 1, and sums the series of 2 atanh((m−1)/(m+1)).
func log(x float64) pair {
	const fractionBits, rootHalf = 52, 0x3fe6a09e667f3bcd
	k := 0.0
	if x < 0x1p-1022 {
		x, k = x*0x1p54, -54
	}
	exponent := int64(math.Float64bits(x)-rootHalf) >> fractionBits
	f := math.Float64frombits(math.Float64bits(x)-uint64(exponent)<<fractionBits) - 1
	k += float64(exponent)
	divisor := sum(2, f)
	inverse := 1 / divisor.high
	s := float64(f * inverse)
	sLow := float64(math.FMA(-s, divisor.low, math.FMA(-s, divisor.high, f)) * inverse)
	z := float64(s * s)
	z4 := float64(z * z * (z * z))
	series := math.FMA(math.FMA(cubic(z, 2.0/19, 2.0/21, 2.0/23, 2.0/25), z4, cubic(z, 2.0/11, 2.0/13, 2.0/15, 2.0/17)), z4, cubic(z, 2.0/3, 2.0/5, 2.0/7, 2.0/9))
	whole := pair{k, 0}.times(pair{ln2High, ln2Low})
	y := sum(whole.high, s+s)
	return sum(y.high, math.FMA(s*z, series, math.FMA(2, sLow, whole.low+y.low)))
}

func ordinary(x float64) bool { return x > 0 && x <= math.MaxFloat64 }

// Exp returns e^x.
func Exp(x float64) float64 { return exp(pair{x, 0}) }

// Exp2 returns 2^x.
func Exp2(x float64) float64 { return exp(pair{x, 0}.times(pair{ln2High, ln2Low})) }

// Expm1 returns e^x − 1, accurately even for x near 0.
func Expm1(x float64) float64 {
	if math.Abs(x) <= math.Ln2/2 {
		return x + expTail(x)
	}
	return Exp(x) - 1
}

// Log returns the natural logarithm.
func Log(x float64) float64 {
	if !ordinary(x) {
		return math.Log(x)
	}
	return log(x).high
}

// Log1p returns log(1 + x), accurately even for x near 0.
func Log1p(x float64) float64 {
	u := 1 + x
	if !ordinary(u) {
		return math.Log(u)
	}
	y := log(u)
	return y.high + (y.low + (x-(u-1))/u)
}

// Log2 returns the logarithm in base 2.
func Log2(x float64) float64 { return logTimes(x, pair{log2EHigh, log2ELow}) }

// Log10 returns the logarithm in base 10.
func Log10(x float64) float64 { return logTimes(x, pair{log10EHigh, log10ELow}) }

func logTimes(x float64, factor pair) float64 {
	if !ordinary(x) {
		return math.Log(x)
	}
	y := log(x).times(factor)
	return y.high + y.low
}

// Pow returns x^y, with the special cases of [math.Pow].
func Pow(x, y float64) float64 {
	switch {
	case y == 2:
		return float64(x * x)
	case y == 1 || y == 0.5 || !ordinary(math.Abs(x)) || !ordinary(math.Abs(y)) || x < 0 && y != math.Trunc(y):
		return math.Pow(x, y) // these need no rounding but that of a square root
	}
	z := exp(log(math.Abs(x)).times(pair{y, 0}))
	if x < 0 && math.Mod(y, 2) != 0 {
		return -z
	}
	return z
}

// Sin returns the sine of an angle of up to a few million radians.
func Sin(x float64) float64 { return sine(x, 0) }

// Cos returns the cosine of such an angle.
func Cos(x float64) float64 { return sine(x, 1) }

// sine is that of x plus some quarter turns, by Taylor's series about the nearest quarter.
func sine(x float64, quarters int64) (y float64) {
	k := math.RoundToEven(x * (2 / math.Pi))
	r := math.FMA(-k, halfPiLow, math.FMA(-k, halfPiHigh, x))
	z := float64(r * r)
	z4 := float64(z * z * (z * z))
	if quarters += int64(k); quarters&1 == 0 {
		last := cubic(z, -1.0/39916800, 1.0/6227020800, -1.0/1307674368000, 1.0/355687428096000)
		y = math.FMA(r*z, math.FMA(last, z4, cubic(z, -1.0/6, 1.0/120, -1.0/5040, 1.0/362880)), r)
	} else {
		last := cubic(z, -1.0/3628800, 1.0/479001600, -1.0/87178291200, 1.0/20922789888000)
		y = math.FMA(z, math.FMA(last, z4, cubic(z, -1.0/2, 1.0/24, -1.0/720, 1.0/40320)), 1)
	}
	if quarters&2 != 0 {
		return -y
	}
	return y
}

// Asin returns the angle whose sine is x, for x from 0 to 1, by Newton's method.
func Asin(x float64) float64 {
	if x > 0.5 {
		return math.FMA(-2, Asin(math.Sqrt((1-x)/2)), math.Pi/2)
	}
	angle := x
	for range 5 {
		angle -= (Sin(angle) - x) / Cos(angle)
	}
	return angle
}
