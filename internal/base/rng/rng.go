// Package rng gives keyed random streams. A stream depends only on its key,
// never on what other streams have drawn, so results do not depend on the
// number of threads, and the survey cannot disturb the biology.
package rng

import (
	"hash/fnv"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/internal/base/samebits"
)

// Key names a stream. Keys form a tree: seed, replicate, process, day, site.
type Key uint64

const golden = 0x9e3779b97f4a7c15

// mix is the output function of SplitMix64 (Steele, Lea & Flood 2014).
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// New returns the root key of a seed.
func New(seed uint64) Key { return Key(mix(seed + golden)) }

// Replicate returns the root key of one replicate of a seed. New(a).At(b) will
// not serve, as it equals New(b).At(a): so the seeds are first set far apart,
// where no replicate's number can reach.
func Replicate(seed uint64, replicate int) Key { return New(1 + (seed-1)*golden).At(replicate) }

// At returns the key's i-th child.
func (k Key) At(i int) Key { return Key(mix(uint64(k) ^ mix(uint64(i)+golden))) }

// Named returns the key's child of the given name.
func (k Key) Named(name string) Key {
	h := fnv.New64a()
	_, _ = h.Write([]byte(name)) // a hash never fails
	return Key(mix(uint64(k) + mix(h.Sum64())))
}

// Stream returns the key's stream, from its start.
func (k Key) Stream() Stream { return Stream{uint64(k)} }

// Nth returns the n-th draw of the key's stream, counting from 1, without making those before.
func (k Key) Nth(n uint64) uint64 { return mix(uint64(k) + n*golden) }

// Pair splits [Key.Nth] into two numbers strictly between 0 and 1, each of 32 bits.
func (k Key) Pair(n uint64) (a, b float64) {
	z := k.Nth(n)
	return float64((float64(uint32(z>>32)) + 0.5) / (1 << 32)), float64((float64(uint32(z)) + 0.5) / (1 << 32))
}

// Stream is a SplitMix64 generator. A pointer to one is a math/rand/v2 Source.
type Stream struct{ state uint64 }

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	s.state += golden
	return mix(s.state)
}

// Uniform returns a number strictly between 0 and 1.
func (s *Stream) Uniform() float64 {
	return float64((float64(int64(s.Uint64()>>12)) + 0.5) / (1 << 52))
}

// Chance returns true with probability p.
func (s *Stream) Chance(p float64) bool { return s.Uniform() < p }

// Below returns a whole number from 0 to n−1.
func (s *Stream) Below(n int) int { return int(s.Uniform() * float64(n)) }

// Normal returns a standard normal number. It uses one draw, by inversion.
func (s *Stream) Normal() float64 { return samebits.NormalQuantile(s.Uniform()) }

// Exponential returns an exponential number with mean 1.
func (s *Stream) Exponential() float64 { return -samebits.Log(s.Uniform()) }

// Poisson returns a Poisson count. The mean must be finite.
func (s *Stream) Poisson(mean float64) int {
	if !(mean > 0) {
		return 0
	}
	source := s.fork()
	return int(distuv.Poisson{Lambda: mean, Src: &source}.Rand())
}

// Gamma returns a gamma number with the given shape and a mean of 1. Its last digit depends on the
// processor, so in a world it may only set the mean or the chance of another draw.
func (s *Stream) Gamma(shape float64) float64 {
	source := s.fork()
	return distuv.Gamma{Alpha: shape, Beta: shape, Src: &source}.Rand()
}

// Beta returns a beta number, as a ratio of gammas. It is the same on every processor.
func (s *Stream) Beta(a, b float64) float64 {
	source := s.fork()
	logOdds := source.logGamma(a) - source.logGamma(b)
	return 1 / (1 + samebits.Exp(-logOdds))
}

// logGamma draws with a shape larger by 1, and scales that down (Marsaglia & Tsang 2000). The logarithm does not underflow.
func (s *Stream) logGamma(shape float64) float64 {
	d := shape + 2.0/3
	for {
		x := s.Normal()
		root := 1 + x/math.Sqrt(9*d)
		if v := float64(root * root * root); v > 0 && -s.Exponential() < float64(x*x/2)+float64(d*(1-v+samebits.Log(v))) {
			return samebits.Log(d*v) - s.Exponential()/shape
		}
	}
}

// fork serves samplers that take a varying number of draws, so that later
// draws from s stay the same when their parameters change.
func (s *Stream) fork() Stream { return Key(s.Uint64()).Stream() }
