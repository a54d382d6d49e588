package rng

import (
	"math"

	"github.com/troutsim/troutsim/internal/base/samebits"
)

// The half-normal curve is covered by layers of equal area (Marsaglia & Tsang 2000). The lowest holds the tail.
const (
	layers    = 256
	tailFrom  = 3.6541528853610088
	layerArea = 0.004928673233974658
)

// ziggurat has each layer's width, and the curve's height there.
var ziggurat = func() (z struct{ width, height [layers + 1]float64 }) {
	z.width[1], z.height[1], z.height[layers] = tailFrom, bell(tailFrom), 1
	z.width[0] = layerArea / z.height[1]
	for i := 2; i < layers; i++ {
		z.height[i] = z.height[i-1] + layerArea/z.width[i-1]
		z.width[i] = math.Sqrt(-2 * samebits.Log(z.height[i]))
	}
	return z
}()

func bell(x float64) float64 { return samebits.Exp(-x * x / 2) }

// QuickNormal returns a standard normal number in a third of the time of [Stream.Normal]. It too uses one draw,
// but neighbouring draws do not give neighbouring numbers.
func (s *Stream) QuickNormal() float64 {
	bits := s.Uint64()
	x := across(bits)
	if math.Abs(x) < ziggurat.width[bits%layers+1] {
		return x
	}
	return atEdge(bits)
}

// across returns a point in the layer that the low bits choose, on either side.
func across(bits uint64) float64 {
	return float64(float64(int64(bits)>>11) * (1.0 / (1 << 52)) * ziggurat.width[bits%layers])
}

// atEdge goes on from a point that may not be under the curve.
func atEdge(bits uint64) float64 {
	s, x, layer := Key(bits).Stream(), across(bits), bits%layers
	if layer == 0 {
		for {
			if beyond := s.Exponential() / tailFrom; 2*s.Exponential() > beyond*beyond {
				return math.Copysign(tailFrom+beyond, x)
			}
		}
	}
	if low, high := ziggurat.height[layer], ziggurat.height[layer+1]; low+float64(s.Uniform()*(high-low)) < bell(x) {
		return x
	}
	return s.QuickNormal()
}
